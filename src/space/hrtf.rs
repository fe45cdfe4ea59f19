//! Head-related transfer functions: how each ear hears each direction.

use std::f32::consts::{FRAC_1_SQRT_2, TAU};

use glam::Vec3;

use super::atlas::nearest;
use super::direction::sphere;
use crate::dsp::{Complex, RealFft, Spectrum, a_weight, amplitude, fade, peak, smooth};

/// Equalisation holds its gain above this, where measurements roll off.
const HIGHEST_EQUALISED_HZ: f32 = 16_000.0;
const MAX_BOOST_DB: f32 = 18.0;
/// Below this a head casts no shadow, and a measurement shows only its small loudspeaker's limit.
const BASS_HZ: f32 = 250.0;
/// That loudspeaker's roll-off is undone this far, for the sake of the phase above it.
const MAX_BASS_BOOST_DB: f32 = 30.0;
/// Lost bass is given back below this, which leaves the measured range nearly alone.
const TOP_UP_HZ: f32 = 120.0;
/// Of each ear, so that the two together have the energy of the sound pressure.
const FREE_AIR_GAIN: f32 = FRAC_1_SQRT_2;
/// Time for the equaliser to ring out.
const EQUALISER_SECONDS: f32 = 0.006;

#[derive(Clone, Debug, PartialEq)]
pub struct Measurement {
    pub direction: Vec3,
    /// Left and right.
    pub taps: [Vec<f32>; 2],
    pub delay_frames: [f32; 2],
}

/// A head as it was measured.
#[derive(Clone, Debug, PartialEq)]
pub struct Head {
    pub name: String,
    pub rate_hz: u32,
    pub measurements: Vec<Measurement>,
    /// Normalise leaves its level alone. Projects of state version 1 were mixed that way.
    pub keeps_gain: bool,
}

/// What is done to a head's responses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tuning {
    AsMeasured,
    /// One gain makes it as loud as an equalised head.
    Levelled,
    /// The ears hear a diffuse field flat and, together, at its own energy.
    Equalised,
}

/// A head at the rate of a rendering, with its delays built in.
pub struct Hrtf {
    directions: Vec<Vec3>,
    pairs: Vec<[Vec<f32>; 2]>,
}

impl Head {
    /// Says what is wrong with a head from outside.
    pub fn check(&self) -> Result<(), String> {
        let limit_frames = self.rate_hz as f32 / 2.0;
        let sound =
            |measurement: &Measurement| measurement.taps.iter().flatten().any(|&tap| tap != 0.0);
        let finite = |measurement: &Measurement| {
            measurement.direction.is_normalized()
                && measurement.taps.iter().flatten().all(|tap| tap.abs() < 1e6)
        };
        let short = |measurement: &Measurement| {
            (0..2).all(|ear| {
                (0.0..=limit_frames - measurement.taps[ear].len() as f32)
                    .contains(&measurement.delay_frames[ear])
            })
        };
        if !(8000..=384_000).contains(&self.rate_hz) {
            Err(format!("its rate of {} Hz is outside 8 to 384 kHz", self.rate_hz))
        } else if !self.measurements.iter().all(finite) {
            Err("it holds directions or samples that are not finite".into())
        } else if !self.measurements.iter().any(sound) {
            Err("it is silent".into())
        } else if !self.measurements.iter().all(short) {
            Err("its delays are negative, or its responses last more than half a second".into())
        } else {
            Ok(())
        }
    }

    /// The longest response with its delay.
    pub fn seconds(&self) -> f32 {
        self.longest_frames() as f32 / self.rate_hz as f32
    }

    fn longest_frames(&self) -> usize {
        let span = |measurement: &Measurement, ear: usize| {
            measurement.taps[ear].len() + measurement.delay_frames[ear].ceil() as usize
        };
        self.measurements.iter().map(|each| span(each, 0).max(span(each, 1))).max().unwrap_or(1)
    }

    pub fn at_rate(&self, rate_hz: u32, tuning: Tuning) -> Hrtf {
        let equalise = tuning == Tuning::Equalised;
        let longest = self.longest_frames()
            + if equalise { (EQUALISER_SECONDS * self.rate_hz as f32) as usize } else { 0 };
        // The same span of time at both rates gives both spectra the same bins.
        let ratio = f64::from(rate_hz) / f64::from(self.rate_hz);
        let mismatch =
            |half: usize| ((half as f64 * ratio).round() / (half as f64 * ratio) - 1.0).abs();
        let half = (longest..2 * longest + 160)
            .find(|&half| mismatch(half) < 1e-9)
            .unwrap_or(4 * longest + 512);
        let (from, to) =
            (RealFft::new(2 * half), RealFft::new(2 * (half as f64 * ratio).round() as usize));

        let mut hrtf = Hrtf {
            directions: self.measurements.iter().map(|each| each.direction).collect(),
            pairs: Vec::new(),
        };
        let bin_hz = self.rate_hz as f32 / from.size() as f32;
        let mut filter = match tuning {
            Tuning::AsMeasured => vec![Complex::ONE; from.bins()],
            Tuning::Levelled => {
                vec![levelling_gain(&self.diffuse_power(&hrtf, &from), bin_hz).into(); from.bins()]
            }
            Tuning::Equalised => equaliser(&self.diffuse_power(&hrtf, &from), &from, bin_hz),
        };
        let bass_bin = ((BASS_HZ / bin_hz).round() as usize).clamp(1, from.bins() - 1);
        if equalise && self.is_inverted(&from, bass_bin, filter[bass_bin]) {
            filter.iter_mut().for_each(|gain| *gain = -*gain);
        }
        if rate_hz != self.rate_hz {
            let top = from.bins().min(to.bins()) as f32;
            filter
                .iter_mut()
                .enumerate()
                .for_each(|(bin, gain)| *gain *= fade(bin as f32, top, 0.92 * top));
        }
        let convert = |measurement: &Measurement, ear: usize| {
            let mut spectrum = from.forward(&measurement.taps[ear]);
            spectrum.iter_mut().zip(&filter).for_each(|(bin, gain)| *bin *= gain);
            if equalise {
                extend_bass(
                    &mut spectrum[..=bass_bin],
                    lag(&measurement.taps[ear], &from, bass_bin),
                );
            }
            let turn = Complex::cis(-TAU * measurement.delay_frames[ear] / from.size() as f32);
            let mut delay = Complex::ONE;
            for bin in &mut spectrum {
                *bin *= delay;
                delay *= turn;
            }
            let mut taps = to.inverse(spectrum, (longest as f64 * ratio).ceil() as usize);
            if equalise {
                top_up_bass(&mut taps, rate_hz);
            }
            taps
        };
        hrtf.pairs =
            self.measurements.iter().map(|each| [0, 1].map(|ear| convert(each, ear))).collect();
        hrtf
    }

    /// The power that both ears together get from a diffuse field, by bin.
    fn diffuse_power(&self, lookup: &Hrtf, fft: &RealFft) -> Vec<f32> {
        let grid = sphere(600);
        let mut power = vec![0.0; fft.bins()];
        for taps in
            grid.iter().flat_map(|&direction| &self.measurements[lookup.nearest(direction)].taps)
        {
            power
                .iter_mut()
                .zip(fft.forward(taps))
                .for_each(|(power, bin)| *power += bin.norm_sqr() / grid.len() as f32);
        }
        power
    }

    /// Whether low sound, after a gain, reaches the ears with the wrong sign.
    fn is_inverted(&self, fft: &RealFft, bin: usize, gain: Complex) -> bool {
        let some = self.measurements.iter().step_by(self.measurements.len().div_ceil(32));
        let in_phase = |taps: &Vec<f32>| {
            (fft.forward(taps)[bin] * gain * Complex::cis(lag(taps, fft, bin))).re
        };
        some.flat_map(|each| &each.taps).map(in_phase).sum::<f32>() < 0.0
    }
}

/// The first tap within 20 dB of the largest.
fn onset(taps: &[f32]) -> usize {
    let peak = peak(taps);
    taps.iter().position(|tap| tap.abs() >= peak / 10.0).unwrap_or(0)
}

/// The phase by which a response's onset delays a bin.
fn lag(taps: &[f32], fft: &RealFft, bin: usize) -> f32 {
    TAU * (bin * onset(taps)) as f32 / fft.size() as f32
}

/// Makes the bins before the last a pure delay that meets it, and that goes to the level of free
/// air at 0 Hz. `lag` is the last one's phase lag to within half a turn.
fn extend_bass(bins: &mut [Complex], lag: f32) {
    let last = bins.len() - 1;
    let (gain, lead) = (bins[last] * Complex::cis(lag)).to_polar();
    for (index, bin) in bins.iter_mut().enumerate() {
        let share = index as f32 / last as f32;
        *bin = Complex::from_polar(
            FREE_AIR_GAIN + (gain - FREE_AIR_GAIN) * share * share,
            (lead - lag) * share,
        );
    }
}

/// The extended bass rings before the first tap too, where a decibel of it is lost. A pulse that
/// starts at the onset and dies away gives that back.
fn top_up_bass(taps: &mut [f32], rate_hz: u32) {
    let (start, share) = (onset(taps), TAU * TOP_UP_HZ / rate_hz as f32);
    let mut missing = FREE_AIR_GAIN - taps.iter().sum::<f32>();
    for tap in &mut taps[start..] {
        *tap += share * missing;
        missing *= 1.0 - share;
    }
}

/// The minimum-phase inverse of a power.
fn equaliser(power: &[f32], fft: &RealFft, bin_hz: f32) -> Spectrum {
    let power = smooth(power, |bin| bin / 8);
    let [low, high] =
        [BASS_HZ, HIGHEST_EQUALISED_HZ].map(|hz| ((hz / bin_hz) as usize).min(fft.bins() * 9 / 10));
    let mean_log =
        (low..=high).map(|bin| power[bin].max(1e-20).ln()).sum::<f32>() / (high + 1 - low) as f32;
    let floor = mean_log.exp() / amplitude(MAX_BOOST_DB).powi(2);
    let bass_floor = power[low].max(floor) / amplitude(MAX_BASS_BOOST_DB).powi(2);
    let limited = |bin: usize| power[bin.min(high)].max(if bin < low { bass_floor } else { floor });
    fft.minimum_phase((0..fft.bins()).map(|bin| -0.5 * limited(bin).ln()))
}

/// What brings a power to 1 for A-weighted pink noise. Without the weights, a head whose ear canal
/// resonates would be too loud.
fn levelling_gain(power: &[f32], bin_hz: f32) -> f32 {
    let weights = (1..power.len()).map(|bin| (bin, f64::from(bin as f32 * bin_hz)));
    let weights = weights.take_while(|&(bin, hz)| bin == 1 || hz < HIGHEST_EQUALISED_HZ.into());
    let [heard, total] = weights.fold([0.0; 2], |[heard, total], (bin, hz)| {
        let weight = a_weight(hz).powi(2) / hz;
        [heard + weight * f64::from(power[bin]), total + weight]
    });
    (total / heard.max(1e-30)).sqrt() as f32
}

impl Hrtf {
    /// The left and right responses to a plane wave.
    pub fn pair(&self, direction: Vec3) -> &[Vec<f32>; 2] {
        &self.pairs[self.nearest(direction)]
    }

    /// By when sound from any direction has reached the nearer ear.
    pub fn delay_frames(&self) -> usize {
        let nearer = |pair: &[Vec<f32>; 2]| onset(&pair[0]).min(onset(&pair[1]));
        self.pairs.iter().map(nearer).max().unwrap_or(0)
    }

    pub fn taps(&self) -> usize {
        self.pairs[0][0].len()
    }

    /// The frames that every response is silent for.
    pub fn lead_frames(&self) -> usize {
        let sounding = self.pairs.iter().flatten().filter(|taps| peak(*taps) > 0.0);
        sounding.map(|taps| onset(taps)).min().unwrap_or(0)
    }

    pub fn directions(&self) -> &[Vec3] {
        &self.directions
    }

    /// In the order of the directions.
    pub fn pairs(&self) -> &[[Vec<f32>; 2]] {
        &self.pairs
    }

    fn nearest(&self, direction: Vec3) -> usize {
        nearest(self.directions.iter().copied().enumerate(), direction)
    }
}
