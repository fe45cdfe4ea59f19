//! Answers one player's orders.

use std::sync::Arc;

use super::patcher::Patcher;
use super::recipe::{Fault, Fitting};
use crate::heap::give_back_freed_memory;
use crate::progress::Progress;
use crate::reverb::play::{Delivery, Handover, History, Order, Outlet, Patch, Voice};
use crate::reverb::render::{Fit, Portrait};
use crate::reverb::settings::{Buses, Settings};

/// A history outlasts its voice by the next one's pace, and by this much for the time that a worker
/// takes to read it.
const HISTORY_MARGIN_SECONDS: f32 = 0.5;
/// It grows by this much more than it must, so that a drag does not have it grow every time.
const HISTORY_GROWTH: f32 = 1.25;
/// More input comes in while a voice runs up, and less with each round.
const RUN_UP_ROUNDS: usize = 4;

pub struct Supplier {
    pub handover: Arc<Handover>,
    buses: Buses,
    fitting: Fitting,
    patcher: Patcher,
    /// The player's, and the longer one that it has been offered.
    history: Arc<History>,
    offered_history: Option<Arc<History>>,
    /// Those that have not come back.
    voices: usize,
    /// The number of the latest order that has had a draft.
    drafted: u64,
}

impl Supplier {
    /// None if the player has had a supplier already.
    pub fn new(
        handover: Arc<Handover>,
        rate_hz: u32,
        buses: Buses,
        block_frames: usize,
    ) -> Option<Self> {
        let (history, fitting) =
            (handover.take_first_history()?, Fitting::new(rate_hz, block_frames));
        Some(Self {
            handover,
            buses,
            fitting,
            patcher: Patcher::default(),
            history,
            offered_history: None,
            voices: 0,
            drafted: 0,
        })
    }

    /// Frees the voices that the player is done with, and says how many it still has.
    pub fn collect(&mut self) -> usize {
        self.voices -= self.handover.collect();
        self.voices
    }

    /// Takes back the answer to an order that has been replaced.
    pub fn take_back(&mut self) {
        let is_untaken = self.handover.take_back().is_some();
        self.voices -= usize::from(is_untaken);
        if let Some(history) = self.offered_history.take().filter(|_| !is_untaken) {
            self.history = history;
        }
    }

    /// How far the player has come.
    pub fn played_frames(&self) -> i64 {
        self.offered_history
            .iter()
            .chain([&self.history])
            .map(|history| history.span().end)
            .max()
            .unwrap_or(0)
    }

    /// Offers the early sound of a newly picked room, if that is worth it. The order stays open.
    pub fn offer_draft(
        &mut self,
        order: &Order,
        fit: &Fit,
        progress: Progress,
    ) -> Result<(), Fault> {
        let cast = fit.settings.routing(&self.buses).cast;
        if let Some(patch) =
            self.patcher.draft(fit, &cast, order.wanted.is_turnable, self.fitting, progress)?
        {
            let voice = self.voice(patch, &fit.settings)?;
            let delivery = self.delivery(order, voice);
            self.handover.propose(Box::new(Delivery { is_draft: true, ..delivery }));
            self.drafted = order.number;
        }
        Ok(())
    }

    /// Renders the voice for an order, whose settings `fit` has. It must be offered next.
    pub fn render(
        &mut self,
        order: &Order,
        fit: &Fit,
        progress: Progress,
    ) -> Result<(Voice, Portrait), Fault> {
        if self.drafted != order.number {
            self.take_back();
        }
        self.collect();
        let (pulse, settings) = (self.fitting.pulse, &fit.settings);
        let routing = settings.routing(&self.buses);
        let sources = routing.cast.count();
        let make_room = || {
            if fit.is_large(pulse.rate_hz) {
                give_back_freed_memory();
            }
        };
        self.patcher.renderer.drop_outdated(settings, pulse.rate_hz / fit.divisor, sources);
        make_room();
        let staged = self.patcher.renderer.sources(
            settings,
            pulse.rate_hz / fit.divisor,
            &routing.cast,
            progress.part(0.0, 0.3),
        )?;
        make_room();
        let patch = self.patcher.patch(
            fit,
            &staged,
            order.wanted.is_turnable,
            self.fitting,
            progress.part(0.3, 1.0),
        )?;
        Ok((self.voice(patch, settings)?, staged.portrait(settings)))
    }

    fn voice(&self, patch: Arc<Patch>, settings: &Settings) -> Result<Voice, Fault> {
        let outlet = Outlet {
            routing: settings.routing(&self.buses),
            alignments: settings.alignments(self.fitting.pulse.rate_hz),
            correction: settings.correction(),
        };
        Ok(Voice::new(patch, outlet, self.fitting.pulse)?)
    }

    pub fn offer(&mut self, order: &Order, voice: Voice) {
        let delivery = self.delivery(order, voice);
        self.handover.answer(order, Some(Box::new(delivery)));
    }

    fn delivery(&mut self, order: &Order, mut voice: Voice) -> Delivery {
        self.take_back();
        self.offered_history = self.longer_history(&voice, order);
        self.collect();
        self.run_up(&mut voice, order);
        self.voices += 1;
        Delivery { order: *order, is_draft: false, voice, history: self.offered_history.clone() }
    }

    /// Has the voice take in what is already in the room, so that the audio thread need not.
    fn run_up(&self, voice: &mut Voice, order: &Order) {
        let (pulse, now) = (self.fitting.pulse, self.history.span().end);
        // In time, the result depends on the order alone. If it is late, that can no longer be had.
        let (reference, heard_from) =
            if now <= order.due { (order.placed, order.due) } else { (now, pulse.tick_start(now)) };
        let oldest = pulse.tick_start(reference - voice.frames().min(order.ringing_frames) as i64);
        voice.tail.restart(oldest.max(self.history.forgotten_before()), heard_from);
        for _ in 0..RUN_UP_ROUNDS {
            voice.tail.catch_up(&self.history, usize::MAX);
        }
    }

    fn longer_history(&self, voice: &Voice, order: &Order) -> Option<Arc<History>> {
        let margin = self.fitting.pulse.frames_in(HISTORY_MARGIN_SECONDS);
        let frames = voice.frames().max(order.ringing_frames) + voice.patch.pace_frames + margin;
        let late_fronts =
            if voice.patch.front_delay_frames > 0 { voice.patch.feeds.end } else { 0 };
        let (capacity, channels) = (self.history.capacity(), self.history.channels());
        (frames > capacity || late_fronts > channels).then(|| {
            let frames = capacity.max((frames as f32 * HISTORY_GROWTH) as usize);
            let longer = History::new(channels.max(late_fronts), frames);
            longer.catch_up_with(&self.history);
            Arc::new(longer)
        })
    }
}
