//! The voice that plays, the one that it is fading from, and the one that comes next.

use std::sync::Arc;

use super::clock::{Frame, Piece, Pulse};
use super::glide::{Glide, Slope};
use super::handover::{Counter, Delivery, Handover};
use super::history::History;
use super::motion::Moment;
use super::schedule::{Schedule, Situation};
use super::voice::Voice;

const FADE_SECONDS: f32 = 0.05;
/// Without a voice, the room counts as ringing for this long.
const SHORTEST_RINGING_SECONDS: f32 = 0.1;
/// For what a voice's length leaves out: the moving front's head, and the convolvers' last ticks.
const RINGING_MARGIN_SECONDS: f32 = 0.03;

/// Blocks until the latest order is answered. Only a bounce has one.
pub type Wait<'a> = Option<&'a mut dyn FnMut()>;

pub struct Voices {
    pulse: Pulse,
    counter: Counter,
    pub schedule: Schedule,
    pub history: Arc<History>,
    playing: Option<Box<Delivery>>,
    leaving: Option<Box<Delivery>>,
    coming: Option<Box<Delivery>>,
    fade: Glide<f32>,
    /// The playing voice's part in the crossfade, and how like the leaving one's its tail is.
    pub share: Slope,
    likeness: f32,
    /// The latest order could not be rendered.
    pub has_failed: bool,
    /// The end of the last tick with sound, and the longest voice that has played since the room
    /// was empty. None while it is.
    ringing: Option<(Frame, usize)>,
}

impl Voices {
    pub fn new(pulse: Pulse, feeds: usize) -> Self {
        let history = Arc::new(History::new(feeds, 2 * pulse.bar_frames()));
        Self {
            pulse,
            counter: Counter::new(history.clone()),
            schedule: Schedule::new(pulse),
            history,
            playing: None,
            leaving: None,
            coming: None,
            fade: Glide::at(1.0),
            share: Slope::flat(1.0),
            likeness: 1.0,
            has_failed: false,
            ringing: None,
        }
    }

    pub fn handover(&self) -> &Arc<Handover> {
        &self.counter.handover
    }

    pub fn playing(&self) -> Option<&Voice> {
        self.playing.as_ref().map(|delivery| &delivery.voice)
    }

    /// How often the assets had changed when what plays was ordered.
    pub fn assets_changes(&self) -> u64 {
        self.playing.as_ref().map_or(0, |delivery| delivery.order.wanted.assets_changes)
    }

    pub fn leaving(&self) -> Option<&Voice> {
        self.leaving.as_ref().map(|delivery| &delivery.voice)
    }

    /// The length of the longest that is heard.
    pub fn frames(&self) -> usize {
        self.playing().into_iter().chain(self.leaving()).map(Voice::frames).max().unwrap_or(0)
    }

    /// Whether all sound that came in has died away.
    pub fn is_room_empty(&self) -> bool {
        self.ringing.is_none()
    }

    /// The tick that begins at `now` has sound.
    pub fn note_sound(&mut self, now: Frame) {
        let longest = self
            .ringing
            .map_or(self.pulse.frames_in(SHORTEST_RINGING_SECONDS), |(_, longest)| longest);
        self.ringing = Some((now + self.pulse.tick_frames as Frame, longest));
    }

    /// Empties the room, and goes on at `now`, which begins a tick.
    pub fn restart(&mut self, now: Frame) {
        self.ringing = None;
        self.history.restart(now);
        self.counter.give_back(self.leaving.take());
        [&mut self.playing, &mut self.coming]
            .into_iter()
            .flatten()
            .for_each(|delivery| delivery.voice.restart(now));
    }

    /// Orders voices, and takes them in when they are due. `now` is the start of the tick.
    pub fn change(&mut self, now: Frame, is_entry: bool, mut wait: Wait) {
        let frames = self.frames();
        if let Some((quiet_from, longest)) = &mut self.ringing {
            *longest = frames.max(*longest);
            if now
                >= *quiet_from + (*longest + self.pulse.frames_in(RINGING_MARGIN_SECONDS)) as Frame
            {
                self.restart(now);
            }
        }
        if self.leaving().is_some_and(Voice::is_over) {
            self.counter.give_back(self.leaving.take());
        }
        // One that is due comes in first, so that the next can be ordered in the same tick.
        if !is_entry {
            self.settle(now, &mut wait);
        }
        let patch = self.playing().map(|voice| &voice.patch);
        let situation = Situation {
            now,
            is_entry,
            ringing_frames: self.ringing.map_or(0, |(_, longest)| longest),
            pace_frames: patch.map_or(0, |patch| patch.pace_frames),
            is_on_headphones: patch.is_some_and(|patch| patch.ears.is_some()),
        };
        let order = self.schedule.step(&situation);
        order.into_iter().for_each(|order| self.counter.order(order));
        if is_entry || order.is_some() {
            self.settle(now, &mut wait);
        }
    }

    /// Takes what the worker offers, and lets it in if it is due and has caught up.
    fn settle(&mut self, now: Frame, wait: &mut Wait) {
        let Some(&order) = self.schedule.pending() else { return };
        self.receive(order.number);
        // A draft's own crossfade must end first.
        let is_drafted =
            self.playing.as_ref().is_some_and(|playing| playing.order.number == order.number);
        if now < order.due || (is_drafted && self.leaving.is_some() && wait.is_none()) {
            return;
        }
        // A worker may be waiting for its memory.
        self.counter.give_back(self.leaving.take());
        if let Some(wait) = wait {
            wait();
            self.receive(order.number);
        }
        if self.counter.has_failed(&order) {
            self.has_failed = true;
            self.counter.give_back(self.coming.take());
            return self.schedule.settle(now);
        }
        let Some(coming) = &mut self.coming else { return };
        if self.ringing.is_none() {
            coming.voice.restart(now);
        } else if wait.is_some() {
            coming.voice.tail.catch_up(&self.history, usize::MAX);
        }
        if coming.voice.tail.position == now {
            if coming.is_draft {
                self.schedule.hold(now)
            } else {
                self.schedule.settle(now)
            }
            self.likeness = self
                .playing
                .as_ref()
                .map_or(1.0, |old| old.voice.patch.tail.likeness(&coming.voice.patch.tail));
            self.leaving = std::mem::replace(&mut self.playing, self.coming.take());
            if self.ringing.is_none() {
                self.counter.give_back(self.leaving.take());
            }
            (self.fade, self.has_failed) = (Glide::at(self.ringing.is_none().into()), false);
        }
    }

    fn receive(&mut self, number: u64) {
        if let Some(mut delivery) = self.counter.take() {
            if let Some(longer) = &mut delivery.history {
                longer.catch_up_with(&self.history);
                std::mem::swap(longer, &mut self.history);
            }
            // The room has been emptied since the worker read the history.
            let start = self.history.forgotten_before();
            if delivery.voice.tail.origin < start {
                delivery.voice.restart(start);
            }
            self.counter.give_back(self.coming.replace(delivery));
        }
        self.counter.give_back(self.coming.take_if(|coming| coming.order.number != number));
    }

    pub fn begin_tick(&mut self, moment: &Moment) {
        let ticks = (self.pulse.frames_in(FADE_SECONDS) / self.pulse.tick_frames).max(1);
        self.share = self.fade.slope(1.0, moment.ticks(ticks));
        for (delivery, share) in
            [(&mut self.playing, self.share), (&mut self.leaving, self.share.complement())]
        {
            delivery
                .iter_mut()
                .for_each(|delivery| delivery.voice.begin_tick(moment, share, self.likeness));
        }
    }

    /// Hands `hear` each voice's channels, with their places among the outputs. The history has the
    /// piece already. `feeds` are the front's and the tail's.
    pub fn play(
        &mut self,
        piece: Piece,
        feeds: [&[Vec<f32>]; 2],
        mut hear: impl FnMut(&[f32], usize),
    ) {
        for delivery in [&mut self.playing, &mut self.leaving].into_iter().flatten() {
            delivery.voice.play(piece, feeds, &self.history);
            delivery.voice.channels().for_each(|(samples, output)| hear(samples, output));
        }
        // It lags by what came in while it was handed over. Half as fast again, it soon catches up.
        let frames = piece.frames() + piece.frames().div_ceil(2);
        self.coming.iter_mut().for_each(|coming| coming.voice.tail.catch_up(&self.history, frames));
    }
}
