//! The mark before and after our sweep: a rising chirp, a falling one, and a rising one again.
//! The two distances between them carry two numbers.
//!
//! All three pass through the same room, so the recording's autocorrelation holds those distances
//! whatever the room does, even if no direct sound arrives.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use crate::cores;
use crate::dsp::{Complex, RealFft, Signal, Spectrum, fade, median, resample, smooth};
use crate::files::{AudioReader, FileError, MAX_RECORDING_SECONDS, Opened, Told, open_room};
use crate::room::Recording;

/// Any loudspeaker, rate and codec passes a telephone's band.
const BAND_HZ: [f32; 2] = [300.0, 3400.0];
/// Recordings are searched at this rate, which holds that band.
pub const SEARCH_RATE_HZ: u32 = 8000;
const CHIRP_SECONDS: f64 = 0.5;
const FADE_SECONDS: f32 = 0.02;
/// From the start of one chirp to that of the next, for the number 0.
const LEAST_DISTANCE_SECONDS: f64 = 0.6;
/// A drift of 1000 ppm moves a distance by less than half of this.
const STEP_SECONDS: f64 = 0.004;
pub const NUMBERS: RangeInclusive<u32> = 1..=60;
/// Every mark lies whole within one of the windows.
const WINDOW_SECONDS: f32 = 3.5;
const HOP_SECONDS: f32 = 1.0;
/// Spectra are levelled over this reach, so that hum and the loudspeaker's colour do not count.
const LEVELLING_HZ: f32 = 30.0;
/// A peak is held against this much to either side of it.
const SURROUNDING_SECONDS: f32 = 0.03;
/// Chance gives a peak this many times the median around it once in a billion tries.
const LEAST_HEIGHT: f32 = 30.0;
/// No recording of a sweep with its mark is shorter.
const SHORTEST_SECONDS: u64 = 3;
/// A file is searched in stretches of this length, so that a long one is never held whole.
const STRETCH_SECONDS: usize = 15;

/// What a mark carries.
pub type Numbers = [u32; 2];

fn distance_seconds(number: u32) -> f64 {
    LEAST_DISTANCE_SECONDS + STEP_SECONDS * f64::from(number)
}

fn chirp(seconds: f64, [from_hz, to_hz]: [f32; 2]) -> f32 {
    let hz = f64::from(from_hz) + f64::from(to_hz - from_hz) * seconds / CHIRP_SECONDS / 2.0;
    let inside = seconds.min(CHIRP_SECONDS - seconds) as f32;
    fade(inside, 0.0, FADE_SECONDS) * (TAU * hz * seconds).sin() as f32
}

fn sampled(seconds: f64, rate_hz: u32, at: impl Fn(f64) -> f32) -> Vec<f32> {
    let rate_hz = f64::from(rate_hz);
    (0..(seconds * rate_hz).round() as usize).map(|frame| at(frame as f64 / rate_hz)).collect()
}

/// With a peak of 1.
pub fn mark(numbers: Numbers, rate_hz: u32) -> Vec<f32> {
    let ([first, second], [low_hz, high_hz]) = (numbers.map(distance_seconds), BAND_HZ);
    sampled(first + second + CHIRP_SECONDS, rate_hz, |seconds| {
        chirp(seconds, BAND_HZ)
            + chirp(seconds - first, [high_hz, low_hz])
            + chirp(seconds - first - second, BAND_HZ)
    })
}

/// One channel at the rate at which it is searched, with a peak near 1.
pub fn for_search(samples: &[f32], rate_hz: u32) -> Vec<f32> {
    let mut signal = Signal::new(rate_hz, vec![samples.to_vec()]);
    signal.scale(signal.peak().max(1e-20).recip());
    resample(&signal, SEARCH_RATE_HZ).into_channels().swap_remove(0)
}

/// The channels' indices, by how much their level swells. Neither hum nor hiss does that, so an
/// idle input comes after one that heard the sweep.
pub fn liveliest_first(channels: &[Vec<f32>], rate_hz: u32) -> Vec<usize> {
    let swell = |channel: &Vec<f32>| {
        // The steps between samples, which rumble does not raise.
        let level =
            |block: &[f32]| block.array_windows().map(|[a, b]| f64::from(b - a).powi(2)).sum();
        let mut levels: Vec<f64> = channel.chunks_exact(rate_hz as usize / 10).map(level).collect();
        levels.sort_by(f64::total_cmp);
        let swell: f64 =
            levels.iter().map(|level| (level - levels[levels.len() / 4]).max(0.0)).sum();
        swell * (swell / levels.iter().sum::<f64>().max(f64::MIN_POSITIVE)).powi(2)
    };
    let swells: Vec<_> = channels.iter().map(swell).collect();
    let mut indices: Vec<_> = (0..channels.len()).collect();
    indices.sort_by(|&a, &b| swells[b].total_cmp(&swells[a]));
    indices
}

/// The numbers of the clearest mark in samples that were made `for_search`.
pub fn read(samples: &[f32]) -> Option<Numbers> {
    let (reader, frames_in) = (Reader::new(), |seconds| (seconds * SEARCH_RATE_HZ as f32) as usize);
    let (window, hop) = (frames_in(WINDOW_SECONDS), frames_in(HOP_SECONDS));
    (0..samples.len().saturating_sub(window) + hop)
        .step_by(hop)
        .filter_map(|start| reader.read(&samples[start..samples.len().min(start + window)]))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(numbers, _)| numbers)
}

struct Reader {
    fft: RealFft,
    to_lags: Arc<dyn Fft<f32>>,
    /// Makes a pulse of the correlation between a rising chirp and a falling one.
    key: Spectrum,
}

impl Reader {
    fn new() -> Self {
        let fft = RealFft::at_least(((WINDOW_SECONDS + 1.5) * SEARCH_RATE_HZ as f32) as usize);
        let [rising, falling] = [BAND_HZ, [BAND_HZ[1], BAND_HZ[0]]].map(|band_hz| {
            fft.forward(&sampled(CHIRP_SECONDS, SEARCH_RATE_HZ, |seconds| chirp(seconds, band_hz)))
        });
        let key = rising.iter().zip(falling).map(|(rising, falling)| rising * falling.conj());
        Self { key: key.collect(), to_lags: FftPlanner::new().plan_fft_inverse(fft.size()), fft }
    }

    /// The numbers, and the height of the lower of their peaks.
    fn read(&self, window: &[f32]) -> Option<(Numbers, f32)> {
        let powers: Vec<_> = self.fft.forward(window).iter().map(Complex::norm_sqr).collect();
        let reach = self.fft.bins_between([0.0, LEVELLING_HZ], SEARCH_RATE_HZ).end;
        let levelled = powers
            .iter()
            .zip(smooth(&powers, |_| reach))
            .map(|(power, usual)| power / (power + 2.0 * usual.max(f32::MIN_POSITIVE)));
        let mut lags: Vec<_> = levelled.zip(&self.key).map(|(power, key)| key * power).collect();
        lags.resize(self.fft.size(), Complex::ZERO);
        self.to_lags.process(&mut lags);
        // The falling chirp follows the first rising one, and precedes the second.
        let after: Vec<_> = lags.iter().map(Complex::norm_sqr).collect();
        let before: Vec<_> = after.iter().rev().copied().collect();
        let (first, second) = (number_in(&after)?, number_in(&before)?);
        Some(([first.0, second.0], first.1.min(second.1)))
    }
}

/// The number whose distance has the highest peak, and that peak's height over its surroundings.
fn number_in(powers: &[f32]) -> Option<(u32, f32)> {
    let lag_of = |number: u32| (distance_seconds(number) * f64::from(SEARCH_RATE_HZ)) as usize;
    let half_step = (lag_of(1) - lag_of(0)) / 2;
    let lags = lag_of(*NUMBERS.start()) - half_step..lag_of(*NUMBERS.end()) + half_step;
    let lag = lags.max_by(|&a, &b| powers[a].total_cmp(&powers[b]))?;
    let reach = (SURROUNDING_SECONDS * SEARCH_RATE_HZ as f32) as usize;
    // An echo comes out as a plateau, whose edge is high against one side only.
    let [below, above] =
        [lag - reach..lag, lag..lag + reach].map(|side| median(&mut powers[side].to_vec()));
    let height = powers[lag] / below.max(above);
    let number = NUMBERS.min_by_key(|&number| lag_of(number).abs_diff(lag))?;
    (height > LEAST_HEIGHT).then_some((number, height))
}

/// A room's file, or None if it is a recording of our own sweep.
pub fn open_unless_sweep(path: &Path) -> Result<Option<Opened<Recording>>, FileError> {
    let opened = || open_room(&[path.to_owned()], Told::default());
    // Nearly every file is a room, so it is read meanwhile.
    let (opened, is_sweep) = cores::both(opened, || holds_sweep(path));
    if is_sweep { Ok(None) } else { opened.map(Some) }
}

/// Whether a file is a recording of our own sweep. It is read only as far as the first mark.
pub fn holds_sweep(path: &Path) -> bool {
    let Ok(mut reader) = AudioReader::open(path) else { return false };
    let rate_hz = reader.header.rate_hz;
    if reader.header.frames.is_some_and(|frames| frames < SHORTEST_SECONDS * u64::from(rate_hz)) {
        return false;
    }
    let (overlap, stretch) =
        ((WINDOW_SECONDS * rate_hz as f32) as usize, STRETCH_SECONDS * rate_hz as usize);
    // A recorder has no more inputs than this, and a larger array hears the sweep on all.
    let mut channels = vec![Vec::new(); reader.header.channels.min(12)];
    for _ in 0..=MAX_RECORDING_SECONDS as usize / STRETCH_SECONDS {
        while channels[0].len() < overlap + stretch
            && let Ok(Some(block)) = reader.next_block()
        {
            channels.iter_mut().zip(block).for_each(|(channel, block)| channel.extend(block));
        }
        let samples = &channels[liveliest_first(&channels, rate_hz)[0]];
        if samples.len() > overlap / 2 && read(&for_search(samples, rate_hz)).is_some() {
            return true;
        }
        if samples.len() < overlap + stretch {
            break;
        }
        channels.iter_mut().for_each(|channel| drop(channel.drain(..stretch)));
    }
    false
}
