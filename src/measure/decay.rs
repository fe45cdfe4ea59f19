//! A band's decay curve, and the figures that are read from it.

use super::bandpass::Bandpass;
use crate::dsp::power_db;
use crate::room::{Decay, Room};

/// ISO 3382 wants the noise this far below the end of the range that is evaluated.
const MARGIN_DB: f64 = 10.0;
/// A sum up to a time counts while the decay has fallen this far before the noise takes over.
const LEAST_RANGE_DB: f64 = 15.0;
const STEP_SECONDS: f64 = 0.000_25;

/// Schroeder's backward integral from the band's own onset, cut where the decay meets the noise,
/// with the decay's line standing in for the rest (Lundeby and others, 1995).
#[derive(Clone, Debug)]
pub struct DecayCurve {
    pub step_seconds: f64,
    /// In the file's time.
    pub start_seconds: f64,
    /// The energy that is still to come.
    remaining: Vec<f64>,
    db_per_step: f64,
}

impl DecayCurve {
    /// `channels` are filtered, and their energies are summed. None if they do not decay.
    pub(super) fn new(channels: &[Vec<f32>], onset: usize, rate_hz: u32) -> Option<Self> {
        let energy = |frame: usize| {
            channels.iter().map(|channel| channel[frame] * channel[frame]).sum::<f32>()
        };
        let frames = onset.saturating_sub(rate_hz as usize / 1000)..channels[0].len();
        // A filter delays the start, most of all in the low bands.
        let peak = frames.clone().map(energy).fold(0.0, f32::max);
        let start = frames.clone().find(|&frame| energy(frame) >= peak / 100.0)?;
        let step = (STEP_SECONDS * f64::from(rate_hz)).round() as usize;
        let energies: Vec<f32> = (start..frames.end)
            .step_by(step)
            .map(|from| (from..frames.end.min(from + step)).map(energy).sum::<f32>() / peak)
            .collect();

        let step_seconds = step as f64 / f64::from(rate_hz);
        let decay = Decay::fit(&energies, step_seconds as f32)?;
        let end = (decay.step_at(decay.floor_db) as usize).clamp(1, energies.len());
        let remaining = decay
            .remaining(&energies, end)
            .into_iter()
            .map(|energy| energy * f64::from(peak))
            .collect();
        Some(Self {
            step_seconds,
            start_seconds: start as f64 / f64::from(rate_hz),
            remaining,
            db_per_step: decay.db_per_step,
        })
    }

    /// Of the octaves at 500 Hz and 1 kHz together, by which a room's reverberation time is named.
    pub fn mid_frequency(room: &Room) -> Option<Self> {
        let band = Bandpass::new(707.9, 2.0, room.rate_hz())?;
        Self::new(&[band.cascade.filter(room.pressure())], room.direct().onset, room.rate_hz())
    }

    /// From 0 dB, for each step as far as the noise.
    pub fn levels_db(&self) -> impl Iterator<Item = f64> + Clone {
        self.remaining.iter().map(|remaining| power_db(remaining / self.remaining[0]))
    }

    fn range_db(&self) -> f64 {
        -power_db(self.remaining[self.remaining.len() - 1] / self.remaining[0])
    }

    /// The time to fall by 60 dB at the slope between two depths.
    fn decay_seconds(&self, from_db: f64, to_db: f64) -> Option<f64> {
        let points = self
            .levels_db()
            .enumerate()
            .skip_while(|(_, db)| -db < from_db)
            .take_while(|(_, db)| -db <= to_db);
        let (_, db_per_step) = Decay::line(points.map(|(step, db)| (step as f64, db)));
        (self.range_db() >= to_db + MARGIN_DB && db_per_step < 0.0)
            .then(|| -60.0 / db_per_step * self.step_seconds)
    }

    pub fn edt_seconds(&self) -> Option<f64> {
        self.decay_seconds(0.1, 10.1)
    }

    pub fn t20_seconds(&self) -> Option<f64> {
        self.decay_seconds(5.0, 25.0)
    }

    pub fn t30_seconds(&self) -> Option<f64> {
        self.decay_seconds(5.0, 35.0)
    }

    /// The best of the three that the noise allows.
    pub fn reverberation_seconds(&self) -> Option<f64> {
        self.t30_seconds().or_else(|| self.t20_seconds()).or_else(|| self.edt_seconds())
    }

    pub(super) fn total_energy(&self) -> Option<f64> {
        (self.range_db() >= LEAST_RANGE_DB).then(|| self.remaining[0])
    }

    /// The share of the energy that comes after a time. None if by then there is only noise.
    pub(super) fn late_share(&self, seconds: f64) -> Option<f64> {
        Some(
            self.remaining.get((seconds / self.step_seconds).round() as usize)?
                / self.total_energy()?,
        )
    }

    pub(super) fn clarity_db(&self, seconds: f64) -> Option<f64> {
        self.late_share(seconds).map(|late| power_db((1.0 - late) / late))
    }

    /// The energy's centre of gravity, which is also the area under the curve.
    pub(super) fn centre_seconds(&self) -> Option<f64> {
        let beyond = self.remaining[self.remaining.len() - 1]
            / (10_f64.powf(-self.db_per_step / 10.0) - 1.0);
        Some(
            ((self.remaining.iter().sum::<f64>() + beyond) / self.total_energy()? - 0.5)
                * self.step_seconds,
        )
    }
}
