//! From the input to the reverb's feeds: the bypass's gate, the equaliser, the pre-delay, the
//! shared tails' bursts, and the modulation.

use super::clock::{Frame, Piece, Pulse};
use super::delay::Delay;
use super::glide::GLIDE_TICKS;
use super::history::History;
use super::modulation::Modulation;
use super::motion::Moment;
use super::scatter::Scatter;
use crate::dsp::Equaliser;
use crate::reverb::settings::{Buses, Control, Controls};

pub struct Send {
    pulse: Pulse,
    equaliser: Equaliser,
    delay: Delay,
    /// On a bus that can have more than two sources.
    scatter: Option<Scatter>,
    modulation: Modulation,
    /// The caller fills them with the sources.
    pub feeds: Vec<Vec<f32>>,
    /// For each tail, before and after the modulation.
    steady: Vec<Vec<f32>>,
    drifting: Vec<Vec<f32>>,
}

impl Send {
    pub fn new(pulse: Pulse, buses: &Buses) -> Self {
        let (sources, tails) = (buses.feeds(), buses.tails());
        let longest = Controls::default().with(Control::PreDelay, Control::MAX_PRE_DELAY_MS);
        Self {
            pulse,
            equaliser: Equaliser::new(Controls::FILTERS, sources, pulse.rate_hz),
            delay: Delay::new(sources, longest.pre_delay_frames(pulse.rate_hz), pulse.tick_frames),
            scatter: (sources > tails).then(|| Scatter::new(pulse, sources - tails)),
            modulation: Modulation::new(pulse, tails),
            feeds: pulse.buffers(sources),
            steady: pulse.buffers(tails),
            drifting: pulse.buffers(tails),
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
        self.scatter.iter_mut().for_each(Scatter::reset);
        self.modulation.reset(frame);
    }

    /// `tail_gains` are those of the sources that share the tails.
    pub fn begin_tick(&mut self, controls: &Controls, moment: &Moment, tail_gains: &[f32]) {
        self.scatter.iter_mut().for_each(|scatter| scatter.begin_tick(tail_gains, moment));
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
        let (pair, others) = self.feeds.split_at(self.drifting.len());
        if let Some(scatter) = &mut self.scatter {
            self.steady.iter_mut().zip(pair).for_each(|(steady, feed)| steady.clone_from(feed));
            scatter.add(piece, others, &mut self.steady);
        }
        let steady = if self.scatter.is_some() { &self.steady } else { pair };
        self.modulation.process(piece, steady, &mut self.drifting);
        self.remember(history);
    }

    /// Has a piece of silence go by, of which its filters and delays know nothing.
    pub fn skip(&mut self, piece: Piece, history: &History) {
        [&mut self.feeds, &mut self.steady, &mut self.drifting]
            .into_iter()
            .for_each(|buffers| piece.silence(buffers));
        self.remember(history);
    }

    fn remember(&self, history: &History) {
        let [fronts, tails] = self.front_and_tail();
        history.write(tails.iter().chain(&fronts[tails.len()..]), tails[0].len());
    }

    pub fn front_and_tail(&self) -> [&[Vec<f32>]; 2] {
        let steady = if self.scatter.is_some() { &self.steady } else { &self.feeds };
        [&self.feeds, if self.modulation.is_off() { steady } else { &self.drifting }]
    }
}
