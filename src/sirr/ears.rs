//! From a first-order field, or from speakers, to a head's two ears.

use std::f32::consts::TAU;

use super::flow::Moments;
use super::linear::{first_order, inverse_gram};
use super::steering::Steering;
use super::synthesis::{Hearing, Pair};
use crate::dsp::{Complex, RealFft, Signal, Spectrum, fade};
use crate::space::{Hrtf, Vec3, sphere};

const GRID_DIRECTIONS: usize = 600;
/// Above this, first order cannot follow the phase at the ears, and only the magnitude is fitted.
const PHASE_LIMIT_HZ: f32 = 1500.0;
/// How far the decoder's filters may ring beyond the head's responses, either way.
const RINGING_SECONDS: f32 = 0.004;

/// Each speaker's feed, through the head's responses for its direction.
pub fn hear_speakers(
    feeds: Signal,
    directions: &[Vec3],
    hrtf: &Hrtf,
    steering: &Steering,
) -> Hearing {
    let pair = |&direction: &Vec3| hrtf.pair(steering.head.transpose() * direction).clone();
    let filters = directions.iter().map(pair).collect();
    Hearing { feeds, filters, lead_frames: 0, arrivals: Vec::new(), taps: hrtf.taps() }
}

/// Filters from the four AmbiX channels to the two ears.
pub struct Decoder {
    fft: RealFft,
    grid: Vec<Vec3>,
    /// What the ears should hear of each direction, by bin, direction and ear.
    wanted: Vec<Vec<[Complex; 2]>>,
    /// By bin, channel and ear.
    filters: Vec<[[Complex; 2]; 4]>,
    ringing_frames: usize,
    taps: usize,
}

impl Decoder {
    /// Magnitude least squares (Schoerkhuber, Zaunschirm and Hoeldrich, 2018).
    pub fn fit(hrtf: &Hrtf, steering: &Steering, rate_hz: u32) -> Self {
        let ringing_frames = (RINGING_SECONDS * rate_hz as f32) as usize;
        let fft = RealFft::at_least(hrtf.taps() + 2 * ringing_frames);
        let grid = sphere(GRID_DIRECTIONS);
        let (mut wanted, mut peaks) = (vec![Vec::new(); fft.bins()], Vec::new());
        for &direction in &grid {
            let (heard, gain) = steering.at_head(direction);
            let pair = hrtf.pair(heard);
            let [left, right] = pair.each_ref().map(|taps| fft.forward(taps));
            wanted
                .iter_mut()
                .zip(left)
                .zip(right)
                .for_each(|((bin, left), right)| bin.push([left * gain, right * gain]));
            peaks.extend(pair.iter().filter_map(|taps| {
                (0..taps.len()).max_by(|&a, &b| taps[a].abs().total_cmp(&taps[b].abs()))
            }));
        }
        peaks.sort_unstable();
        // The free phase runs on at the head's usual delay, which keeps the filters short.
        let turn = Complex::cis(-TAU * peaks[peaks.len() / 2] as f32 / fft.size() as f32);

        let inverse = inverse_gram(grid.iter().copied()).as_mat4();
        let mut filters: Vec<[[Complex; 2]; 4]> = Vec::new();
        for (bin, wanted) in wanted.iter().enumerate() {
            let previous = filters
                .last()
                .filter(|_| (bin * rate_hz as usize / fft.size()) as f32 > PHASE_LIMIT_HZ);
            let mut filter = [[Complex::ZERO; 2]; 4];
            for (&direction, &(mut pair)) in grid.iter().zip(wanted) {
                if let Some(previous) = previous {
                    let heard = hear(previous, direction);
                    pair = [0, 1].map(|ear| {
                        heard[ear]
                            * turn
                            * (pair[ear].norm_sqr() / heard[ear].norm_sqr().max(1e-30)).sqrt()
                    });
                }
                for (gains, weight) in
                    filter.iter_mut().zip((inverse * first_order(direction)).to_array())
                {
                    *gains = [gains[0] + pair[0] * weight, gains[1] + pair[1] * weight];
                }
            }
            filters.push(filter);
        }
        Self { fft, grid, wanted, filters, ringing_frames, taps: hrtf.taps() }
    }

    /// One gain for all frequencies, so that a diffuse field is as loud as the head would hear it.
    pub fn with_diffuse_loudness(mut self) -> Self {
        let density = vec![1.0; self.grid.len()];
        let powers = (0..self.filters.len())
            .map(|bin| self.covariances(bin, &density).map(|ears| ears.left + ears.right));
        let [decoded, wanted] =
            powers.fold([0.0; 2], |sum, power| [sum[0] + power[0], sum[1] + power[1]]);
        let gain = (wanted / decoded.max(1e-30)).sqrt();
        self.filters.iter_mut().flatten().flatten().for_each(|filter| *filter *= gain);
        self
    }

    /// Mixes the two ears, as little as will do, until in the field `shape(hz)` they have the
    /// head's own levels and coherence (Vilkamo, Baeckstroem and Kuntz, 2013).
    pub fn with_covariance_of(mut self, rate_hz: u32, shape: impl Fn(f32) -> Moments) -> Self {
        for bin in 0..self.filters.len() {
            let shape = shape(bin as f32 * rate_hz as f32 / self.fft.size() as f32);
            let density: Vec<_> = self
                .grid
                .iter()
                .map(|&direction| shape.heard_by(&Moments::of_direction(direction)))
                .collect();
            let [decoded, wanted] = self.covariances(bin, &density);
            let mix = decoded.transport_to(wanted);
            for [left, right] in &mut self.filters[bin] {
                (*left, *right) = (
                    *left * mix.left + *right * mix.cross,
                    *left * mix.cross.conj() + *right * mix.right,
                );
            }
        }
        self
    }

    /// Of the decoded ears and of the head's own, for incoherent sound of a density on the grid.
    fn covariances(&self, bin: usize, density: &[f32]) -> [Hermitian; 2] {
        let mut sums = [Hermitian::default(); 2];
        for ((&direction, &wanted), &density) in
            self.grid.iter().zip(&self.wanted[bin]).zip(density)
        {
            for (sum, [left, right]) in
                sums.iter_mut().zip([hear(&self.filters[bin], direction), wanted])
            {
                sum.left += density * left.norm_sqr();
                sum.right += density * right.norm_sqr();
                sum.cross += density * left * right.conj();
            }
        }
        sums
    }

    pub fn decode(&self, feeds: Signal) -> Hearing {
        let (filters, lead_frames) = self.filters();
        Hearing { feeds, filters, lead_frames, arrivals: Vec::new(), taps: self.taps }
    }

    /// A pair for each channel, and how many of their frames come before time zero.
    pub fn filters(&self) -> (Vec<Pair>, usize) {
        let (size, lead) = (self.fft.size(), self.ringing_frames);
        let taps = |channel: usize, ear: usize| {
            let spectrum: Spectrum =
                self.filters.iter().map(|filter| filter[channel][ear]).collect();
            let mut taps = self.fft.inverse(spectrum, size);
            taps.rotate_right(lead);
            let taper = |n: usize| fade(n.min(size - n) as f32, 0.0, lead as f32 / 2.0);
            taps.iter().enumerate().map(|(n, tap)| tap * taper(n)).collect()
        };
        ((0..4).map(|channel| [0, 1].map(|ear| taps(channel, ear))).collect(), lead)
    }
}

fn hear(filter: &[[Complex; 2]; 4], direction: Vec3) -> [Complex; 2] {
    [0, 1].map(|ear| {
        filter
            .iter()
            .zip(first_order(direction).to_array())
            .map(|(gains, weight)| gains[ear] * weight)
            .sum()
    })
}

/// The matrix [left, cross; conj(cross), right].
#[derive(Clone, Copy, Default)]
struct Hermitian {
    left: f32,
    right: f32,
    cross: Complex,
}

impl Hermitian {
    /// Keeps nearly coherent ears from having their tiny difference blown up.
    const LOADING: f32 = 1e-3;

    /// The Hermitian M with M self M = target, which changes the signals least.
    fn transport_to(self, target: Self) -> Self {
        // Both are scaled to a trace of 1, so that their determinants stay in range.
        let [(from, from_trace), (to, to_trace)] = [self, target].map(|matrix| {
            let trace = (matrix.left + matrix.right).max(1e-30);
            let [left, right] =
                [matrix.left, matrix.right].map(|power| power / trace + Self::LOADING);
            (Self { left, right, cross: matrix.cross / trace }, trace)
        });
        let [from_det, to_det] =
            [from, to].map(|matrix| matrix.left * matrix.right - matrix.cross.norm_sqr());
        let product_trace =
            from.left * to.left + from.right * to.right + 2.0 * (from.cross * to.cross.conj()).re;
        let scale =
            (to_trace / from_trace / (product_trace + 2.0 * (from_det * to_det).sqrt())).sqrt();
        let ratio = (to_det / from_det).sqrt();
        Self {
            left: scale * (to.left + ratio * from.right),
            right: scale * (to.right + ratio * from.left),
            cross: scale * (to.cross - ratio * from.cross),
        }
    }
}
