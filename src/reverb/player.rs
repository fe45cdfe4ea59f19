//! All that the audio thread touches. Nothing here allocates, frees, locks or waits.
//!
//! A new rendering takes over the *input* by an equal-gain fade, while the old one rings out.
//! So no tail is cut, and a change to an equal response changes nothing.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::delay::Delay;
use super::filters::MAX_FRAMES;
use super::monitor::Monitoring;
use super::ramp::Ramp;
use super::settings::Mix;
use super::{Buses, Control, Controls, Handover, Voice};

const SMOOTHING_SECONDS: f32 = 0.02;
const VOICE_FADE_SECONDS: f32 = 0.05;
/// Each ringing voice costs as much as the playing one, so beyond this many the oldest fades out.
const MAX_RINGING: usize = 3;
const RELEASE_SECONDS: f32 = 0.2;
/// Input beyond +120 dBFS is not sound, and its sums could overflow.
const MAX_INPUT: f32 = 1e6;

pub struct Player {
    rate_hz: u32,
    handover: Arc<Handover>,
    /// Oldest first. The last one plays, and the one before it may be handing over.
    #[expect(clippy::vec_box, reason = "unboxing a voice would free its box on the audio thread")]
    voices: Vec<Box<Voice>>,
    /// On its way to the worker.
    spent: Option<Box<Voice>>,
    delay: Delay,
    monitoring: Monitoring,
    dry_gain: Ramp,
    wet_gain: Ramp,
    /// Closes while bypassed, so that the convolver can sleep.
    send_gain: Ramp,
    controls: Controls,
    /// A bypass has begun. However short it is, it holds until the reverb has faded out and is forgotten.
    is_closing: bool,
    /// A voice has come from the worker.
    has_room: bool,
    /// None has, and none will, so the dry sound passes whatever the mix is.
    passes_dry: bool,
    pre_delay_frames: usize,
    /// Nothing has been played since the reset, so controls may jump.
    is_fresh: bool,
    /// The latest frames were silent, so a new voice needs no fade.
    is_quiet: bool,
    inputs: Vec<Vec<f32>>,
    feeds: Vec<Vec<f32>>,
    /// One voice's input and output.
    sends: Vec<Vec<f32>>,
    wet: Vec<Vec<f32>>,
    scratch: Vec<f32>,
}

impl Player {
    pub fn new(rate_hz: u32, buses: &Buses, handover: Arc<Handover>) -> Self {
        let buffers = |channels| vec![vec![0.0; MAX_FRAMES]; channels];
        let longest_delay = Controls::default()
            .with(Control::PreDelay, Control::MAX_PRE_DELAY_MS)
            .pre_delay_frames(rate_hz);
        let mut voices = Vec::with_capacity(MAX_RINGING + 2);
        voices.push(Voice::silent(buses));
        Self {
            rate_hz,
            handover,
            voices,
            spent: None,
            delay: Delay::new(buses.sources(), longest_delay, MAX_FRAMES),
            monitoring: Monitoring::new(buses.output.channels),
            dry_gain: Ramp::at(0.0),
            wet_gain: Ramp::at(1.0),
            send_gain: Ramp::at(1.0),
            controls: Controls::default(),
            is_closing: false,
            has_room: false,
            passes_dry: false,
            pre_delay_frames: 0,
            is_fresh: true,
            is_quiet: true,
            inputs: buffers(buses.input.channels),
            feeds: buffers(buses.sources()),
            sends: buffers(buses.sources()),
            wet: buffers(buses.output.channels),
            scratch: vec![0.0; MAX_FRAMES],
        }
    }

    /// Takes the controls of the player's stage, and moves smoothly to them.
    pub fn set(&mut self, controls: &Controls) {
        self.is_closing |= controls.is_on(Control::Bypass) && !self.controls.is_on(Control::Bypass);
        self.controls = *controls;
        self.pre_delay_frames = controls.pre_delay_frames(self.rate_hz);
        self.move_gains();
    }

    fn move_gains(&mut self) {
        let controls = &self.controls;
        let frames = if self.is_fresh { 0 } else { self.frames_in(SMOOTHING_SECONDS) };
        let mix = if self.passes_dry { 0.0 } else { controls.share(Control::Mix) };
        let gain = controls.gain(Control::Output);
        // The reverb holds the direct sound, which adds to the dry one in amplitude.
        let [dry, wet, send] = if controls.is_on(Control::Bypass) || self.is_closing {
            [1.0, 0.0, 0.0]
        } else {
            [gain * (1.0 - mix), gain * mix, 1.0]
        };
        self.dry_gain.move_to(dry, frames);
        self.wet_gain.move_to(wet, frames);
        self.send_gain.move_to(send, frames);
    }

    /// Silences every tail.
    pub fn reset(&mut self) {
        self.voices.iter_mut().for_each(|voice| voice.input.advance(usize::MAX));
        (self.is_fresh, self.is_quiet) = (true, true);
        self.forget_input();
    }

    fn forget_input(&mut self) {
        self.voices.iter_mut().for_each(|voice| voice.filters.reset());
        self.delay.reset();
        self.is_closing = false;
        self.move_gains();
    }

    /// How long the output can go on after the input ends.
    pub fn tail_frames(&self) -> usize {
        self.pre_delay_frames
            + self.voices.iter().map(|voice| voice.filters.taps()).max().unwrap_or(0)
    }

    /// Whether what plays is not what was asked for, because that could not be rendered.
    pub fn has_failed(&self) -> bool {
        self.handover.has_failed.load(Relaxed)
    }

    /// Whether it has failed with no earlier rendering to go on with.
    pub fn passes_dry(&self) -> bool {
        self.passes_dry
    }

    /// Whether a new voice would start now, and not wait for an earlier change to finish.
    pub fn can_change(&self) -> bool {
        self.voices.len() < MAX_RINGING + 2
            && !self.voices.iter().any(|voice| voice.input.is_moving())
    }

    /// Works in place: the first channels hold the input, and the first channels get the output.
    /// With fewer channels than either bus has, it does nothing.
    pub fn process(&mut self, channels: &mut [impl AsMut<[f32]>]) {
        if channels.len() < self.inputs.len().max(self.wet.len()) {
            return;
        }
        let frames = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        let mut start = 0;
        while start < frames {
            if self.is_closing && !self.send_gain.is_moving() {
                self.forget_input();
            }
            // A piece ends with the fade, so that a bypass is as long at any size of block.
            let longest = if self.is_closing { self.send_gain.frames_left() } else { MAX_FRAMES };
            let piece = longest.min(MAX_FRAMES).min(frames - start);
            self.change_voices();
            self.process_piece(channels, start, piece);
            start += piece;
        }
    }

    fn frames_in(&self, seconds: f32) -> usize {
        (seconds * self.rate_hz as f32) as usize
    }

    /// Takes a new voice, and gives back one that has died away. `process` does this too.
    pub fn change_voices(&mut self) {
        self.return_spent_voice();
        self.take_fresh_voice();
        if self.passes_dry != (self.has_failed() && !self.has_room) {
            self.passes_dry = !self.passes_dry;
            self.move_gains();
        }
    }

    fn return_spent_voice(&mut self) {
        if self.spent.is_none() {
            let is_over = |voice: &Voice| {
                voice.input.rests_at(0.0)
                    && (voice.filters.is_silent() || voice.output.rests_at(0.0))
            };
            self.spent = self
                .voices
                .iter()
                .position(|voice| is_over(voice))
                .map(|index| self.voices.remove(index));
        }
        if self.spent.is_some() {
            // If the worker has not collected the last one, that one comes back and tries again.
            self.spent = self.handover.spent.swap(self.spent.take());
        }
    }

    fn take_fresh_voice(&mut self) {
        if !self.can_change() {
            return;
        }
        let Some(mut voice) = self.handover.fresh.take() else { return };
        let frames = if self.is_quiet { 0 } else { self.frames_in(VOICE_FADE_SECONDS) };
        self.voices.iter_mut().for_each(|old| old.input.move_to(0.0, frames));
        voice.input = Ramp::at(0.0);
        voice.input.move_to(1.0, frames);
        self.voices.push(voice);
        self.has_room = true;
        if self.voices.len() > MAX_RINGING + 1 {
            let frames = self.frames_in(RELEASE_SECONDS);
            self.voices[0].output.move_to(0.0, frames);
        }
    }

    fn process_piece(&mut self, channels: &mut [impl AsMut<[f32]>], start: usize, frames: usize) {
        for (input, channel) in self.inputs.iter_mut().zip(channels.iter_mut()) {
            let samples = &channel.as_mut()[start..][..frames];
            input.iter_mut().zip(samples).for_each(|(kept, &sample)| {
                *kept = if sample.abs() <= MAX_INPUT { sample } else { 0.0 }
            });
        }
        let mut blend = Blend {
            voices: &self.voices,
            inputs: &self.inputs,
            scratch: &mut self.scratch[..frames],
        };
        for (source, feed) in self.feeds.iter_mut().enumerate() {
            // All buffers have room for the longest piece, so only their length changes.
            feed.resize(frames, 0.0);
            blend.write(|voice| &voice.routing.feeds[source], Ramp::at(1.0), feed);
        }
        for (output, channel) in channels.iter_mut().take(self.wet.len()).enumerate() {
            blend.write(
                |voice| &voice.routing.dry[output],
                self.dry_gain,
                &mut channel.as_mut()[start..][..frames],
            );
        }
        self.monitoring.feed(&self.handover.monitor, &mut self.feeds, frames);
        self.feeds.iter_mut().for_each(|feed| self.send_gain.apply(feed));
        self.delay.set(
            self.pre_delay_frames,
            if self.is_fresh { 0 } else { self.frames_in(SMOOTHING_SECONDS) },
        );
        self.delay.process(&mut self.feeds, frames);

        for voice in &mut self.voices {
            let mut sends = &self.feeds;
            if !voice.input.rests_at(1.0) {
                for (send, feed) in self.sends.iter_mut().zip(&self.feeds) {
                    send.clone_from(feed);
                    voice.input.apply(send);
                }
                sends = &self.sends;
            }
            let wet = &mut self.wet[..voice.routing.wet.len()];
            wet.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
            if voice.filters.process(sends, wet).is_ok() {
                for (wet, &output) in wet.iter_mut().zip(&voice.routing.wet) {
                    self.wet_gain.apply(wet);
                    voice.output.apply(wet);
                    channels[output].as_mut()[start..]
                        .iter_mut()
                        .zip(&*wet)
                        .for_each(|(sum, wet)| *sum += wet);
                }
            }
            voice.input.advance(frames);
            voice.output.advance(frames);
        }

        let (placement, fade_frames) = (
            self.voices.last().map_or(&[][..], |voice| &voice.routing.wet),
            self.frames_in(SMOOTHING_SECONDS),
        );
        self.monitoring.finish(
            &self.handover.monitor,
            &mut channels[..self.wet.len()],
            start..start + frames,
            placement,
            fade_frames,
        );
        for gain in [&mut self.dry_gain, &mut self.wet_gain, &mut self.send_gain] {
            gain.advance(frames);
        }
        self.is_fresh = false;
        self.is_quiet = self.inputs.iter().chain(&self.feeds).all(|each| is_zero(&each[..frames]));
    }
}

/// Sound shows in the first sample. The rest is tested without branches, so that it vectorises.
fn is_zero(samples: &[f32]) -> bool {
    samples.first().is_none_or(|&first| first == 0.0)
        && samples.iter().fold(true, |is_zero, &sample| is_zero & (sample == 0.0))
}

/// Mixes the inputs. While voices hand over, it fades between their routings too.
struct Blend<'a> {
    voices: &'a [Box<Voice>],
    inputs: &'a [Vec<f32>],
    scratch: &'a mut [f32],
}

impl Blend<'_> {
    fn write(&mut self, mix: impl Fn(&Voice) -> &Mix, gain: Ramp, output: &mut [f32]) {
        if gain.rests_at(0.0) {
            return output.fill(0.0);
        }
        let mut is_written = false;
        for voice in self.voices.iter().filter(|voice| !voice.input.rests_at(0.0)) {
            for &(input, weight) in mix(voice) {
                let mut samples = &self.inputs[input][..output.len()];
                if voice.input.is_moving() {
                    self.scratch.copy_from_slice(samples);
                    voice.input.apply(self.scratch);
                    samples = self.scratch;
                }
                let pairs = output.iter_mut().zip(samples);
                if std::mem::replace(&mut is_written, true) {
                    pairs.for_each(|(sum, sample)| *sum += weight * sample);
                } else {
                    pairs.for_each(|(sum, sample)| *sum = weight * sample);
                }
            }
        }
        if !is_written {
            output.fill(0.0);
        }
        gain.apply(output);
    }
}
