//! The ten auralisation quality factors (Malecki, 2015). `docs/analysis.md` lists the corrections.

use serde::Serialize;

use super::{DecayCurve, Response, best_lag};
use crate::dsp::{Complex, RealFft, a_weight, power_db};
use crate::room::XYZ;
use crate::space::{Vec3, angles_deg};

const FRAME_SECONDS: f32 = 0.0005;
const AUDIBLE_HZ: [f32; 2] = [20.0, 20_000.0];

/// Each is 1 for equal responses, but `f_st_db`, which is 0. Those of direction need B-format.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Quality {
    pub r_edt: f64,
    pub r_azimuth_edt: Option<f64>,
    pub r_elevation_edt: Option<f64>,
    pub f_azimuth_edt: Option<f64>,
    pub f_elevation_edt: Option<f64>,
    pub r_azimuth_st: Option<f64>,
    pub r_elevation_st: Option<f64>,
    pub f_azimuth_st: Option<f64>,
    pub f_elevation_st: Option<f64>,
    pub f_st_db: f64,
}

/// The early part ends at a sixth of the original's EDT, and the late part at its reverberation time.
struct Parts {
    early: Vec<Vec<f32>>,
    late: Vec<Vec<f32>>,
}

impl Quality {
    /// Both are at one rate.
    pub fn new(original: &Response, other: &Response) -> Self {
        let (signal, rate_hz) = (original.signal(), original.rate_hz());
        let curve = DecayCurve::new(original.pressures(), original.onset(), rate_hz);
        let end_seconds = curve
            .as_ref()
            .and_then(DecayCurve::reverberation_seconds)
            .map_or(signal.seconds(), |seconds| seconds as f32);
        let edt_seconds = curve
            .as_ref()
            .and_then(DecayCurve::edt_seconds)
            .map_or(end_seconds, |seconds| seconds as f32);
        let frame = signal.frames_in(FRAME_SECONDS);
        // Starting a frame early keeps the direct sound's rising edge.
        let lead = (frame / 2).min(original.onset()).min(other.onset());
        let split = signal.frames_in(edt_seconds / 6.0).max(frame);
        let end = signal.frames_in(end_seconds.min(signal.seconds())).max(split + frame);
        let [a, b] = [original, other].map(|response| {
            let cut = |span: std::ops::Range<usize>| {
                let samples = |channel: &Vec<f32>| {
                    span.clone()
                        .map(|at| *channel.get(response.onset() - lead + at).unwrap_or(&0.0))
                        .collect()
                };
                response.signal().channels().iter().take(4).map(samples).collect()
            };
            Parts { early: cut(0..split), late: cut(split..end) }
        });

        let fft = RealFft::at_least(end - split);
        let bin_hz = rate_hz as f32 / fft.size() as f32;
        let bins = (AUDIBLE_HZ[0] / bin_hz).ceil() as usize
            ..fft.bins().min((AUDIBLE_HZ[1] / bin_hz) as usize);
        let weights: Vec<_> =
            bins.clone().map(|bin| a_weight(f64::from(bin as f32 * bin_hz))).collect();
        let [a_late, b_late] = [&a, &b].map(|parts| {
            parts
                .late
                .iter()
                .map(|channel| fft.forward(channel)[bins.clone()].to_vec())
                .collect::<Vec<_>>()
        });
        let level_db = |spectra: &[Vec<Complex>], response: &Response, bin: usize| {
            let pressures = &spectra[..response.pressures().len()];
            power_db(
                pressures
                    .iter()
                    .map(|spectrum| f64::from(spectrum[bin].norm()).powi(2))
                    .sum::<f64>()
                    / pressures.len() as f64,
            )
        };
        let differences = weights.iter().enumerate().map(|(bin, weight)| {
            weight * (level_db(&a_late, original, bin) - level_db(&b_late, other, bin)).abs()
        });

        let has_directions = original.room().is_some() && other.room().is_some();
        let early = has_directions.then(|| {
            Agreement::new([&a, &b].map(|parts| early_angles(&parts.early, frame)), |_| 1.0)
        });
        let intensities = |spectra: &Vec<Vec<Complex>>| {
            (0..bins.len())
                .map(|bin| {
                    angles_deg(
                        XYZ.map(|axis| (spectra[0][bin].conj() * spectra[axis][bin]).re).into(),
                    )
                })
                .collect()
        };
        let late = has_directions.then(|| {
            Agreement::new([&a_late, &b_late].map(intensities), |bin| weights[bin] as f32)
        });
        Self {
            r_edt: best_lag(&a.early[0], &b.early[0], split).1,
            r_azimuth_edt: early.map(|early| early.correlation[0]),
            r_elevation_edt: early.map(|early| early.correlation[1]),
            f_azimuth_edt: early.map(|early| early.share[0]),
            f_elevation_edt: early.map(|early| early.share[1]),
            r_azimuth_st: late.map(|late| late.correlation[0]),
            r_elevation_st: late.map(|late| late.correlation[1]),
            f_azimuth_st: late.map(|late| late.share[0]),
            f_elevation_st: late.map(|late| late.share[1]),
            f_st_db: differences.sum::<f64>() / weights.iter().sum::<f64>(),
        }
    }
}

/// Eqs. 4 and 5: each frame's direction, from the squares of X, Y and Z, signed by their phase to W.
fn early_angles(field: &[Vec<f32>], frame: usize) -> Vec<(f32, f32)> {
    let signed = |at: usize| {
        Vec3::from(XYZ.map(|axis| {
            field[axis][at]
                * field[axis][at].abs()
                * if field[0][at] == 0.0 { 0.0 } else { field[0][at].signum() }
        }))
    };
    (0..field[0].len() / frame)
        .map(|index| angles_deg((index * frame..(index + 1) * frame).map(signed).sum()))
        .collect()
}

/// Of two series of directions, in azimuth and in elevation.
#[derive(Clone, Copy)]
struct Agreement {
    /// Eqs. 6, 7, 15 and 16.
    correlation: [f64; 2],
    /// Eqs. 8, 9, 17 and 18: the share whose weighted difference is too small to be heard.
    share: [f64; 2],
}

impl Agreement {
    fn new([a, b]: [Vec<(f32, f32)>; 2], weight: impl Fn(usize) -> f32) -> Self {
        let pairs = || a.iter().zip(&b).enumerate();
        let limit_deg = |azimuth_deg: f32| if azimuth_deg.abs() <= 45.0 { 5.0 } else { 10.0 };
        let azimuths = pairs().filter(|&(at, (a, b))| {
            weight(at) * ((a.0 - b.0 + 180.0).rem_euclid(360.0) - 180.0).abs() <= limit_deg(a.0)
        });
        let elevations = pairs().filter(|&(at, (a, b))| weight(at) * (a.1 - b.1).abs() <= 10.0);
        let [(a_azimuths, a_elevations), (b_azimuths, b_elevations)]: [(Vec<_>, Vec<_>); 2] =
            [&a, &b].map(|angles| angles.iter().copied().unzip());
        Self {
            correlation: [
                best_lag(&a_azimuths, &b_azimuths, a.len()).1,
                best_lag(&a_elevations, &b_elevations, a.len()).1,
            ],
            share: [azimuths.count(), elevations.count()]
                .map(|count| count as f64 / a.len().max(1) as f64),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::{Noise, Signal};
    use crate::room::{Room, Shoebox};
    use crate::space::sphere;

    /// One room, heard from a point that is moved to the left. Its tail is made of plane waves,
    /// so that it too changes as a real one would.
    fn heard_from(offset_m: f32) -> Response {
        let shoebox = Shoebox {
            size_m: [12.0, 9.0, 4.0].into(),
            source_m: [9.0, 4.0, 1.5].into(),
            listener_m: [4.0, 3.1 + offset_m, 1.2].into(),
            decay_seconds: [0.7; 3],
        };
        let (mut noise, directions) = (Noise::new(1), sphere(2000));
        let scattered = (0..30_000).map(|index| {
            let (direction, seconds) = (directions[index % 2000], 0.04 + 0.7 * noise.uniform());
            (seconds - direction.y * offset_m / 343.0, 0.07 * noise.gaussian(), direction)
        });
        let mut field = vec![vec![0.0; 40_000]; 4];
        for (seconds, gain, direction) in shoebox
            .images()
            .iter()
            .map(|image| (image.seconds, image.gain, image.direction))
            .chain(scattered)
        {
            // A pulse of 12 kHz bandwidth can lie between samples.
            for frame in (seconds * 48_000.0) as usize - 15..(seconds * 48_000.0) as usize + 16 {
                let x = (frame as f32 - seconds * 48_000.0) * std::f32::consts::FRAC_PI_2 + 1e-6;
                let value =
                    gain * (-6.91 * seconds / 0.7).exp() * x.sin() / x * (x / 16.0).cos().powi(2);
                field
                    .iter_mut()
                    .zip([1.0, direction.y, direction.z, direction.x])
                    .for_each(|(channel, weight)| channel[frame] += value * weight);
            }
        }
        Response::Field(Room::new(Signal::new(48_000, field)))
    }

    fn factors(quality: Quality) -> Vec<(String, f64)> {
        let object = serde_json::to_value(quality).unwrap();
        object
            .as_object()
            .unwrap()
            .iter()
            .map(|(name, value)| (name.clone(), value.as_f64().unwrap()))
            .collect()
    }

    #[test]
    fn equal_responses_score_perfectly_even_when_one_is_delayed() {
        let original = heard_from(0.0);
        let mut delayed = original.signal().clone();
        delayed.delay(333);
        let factors = factors(Quality::new(&original, &Response::Field(Room::new(delayed))));
        assert_eq!(factors.len(), 10);
        for (name, value) in factors {
            assert!(
                (value - if name == "f_st_db" { 0.0 } else { 1.0 }).abs() < 1e-5,
                "{name}: {value}"
            );
        }
    }

    #[test]
    fn the_factors_worsen_as_the_microphone_moves_away() {
        let original = heard_from(0.0);
        let rows = [0.01, 0.1, 0.5, 2.0]
            .map(|metres| factors(Quality::new(&original, &heard_from(metres))));
        for (index, (name, _)) in rows[0].iter().enumerate() {
            let values = rows.each_ref().map(|row| row[index].1);
            println!("{name:16} {values:.3?}");
            let badness = values.map(|value| if name == "f_st_db" { value } else { 1.0 - value });
            // Beyond a wavelength the fine structure is unrelated, so the later steps may level off.
            assert!(
                badness[0] > 0.0 && badness[1..].iter().all(|&further| further > badness[0]),
                "{name}: {values:?}"
            );
        }
    }

    #[test]
    fn the_a_curve_has_its_standard_values() {
        for (hz, db) in [(100.0, -19.1), (1000.0, 0.0), (10_000.0, -2.5)] {
            assert!((20.0 * a_weight(hz).log10() - db).abs() < 0.1);
        }
    }
}
