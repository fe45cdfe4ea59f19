//! Measurements of a response: auditory maps, decay, reflections, similarity and quality factors.

mod auditory;
mod bandpass;
mod decay;
mod gammachirp;
mod gammatone;
mod hearing;
mod iso;
mod quality;
mod reflections;
mod response;
mod section;
mod similarity;
mod wavelet;

pub use auditory::{AuditoryMaps, LevelMap, map_step_seconds};
pub use bandpass::Division;
pub use decay::DecayCurve;
pub use hearing::{BandKurtosis, Filter, HeardDecay, heard_decays, kurtosis};
pub use iso::{BandFigures, room_figures};
pub use quality::Quality;
pub use reflections::{Detector, Reduction, Reflection, Reflections, slow_motion};
pub use response::Response;
pub use similarity::level_difference_db;
pub use wavelet::Transform;

/// The lag, up to `reach` frames either way, at which two signals are most alike, and their
/// normalised correlation there. A positive lag means that `b` comes later.
fn best_lag(a: &[f32], b: &[f32], reach: usize) -> (isize, f64) {
    use crate::dsp::{RealFft, energy};
    let scale = (energy(a) * energy(b)).sqrt();
    if scale == 0.0 {
        return (0, f64::from(energy(a) == energy(b)));
    }
    let fft = RealFft::at_least(a.len().max(b.len()) + reach + 1);
    let unit = |signal: &[f32]| {
        let gain = energy(signal).sqrt().recip();
        fft.forward(
            &signal.iter().map(|&sample| (f64::from(sample) * gain) as f32).collect::<Vec<_>>(),
        )
    };
    let products =
        fft.inverse(unit(a).iter().zip(unit(b)).map(|(a, b)| a.conj() * b).collect(), fft.size());
    let at = |lag: isize| {
        (lag, f64::from(products[lag.rem_euclid(fft.size() as isize) as usize].abs()).min(1.0))
    };
    (-(reach as isize)..=reach as isize)
        .map(at)
        .fold((0, 0.0), |best, next| if next.1 > best.1 { next } else { best })
}
