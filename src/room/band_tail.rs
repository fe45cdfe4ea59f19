//! One band of the reverberation, and its reshaping.

use super::floor::{Course, Floor, Outline};
use crate::dsp::{Band, Complex, Spectrum};

/// An echo starts this close to the same time in every band.
const SAME_ECHO_SECONDS: f32 = 0.2;

/// For each step from the first: the amplitudes of the recording, and of fresh noise.
type Gains = Vec<[f32; 2]>;

pub struct BandTail<'a> {
    pub band: &'a Band,
    /// Of the channels that it was measured in.
    envelopes: Vec<Vec<Complex>>,
    first_step: usize,
    /// From the first step to the recording's end, over all channels.
    outline: Outline,
    floor: Option<Floor>,
    /// None if it has no floor to be rid of, or too little above that.
    course: Option<Course>,
}

impl<'a> BandTail<'a> {
    pub fn measure(band: &'a Band, spectra: &[Spectrum], span_seconds: [f32; 2]) -> Self {
        let envelopes: Vec<_> = spectra.iter().map(|spectrum| band.envelope(spectrum)).collect();
        let [first_step, end] = span_seconds.map(|seconds| (seconds / band.step_seconds) as usize);
        let energies = (first_step..end)
            .map(|step| envelopes.iter().map(|envelope| envelope[step].norm_sqr()).sum())
            .collect();
        let outline = Outline::new(energies, band.step_seconds);
        Self { band, envelopes, first_step, floor: outline.noise_floor(), outline, course: None }
    }

    fn steps(&self) -> usize {
        self.band.steps().saturating_sub(self.first_step)
    }

    pub fn has_deep_floor(&self) -> bool {
        self.floor.is_some_and(|floor| self.outline.towers_over(floor))
    }

    /// With `echoes_seconds`, the band's noise may come in gusts, and only these times start a sound.
    pub fn plan(&mut self, is_noisy: bool, stretch: f64, echoes_seconds: Option<&[f32]>) {
        let gusty = || echoes_seconds.and_then(|_| self.outline.gusty_floor());
        // A longer decay must go on past the recording's end, and lift no hiss that hides there.
        let at_end = || self.outline.end_floor().filter(|_| stretch > 1.0);
        let floor = self.floor.or_else(gusty).filter(|_| is_noisy).or_else(at_end);
        let may_start = |step: usize| {
            let is_near =
                |at: &f32| (at - step as f32 * self.band.step_seconds).abs() < SAME_ECHO_SECONDS;
            echoes_seconds.is_none_or(|echoes| echoes.iter().any(is_near))
        };
        self.course = floor.and_then(|floor| self.outline.course(floor, self.steps(), may_start));
    }

    /// When each sound comes out of the noise, from the first step.
    pub fn starts_seconds(&self) -> impl Iterator<Item = f32> {
        let starts = self.course.iter().flat_map(|course| &course.starts);
        starts.map(|&step| step as f32 * self.band.step_seconds)
    }

    pub fn db_per_second(&self) -> Option<f64> {
        self.course.as_ref().map(|course| course.db_per_second).filter(|&slope| slope < 0.0)
    }

    /// `borrowed` is the slope, in dB a second, should the band be all noise.
    pub fn gains(&self, stretch: f64, borrowed: Option<f64>) -> Gains {
        if let Some(course) = &self.course {
            return self.stretched(course, stretch);
        }
        match borrowed.zip(self.outline.steps_above_noise()) {
            Some((db_per_second, from)) => {
                let db_per_step = db_per_second * f64::from(self.band.step_seconds) / stretch;
                let kept = |step: usize| gain(db_per_step * step.saturating_sub(from) as f64);
                (0..self.steps()).map(|step| [kept(step), 0.0]).collect()
            }
            None => self.stretched(&Course::untouched(self.steps()), stretch.min(1.0)),
        }
    }

    /// Scaling the decay curve, and not one slope, also stretches a bent decay evenly.
    fn stretched(&self, course: &Course, stretch: f64) -> Gains {
        let fallen_db = self.outline.fallen_db(course, stretch > 1.0);
        let gains = |(step, fallen_db): (usize, &f64)| {
            let change = f64::from(gain(fallen_db * (1.0 / stretch - 1.0)));
            [course.kept[step], course.fresh[step]].map(|power| match power.sqrt() * change {
                ..1e-25 => 0.0,
                amplitude => amplitude as f32,
            })
        };
        fallen_db.iter().enumerate().map(gains).collect()
    }

    /// The recording's gain at any time, between the steps too.
    pub fn kept_at(&self, seconds: f32, gains: &Gains) -> f32 {
        let place = seconds / self.band.step_seconds;
        let [before, after] = [0, 1].map(|ahead| {
            let step = (place as usize + ahead).checked_sub(self.first_step);
            step.map_or(1.0, |step| gains.get(step).map_or(0.0, |[kept, _]| *kept))
        });
        before + (after - before) * place.fract()
    }

    /// Each channel's envelope. `recorded` has the channels that were measured, and may have more.
    pub fn reshaped(
        &self,
        recorded: &[Spectrum],
        gains: &Gains,
        noises: &[Spectrum],
    ) -> Vec<Vec<Complex>> {
        // Each channel keeps its share of the late sound, so that the tail keeps its shape in space.
        let late = |envelope: &Vec<Complex>| {
            let steps = self.course.as_ref().map_or(0..0, |course| course.late.clone());
            steps.map(|step| envelope[self.first_step + step].norm_sqr()).sum::<f32>()
        };
        let total = self.envelopes.iter().map(late).sum::<f32>().max(f32::MIN_POSITIVE);
        let others = recorded[self.envelopes.len()..].iter().map(|each| self.band.envelope(each));
        let mut envelopes: Vec<_> = self.envelopes.iter().cloned().chain(others).collect();
        for (envelope, noise) in envelopes.iter_mut().zip(noises) {
            let (share, noise) = (late(envelope) / total, self.band.envelope(noise));
            let scale = (share * noise.len() as f32
                / noise.iter().map(Complex::norm_sqr).sum::<f32>())
            .sqrt();
            let values = envelope.iter_mut().zip(&noise).skip(self.first_step);
            for ((value, noise), [kept, fresh]) in values.zip(gains) {
                *value = *value * kept + noise * (fresh * scale);
            }
        }
        envelopes
    }
}

/// Cut off far below hearing, so that no denormal numbers arise.
fn gain(db: f64) -> f32 {
    if db < -300.0 { 0.0 } else { (db as f32 * (std::f32::consts::LN_10 / 20.0)).exp() }
}
