//! From the input to the reverb's feeds: the bypass's gate, the equaliser, the pre-delay and the modulation.

use super::clock::{Frame, Piece, Pulse};
use super::delay::Delay;
use super::glide::GLIDE_TICKS;
use super::history::History;
use super::modulation::Modulation;
use super::motion::Moment;
use crate::dsp::Equaliser;
use crate::reverb::settings::{Control, Controls};

pub struct Send {
    pulse: Pulse,
    equaliser: Equaliser,
    delay: Delay,
    modulation: Modulation,
    /// The caller fills them with the sources.
    pub feeds: Vec<Vec<f32>>,
    drifting: Vec<Vec<f32>>,
}

impl Send {
    pub fn new(pulse: Pulse, sources: usize) -> Self {
        let longest = Controls::default().with(Control::PreDelay, Control::MAX_PRE_DELAY_MS);
        Self {
            pulse,
            equaliser: Equaliser::new(Controls::FILTERS, sources, pulse.rate_hz),
            delay: Delay::new(sources, longest.pre_delay_frames(pulse.rate_hz), pulse.tick_frames),
            modulation: Modulation::new(pulse, sources),
            feeds: pulse.buffers(sources),
            drifting: pulse.buffers(sources),
        }
    }

    /// By how much it delays the tail at most.
    pub fn delay_frames(&self, controls: &Controls) -> usize {
        let drift =
            if controls.is_on(Control::Modulation) { self.modulation.longest_frames() } else { 0 };
        controls.pre_delay_frames(self.pulse.rate_hz) + drift
    }

    /// Forgets all input, and starts the modulation anew at this frame.
    pub fn reset(&mut self, frame: Frame) {
        self.equaliser.reset();
        self.delay.reset();
        self.modulation.reset(frame);
    }

    pub fn begin_tick(&mut self, controls: &Controls, moment: &Moment) {
        let frames = moment.ticks(GLIDE_TICKS) * self.pulse.tick_frames;
        self.equaliser.set(controls.filters(), frames);
        self.delay.set(controls.pre_delay_frames(self.pulse.rate_hz), frames);
        self.modulation.begin_tick(controls.share(Control::Modulation), moment);
    }

    /// Turns the sources into the feeds, and appends the tail's to the history.
    pub fn process(&mut self, piece: Piece, moment: &Moment, history: &History) {
        self.feeds.iter_mut().for_each(|feed| moment.send.scale(piece, feed));
        self.equaliser.process(self.feeds.iter_mut().map(Vec::as_mut_slice));
        self.delay.process(&mut self.feeds, piece.frames());
        self.modulation.process(piece, &self.feeds, &mut self.drifting);
        history.write(self.front_and_tail()[1]);
    }

    pub fn front_and_tail(&self) -> [&[Vec<f32>]; 2] {
        [&self.feeds, if self.modulation.is_off() { &self.feeds } else { &self.drifting }]
    }
}
