//! Changes to a room's rate and start.

use super::Room;
use crate::dsp::{Complex, Prompter, RealFft, Signal, fade, resample};

/// What trimming leaves before the onset, for the analysis to run up in.
const LEAD_SECONDS: f32 = 0.0005;
/// A resampled impulse rings before its peak. Cutting that off would change its level.
const RINGING_SECONDS: f32 = 0.002;
/// Loudness is the mean power over these frequencies, with each octave counting alike.
const LOUDNESS_HZ: [f32; 2] = [100.0, 10_000.0];
/// Normalising leaves no frequency with a gain above 36 dB.
const MAX_PEAK_POWER: f64 = 4000.0;

impl Room {
    /// The room at another rate with the same gain, and with every time multiplied by `size`.
    /// A direct sound in the first 2 ms is delayed to there.
    pub fn resampled(&self, rate_hz: u32, size: f32) -> Self {
        // A round rate keeps the resampler's transforms short.
        let played_hz = if size == 1.0 {
            self.rate_hz()
        } else {
            (self.rate_hz() as f32 / size / 10.0).round() as u32 * 10
        };
        let resized = |field| Self { size: self.size * size, ..self.with_field(field) };
        if played_hz == rate_hz {
            return resized(Signal::new(rate_hz, self.field.channels().to_vec()));
        }
        let mut field = Signal::new(played_hz, self.field.channels().to_vec());
        let ringing = field.frames_in(RINGING_SECONDS);
        let delay = ringing.saturating_sub(self.direct.onset);
        field.delay(delay);
        field.resize(field.frames().max(self.direct.onset + delay + ringing));

        let mut room = resized(resample(&field, rate_hz));
        room.direct.onset = ((self.direct.onset + delay) as u64 * u64::from(rate_hz)
            / u64::from(played_hz)) as usize;
        room
    }

    #[must_use]
    pub fn at_rate(&self, rate_hz: u32) -> Self {
        self.resampled(rate_hz, 1.0)
    }

    /// Removes the silence before the direct sound, and makes that start at its onset.
    pub fn trim(&mut self) {
        let onset = self.direct.onset;
        let first = self.field.excerpt(onset..onset + self.field.frames_in(LEAD_SECONDS));
        // Making a later channel prompt would push this one out.
        let least = first.first_channels(self.pressures().len()).peak() / 4.0;
        let is_heard = |sample: &f32| sample.abs() >= least;
        let start = |channel: &usize| {
            first.channels()[*channel].iter().position(is_heard).unwrap_or(usize::MAX)
        };
        let earliest = (0..self.pressures().len()).min_by_key(start);
        if let Some(prompter) = Prompter::find(&self.field, earliest.unwrap_or(0), onset, onset) {
            prompter.apply(&mut self.field);
        }
        let frames = self.direct.onset.saturating_sub(self.field.frames_in(LEAD_SECONDS));
        if frames > 0 {
            self.field.drop_start(frames);
            self.direct.onset -= frames;
            let fade_end = self.field.frames_in(LEAD_SECONDS) as f32 / 2.0;
            self.field.shape(|frame| fade(frame as f32, -1.0, fade_end));
        }
    }

    /// By how much the room raises the power of pink noise, at any rate.
    pub fn loudness(&self) -> f64 {
        let inputs = self.pressures().len().min(2) as f64;
        self.pressures().iter().map(|channel| self.loudness_of(channel)).sum::<f64>() / inputs
    }

    fn loudness_of(&self, channel: &[f32]) -> f64 {
        let fft = RealFft::at_least(self.frames().max(self.rate_hz() as usize));
        let spectrum = fft.forward(channel);
        let [low, high] = LOUDNESS_HZ.map(|hz| {
            ((hz * fft.size() as f32 / self.rate_hz() as f32) as usize).min(fft.bins() * 9 / 10)
        });
        let weigh = |power: &dyn Fn(usize) -> f32| {
            (low..high).map(|bin| f64::from(power(bin)) / bin as f64).sum::<f64>()
        };
        // A room with next to nothing in that range must not have the rest lifted without limit.
        let peak = spectrum.iter().map(Complex::norm_sqr).fold(0.0, f32::max);
        let power = weigh(&|bin| spectrum[bin].norm_sqr()) / weigh(&|_| 1.0);
        power.max(f64::from(peak) / MAX_PEAK_POWER).max(1e-30)
    }

    /// Some of its frames, which hold the onset.
    pub fn excerpt(&self, frames: std::ops::Range<usize>) -> Self {
        let mut room = self.with_field(self.field.excerpt(frames.clone()));
        room.direct.onset -= frames.start;
        room
    }
}
