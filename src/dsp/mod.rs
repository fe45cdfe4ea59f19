//! Signals, spectra, filter banks, resampling and seeded noise.

mod bands;
mod bursts;
mod complex;
mod equaliser;
mod fft;
mod filter;
mod knots;
mod loudness;
mod noise;
mod prompt;
mod resample;
mod segment;
mod shortener;
mod signal;
pub mod sounds;
mod stft;
mod twins;
mod units;
mod upsampler;
mod wander;
mod wide;

pub use bands::{Band, Bank};
pub use bursts::unrelated_bursts;
pub use complex::{Complex, parts, parts_mut, phasor};
pub use equaliser::{Equaliser, Filter, Shape};
pub use fft::{RealFft, Spectrum, convolve, fast_size, keep_plans};
pub use filter::{Cut, cut, cut_from_rest, median, sampled, smooth, smooth_widely, weighted};
pub use knots::Knots;
pub use loudness::k_weighted_pink_db;
pub use noise::Noise;
pub use prompt::Prompter;
pub use resample::resample;
pub use segment::Segment;
pub use shortener::Shortener;
pub use signal::{Signal, mix};
pub use stft::Stft;
pub use twins::Twins;
pub use units::{
    a_weight, amplitude, energy, erb_hz, erb_number, fade, hz_at_erb_number, hz_in_words, peak,
    power_db, strongest,
};
pub use upsampler::Upsampler;
pub use wander::wander;
pub use wide::{add_times, add_to_four, sum_of_four, total, widely};
