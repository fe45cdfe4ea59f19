//! Plays blocks: cuts them at the ticks, and takes each piece from the input to the output.

use std::ops::Range;
use std::sync::Arc;

use glam::Quat;

use super::blend::Blend;
use super::clock::{Frame, Piece, Pulse, is_silent};
use super::glide::{GLIDE_TICKS, Slope};
use super::handover::Handover;
use super::looper::Looper;
use super::monitor::Monitoring;
use super::motion::{Moment, Motion, Passage};
use super::send::Send;
use super::voices::{Voices, Wait};
use crate::convolve::Flush;
use crate::dsp::Equaliser;
use crate::files::Correction;
use crate::reverb::settings::{Buses, Control, Controls, Routing};

/// Input beyond +120 dBFS is not sound, and its sums could overflow.
const MAX_INPUT: f32 = 1e6;

pub struct Player {
    pulse: Pulse,
    progress: Vec<f32>,
    now: Frame,
    controls: Controls,
    assets_changes: u64,
    motion: Motion,
    moment: Moment,
    send: Send,
    voices: Voices,
    correction: Equaliser,
    monitoring: Monitoring,
    looper: Looper,
    /// For the dry sound, until there is a voice.
    plain_routing: Routing,
    /// A bypass has begun. However short it is, it holds until the reverb has faded out and is forgotten.
    is_closing: bool,
    /// Nothing has been played since the reset.
    is_fresh: bool,
    inputs: Vec<Vec<f32>>,
    outputs: usize,
    scratch: Vec<f32>,
}

impl Player {
    pub fn new(rate_hz: u32, buses: &Buses) -> Self {
        let pulse = Pulse::new(rate_hz);
        let (mut motion, send) = (Motion::new(pulse), Send::new(pulse, buses));
        let mut player = Self {
            pulse,
            progress: pulse.progress(),
            now: 0,
            controls: Controls::default(),
            assets_changes: 0,
            moment: motion.step(Passage::Mixed, true),
            motion,
            voices: Voices::new(pulse, buses.tails()),
            send,
            correction: Equaliser::new(Correction::MOST_FILTERS, 2, rate_hz),
            monitoring: Monitoring::new(buses.output.channels),
            looper: Looper::new(GLIDE_TICKS * pulse.tick_frames),
            plain_routing: Routing::new(buses, &buses.output.format, true),
            is_closing: false,
            is_fresh: true,
            inputs: pulse.buffers(buses.input.channels),
            outputs: buses.output.channels,
            scratch: vec![0.0; pulse.tick_frames],
        };
        player.set(&Controls::default(), 0);
        player
    }

    /// A worker's way to it.
    pub fn handover(&self) -> &Arc<Handover> {
        self.voices.handover()
    }

    /// It follows from the next tick on. `assets_changes` counts those of the settings that are no controls.
    pub fn set(&mut self, controls: &Controls, assets_changes: u64) {
        self.is_closing |= controls.is_on(Control::Bypass) && !self.controls.is_on(Control::Bypass);
        (self.controls, self.assets_changes) = (*controls, assets_changes);
        self.motion.set(controls);
        self.voices.schedule.set(controls, assets_changes, self.motion.tracked.is_some());
    }

    /// The tracker's pose, or None while tracking is off.
    pub fn set_tracked(&mut self, pose: Option<Quat>) {
        if std::mem::replace(&mut self.motion.tracked, pose).is_some() != pose.is_some() {
            self.voices.schedule.set(&self.controls, self.assets_changes, pose.is_some());
        }
    }

    /// Silences every tail. What follows depends on nothing that came before.
    pub fn reset(&mut self) {
        self.now = (self.now as usize).next_multiple_of(self.pulse.bar_frames()) as Frame;
        self.is_fresh = true;
        self.forget_input();
        self.correction.reset();
    }

    fn forget_input(&mut self) {
        self.is_closing = false;
        self.motion.reset();
        self.send.reset(self.now);
        self.voices.restart(self.now);
    }

    /// Orders the first voice, and takes it if `wait` brings it.
    pub fn prepare(&mut self, wait: &mut dyn FnMut()) {
        self.voices.schedule.reset();
        self.voices.change(self.now, true, Some(wait));
    }

    /// How long the output can go on after the input ends.
    pub fn tail_frames(&self) -> usize {
        self.send.delay_frames(&self.controls) + self.voices.frames()
    }

    /// Whether that is also what the settings give.
    pub fn is_settled(&self) -> bool {
        self.voices.schedule.is_settled()
    }

    /// The count that `set` had when what is heard was ordered. A draft counts as heard.
    pub fn heard_assets_changes(&self) -> u64 {
        self.voices.assets_changes()
    }

    /// Whether what plays is not what was asked for, because that could not be rendered.
    pub fn has_failed(&self) -> bool {
        self.voices.has_failed
    }

    /// Whether it has failed with no earlier rendering to go on with.
    pub fn passes_dry(&self) -> bool {
        self.has_failed() && self.voices.playing().is_none()
    }

    /// Whether the controls are read before the next frame. A caller with automation sets them then.
    pub fn begins_tick(&self) -> bool {
        self.pulse.offset(self.now) == 0
    }

    /// Until they are read after that.
    pub fn frames_to_tick(&self) -> usize {
        self.pulse.tick_frames - self.pulse.offset(self.now)
    }

    /// Works in place: the first channels hold the input, and the first channels get the output.
    /// With fewer channels than either bus has, it does nothing.
    pub fn process(&mut self, channels: &mut [impl AsMut<[f32]>], mut wait: Wait) {
        if channels.len() < self.inputs.len().max(self.outputs) {
            return;
        }
        let frames = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        let (mut start, _flush) = (0, Flush::begin());
        while start < frames {
            let span = start..frames.min(start + self.frames_to_tick());
            start = span.end;
            self.read_inputs(channels, span.clone());
            // A loop that was left on must not end up in a bounce.
            if wait.is_none() {
                let loops = &self.voices.handover().monitor.loops;
                self.looper.add(loops, &mut self.inputs, &mut self.scratch);
            }
            let has_sound = !self.inputs.iter().all(|input| is_silent(input));
            self.begin_piece(has_sound, wait.as_mut().map(|wait| &mut **wait as _));
            self.play_piece(&mut channels[..self.outputs], span);
        }
    }

    fn read_inputs(&mut self, channels: &mut [impl AsMut<[f32]>], span: Range<usize>) {
        for (input, channel) in self.inputs.iter_mut().zip(channels) {
            let samples = channel.as_mut()[span.clone()].iter();
            input.clear();
            input.extend(
                samples.map(|&sample| if sample.abs() <= MAX_INPUT { sample } else { 0.0 }),
            );
        }
    }

    /// Controls and voices change at the start of a tick. Sound that enters an empty room begins its
    /// tick anew, so that it meets the settings as they are, and not on their way.
    fn begin_piece(&mut self, has_sound: bool, wait: Wait) {
        let (tick_start, offset) = (self.pulse.tick_start(self.now), self.pulse.offset(self.now));
        if std::mem::take(&mut self.is_fresh) {
            self.voices.schedule.reset();
            self.is_closing = false;
            self.begin_tick(true, wait);
        } else if has_sound && self.voices.is_room_empty() && self.moment.send.rests_at(1.0) {
            self.voices.restart(tick_start);
            self.begin_tick(true, wait);
            let piece = Piece { start: tick_start, progress: &self.progress[..offset] };
            self.send.skip(piece, &self.voices.history);
            self.voices.play(piece, self.send.front_and_tail(), |_, _| ());
        } else if offset == 0 {
            if self.is_closing && self.moment.send.to == 0.0 {
                self.forget_input();
            }
            self.begin_tick(false, wait);
        }
        if has_sound {
            self.voices.note_sound(tick_start);
        }
    }

    fn begin_tick(&mut self, is_entry: bool, wait: Wait) {
        if self.begins_tick() {
            self.motion.follow_dry_sound();
        }
        self.voices.change(self.pulse.tick_start(self.now), is_entry, wait);
        let passage = match () {
            () if self.is_closing || self.controls.is_on(Control::Bypass) => Passage::Bypassed,
            () if self.passes_dry() => Passage::DryAlone,
            () => Passage::Mixed,
        };
        self.moment = self.motion.step(passage, is_entry);
        let tail_gains = self.voices.playing().map_or(&[][..], |voice| &voice.patch.tail_gains);
        self.send.begin_tick(&self.controls, &self.moment, tail_gains);
        self.voices.begin_tick(&self.moment);
        let corrected = self.voices.playing().filter(|_| passage != Passage::Bypassed);
        let filters = corrected.into_iter().flat_map(|voice| &voice.outlet.correction);
        self.correction
            .set(filters.copied(), self.moment.ticks(GLIDE_TICKS) * self.pulse.tick_frames);
    }

    fn play_piece(&mut self, outputs: &mut [impl AsMut<[f32]>], span: Range<usize>) {
        let progress = &self.progress[self.pulse.offset(self.now)..][..span.len()];
        let (piece, moment) = (Piece { start: self.now, progress }, &self.moment);
        let monitor = &self.voices.handover().monitor;
        let [new, old] = [self.voices.playing(), self.voices.leaving()]
            .map(|voice| voice.map_or(&self.plain_routing, |voice| &voice.outlet.routing));
        let mut blend = Blend {
            piece,
            routings: [(new, self.voices.share), (old, self.voices.share.complement())],
            inputs: &self.inputs,
            scratch: &mut self.scratch[..span.len()],
        };
        piece.fit(&mut self.send.feeds);
        for (source, feed) in self.send.feeds.iter_mut().enumerate() {
            blend.write(|routing| &routing.feeds[source], Slope::flat(1.0), feed);
        }
        let lfe = moment.wet.combined(moment.direct, |wet, direct| wet * direct);
        for (index, output) in outputs.iter_mut().enumerate() {
            let output = &mut output.as_mut()[span.clone()];
            blend.write(|routing| &routing.dry[index], moment.dry, output);
            blend.add(|routing| &routing.lfe[index], lfe, output);
        }
        self.monitoring.feed(monitor, &mut self.send.feeds[new.auditioned()], span.len());
        self.motion.listen(&self.send.feeds);

        self.send.process(piece, moment, &self.voices.history);
        if !self.send.feeds.iter().all(|feed| is_silent(feed)) {
            self.voices.note_sound(self.pulse.tick_start(self.now));
        }
        self.voices.play(piece, self.send.front_and_tail(), |samples, output| {
            moment.wet.add(piece, samples, &mut outputs[output].as_mut()[span.clone()]);
        });

        // Ears are always the first two outputs.
        self.correction
            .process(outputs.iter_mut().take(2).map(|output| &mut output.as_mut()[span.clone()]));
        let placement = self.voices.playing().map_or(&[][..], |voice| &voice.outlet.routing.wet);
        let fade_frames = GLIDE_TICKS * self.pulse.tick_frames;
        self.monitoring.finish(
            &self.voices.handover().monitor,
            outputs,
            span.clone(),
            placement,
            fade_frames,
        );
        self.now += span.len() as Frame;
    }
}
