//! Head-related transfer functions: how each ear hears each direction.

use std::f32::consts::TAU;

use glam::Vec3;

use super::sphere;
use crate::dsp::{Complex, RealFft, Spectrum, fade, smooth};

/// Further than this from every measurement, a direction lies in a gap.
const GAP_DEG: f32 = 12.0;
/// Equalisation holds its gain outside this range, where measurements roll off.
const EQUALISED_HZ: [f32; 2] = [100.0, 16_000.0];
const MAX_BOOST_DB: f32 = 18.0;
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

    /// With `equalise`, the ears hear a diffuse field flat and, together, at its own energy.
    pub fn at_rate(&self, rate_hz: u32, equalise: bool) -> Hrtf {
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
        let mut filter =
            if equalise { self.equaliser(&hrtf, &from) } else { vec![Complex::ONE; from.bins()] };
        if rate_hz != self.rate_hz {
            let top = from.bins().min(to.bins()) as f32;
            filter
                .iter_mut()
                .enumerate()
                .for_each(|(bin, gain)| *gain *= fade(bin as f32, top, 0.92 * top));
        }
        let convert = |measurement: &Measurement, ear: usize| {
            let mut spectrum = from.forward(&measurement.taps[ear]);
            let turn = Complex::cis(-TAU * measurement.delay_frames[ear] / from.size() as f32);
            let mut delay = Complex::ONE;
            for (bin, gain) in spectrum.iter_mut().zip(&filter) {
                *bin *= gain * delay;
                delay *= turn;
            }
            to.inverse(spectrum, (longest as f64 * ratio).ceil() as usize)
        };
        hrtf.pairs =
            self.measurements.iter().map(|each| [0, 1].map(|ear| convert(each, ear))).collect();
        hrtf
    }

    /// The minimum-phase inverse of the power that both ears get from a diffuse field.
    fn equaliser(&self, lookup: &Hrtf, fft: &RealFft) -> Spectrum {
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
        let power = smooth(&power, |bin| bin / 8);
        let [low, high] = EQUALISED_HZ.map(|hz| {
            ((hz * fft.size() as f32 / self.rate_hz as f32) as usize).min(fft.bins() * 9 / 10)
        });
        let mean_log = (low..=high).map(|bin| power[bin].max(1e-20).ln()).sum::<f32>()
            / (high + 1 - low) as f32;
        let floor = mean_log.exp() / crate::dsp::amplitude(MAX_BOOST_DB).powi(2);
        fft.minimum_phase(
            (0..fft.bins()).map(|bin| -0.5 * power[bin.clamp(low, high)].max(floor).ln()),
        )
    }
}

impl Hrtf {
    /// The left and right responses to a plane wave.
    pub fn pair(&self, direction: Vec3) -> &[Vec<f32>; 2] {
        &self.pairs[self.nearest(direction)]
    }

    pub fn taps(&self) -> usize {
        self.pairs[0][0].len()
    }

    fn nearest(&self, direction: Vec3) -> usize {
        let best = |cost: &dyn Fn(Vec3) -> f32| {
            let costs = self.directions.iter().map(|&measured| cost(measured)).enumerate();
            costs.fold((0, f32::MAX), |best, cost| if cost.1 < best.1 { cost } else { best })
        };
        let (index, distance) = best(&|measured| measured.distance_squared(direction));
        if distance.sqrt() < GAP_DEG.to_radians() {
            return index;
        }
        // In a gap, keep the angle to the ears' axis: it sets the cues that we hear best.
        best(&|measured| measured.distance(direction) + 4.0 * (measured.y - direction.y).abs()).0
    }
}
