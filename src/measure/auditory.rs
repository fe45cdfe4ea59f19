//! Time-frequency maps at the ear's resolution, and maps of energy flow (Lokki and Karjalainen, 2000).

use super::Response;
use super::gammatone::{centres_hz, gammatone};
use super::section::{Cascade, Memory};
use crate::dsp::power_db;
use crate::progress::{Cancelled, Progress};
use crate::room::XYZ;

const BANDS: usize = 40;
const RANGE_HZ: [f32; 2] = [100.0, 20_000.0];
const FINEST_STEP_SECONDS: f32 = 0.000_25;
const MOST_COLUMNS: f32 = 16_384.0;
/// The paper's eq. 3, as weights and time constants in seconds: how long a sound lingers.
const AFTER: [(f64, f64); 2] = [(0.975, 0.004), (0.025, 0.029)];
/// Eq. 4: how soon before a sound the window opens.
const BEFORE_SECONDS: f64 = 0.0035;

/// Decibels by band and column. Column k begins at k steps.
#[derive(Clone, Debug)]
pub struct LevelMap {
    pub centres_hz: Vec<f32>,
    pub step_seconds: f32,
    pub db: Vec<Vec<f32>>,
}

pub struct AuditoryMaps {
    /// Below the map's peak.
    pub level: LevelMap,
    /// Front over back, left over right and up over down, if the response has directions.
    pub flows: Option<[LevelMap; 3]>,
}

/// The width of a map's columns, for a response of this length.
pub fn map_step_seconds(seconds: f32) -> f32 {
    FINEST_STEP_SECONDS.max(seconds / MOST_COLUMNS)
}

impl AuditoryMaps {
    pub fn new(response: &Response, progress: Progress) -> Result<Self, Cancelled> {
        let (signal, rate_hz) = (response.signal(), response.rate_hz());
        let step_frames = signal.frames_in(map_step_seconds(signal.seconds()));
        let (step_seconds, centres_hz) =
            (step_frames as f32 / rate_hz as f32, centres_hz(RANGE_HZ, BANDS, rate_hz));
        let empty = LevelMap { centres_hz: centres_hz.clone(), step_seconds, db: Vec::new() };
        let (mut level, mut flows) =
            (empty.clone(), response.room().map(|_| [(); 3].map(|()| empty.clone())));

        let in_db = |energies: Vec<f64>| {
            through_window(&energies, step_seconds.into())
                .into_iter()
                .map(|energy| power_db(energy) as f32)
                .collect::<Vec<_>>()
        };
        for (band, &centre_hz) in centres_hz.iter().enumerate() {
            progress.report(band, centres_hz.len())?;
            let filter = gammatone(centre_hz, rate_hz);
            let Some(flows) = &mut flows else {
                level.db.push(in_db(band_energies(&filter, signal.channels(), step_frames)));
                continue;
            };
            // A cardioid's square is (w^2 + x^2 + 2 w x) / 4, so one pass serves all six.
            let sums = column_sums(&filter, signal.channels(), step_frames, |field: [f64; 4]| {
                [field.map(|x| x * x), field.map(|x| x * field[0])]
            });
            level.db.push(in_db(sums.iter().map(|[squares, _]| squares[0]).collect()));
            for (flow, axis) in flows.iter_mut().zip(XYZ) {
                let cardioid = |sign: f64| {
                    in_db(
                        sums.iter()
                            .map(|[squares, products]| {
                                (squares[0] + squares[axis] + 2.0 * sign * products[axis]) / 4.0
                            })
                            .collect(),
                    )
                };
                flow.db.push(
                    cardioid(1.0)
                        .into_iter()
                        .zip(cardioid(-1.0))
                        .map(|(towards, away)| towards - away)
                        .collect(),
                );
            }
        }
        let peak_db = level.db.iter().flatten().copied().fold(f32::MIN, f32::max);
        level.db.iter_mut().flatten().for_each(|db| *db -= peak_db);
        Ok(Self { level, flows })
    }
}

/// The energy of one or two channels in each column, after a filter.
pub(super) fn band_energies(
    filter: &Cascade,
    channels: &[Vec<f32>],
    step_frames: usize,
) -> Vec<f64> {
    let sums = column_sums(filter, channels, step_frames, |ears: [f64; 2]| [ears.map(|x| x * x)]);
    sums.iter().map(|[[left, right]]| (left + right) / channels.len() as f64).collect()
}

/// Filters up to `N` channels side by side, and sums `terms` of them over each column.
fn column_sums<const N: usize, const M: usize>(
    filter: &Cascade,
    channels: &[Vec<f32>],
    step_frames: usize,
    terms: impl Fn([f64; N]) -> [[f64; N]; M],
) -> Vec<[[f64; N]; M]> {
    let (frames, mut memory) = (channels[0].len(), [Memory::SILENT; 4]);
    let column = |start: usize| {
        let mut sums = [[0.0; N]; M];
        for frame in start..frames.min(start + step_frames) {
            let input = std::array::from_fn(|channel| {
                channels.get(channel).map_or(0.0, |samples| samples[frame].into())
            });
            let terms = terms(filter.step(&mut memory, input));
            sums.as_flattened_mut()
                .iter_mut()
                .zip(terms.as_flattened())
                .for_each(|(sum, term)| *sum += term);
        }
        sums
    };
    (0..frames).step_by(step_frames).map(column).collect()
}

/// The two-sided temporal window, with a peak of 1. Its poles follow from the time constants,
/// since the paper's own coefficients are rounded too far and hold only at 44.1 kHz.
pub(super) fn through_window(energies: &[f64], step_seconds: f64) -> Vec<f64> {
    let mut windowed = vec![0.0; energies.len()];
    for (weight, seconds) in AFTER {
        let (pole, mut state) = ((-step_seconds / seconds).exp(), 0.0);
        for (windowed, energy) in windowed.iter_mut().zip(energies) {
            state = pole * state + energy;
            *windowed += weight * state;
        }
    }
    let (pole, mut state) = ((-step_seconds / BEFORE_SECONDS).exp(), 0.0);
    for (windowed, energy) in windowed.iter_mut().zip(energies).rev() {
        *windowed += state;
        state = pole * (state + energy);
    }
    windowed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::Room;
    use crate::space::direction;
    use crate::testing::{plane_waves, unwatched};

    #[test]
    fn the_window_has_the_shape_of_equations_3_and_4_at_any_step() {
        for steps_per_ms in [1, 4, 48] {
            let mut click = vec![0.0; 200 * steps_per_ms];
            click[50 * steps_per_ms] = 1.0;
            let windowed = through_window(&click, 0.001 / steps_per_ms as f64);
            for ms in [-10_i32, -1, 0, 3, 20, 100] {
                let t = f64::from(ms);
                let expected = if ms < 0 {
                    (t / 3.5).exp()
                } else {
                    0.975 * (-t / 4.0).exp() + 0.025 * (-t / 29.0).exp()
                };
                assert!(
                    (windowed[(50 + ms) as usize * steps_per_ms] / expected - 1.0).abs() < 1e-9
                );
            }
        }
    }

    #[test]
    fn flow_is_the_ratio_of_opposite_cardioids() {
        let source = direction(120.0, 20.0);
        let response = Response::Field(Room::new(plane_waves(&[(960, 1.0, source)])));
        let maps = unwatched(|progress| AuditoryMaps::new(&response, progress));
        for (flow, cosine) in maps.flows.unwrap().iter().zip(source.to_array()) {
            let expected_db = 20.0 * ((1.0 + cosine) / (1.0 - cosine)).log10();
            assert!(flow.db.iter().all(|band| (band[100] - expected_db).abs() < 0.01));
        }
        let top = &maps.level.db[35];
        let peak = (0..top.len()).max_by(|&a, &b| top[a].total_cmp(&top[b])).unwrap();
        assert!((peak as f32 * maps.level.step_seconds - 0.02).abs() < 0.001);
    }
}
