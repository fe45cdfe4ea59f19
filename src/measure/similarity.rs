//! LD_ave: how differently two rooms play the same music (Matsumoto and others, eq. 6).

use super::Response;
use super::auditory::{band_energies, through_window};
use super::gammatone::{centres_hz, gammatone};
use super::hearing::SIXTEEN_HZ;
use crate::dsp::{convolve, power_db};

const STEP_SECONDS: f32 = 0.001;
/// Levels are held this far below the loudest, so that what nobody hears does not count.
const RANGE_DB: f64 = 70.0;

/// The mean difference of level over sixteen bands and over the music's length. All are at one
/// rate. The responses are lined up at their onsets, and keep their own levels.
pub fn level_difference_db(a: &Response, b: &Response, music: &[f32]) -> f64 {
    let (rate_hz, step_frames) = (a.rate_hz(), a.signal().frames_in(STEP_SECONDS));
    let lead = step_frames.min(a.onset()).min(b.onset());
    let levels = |response: &Response| {
        let taps = |ear: usize| {
            response
                .pressures()
                .get(ear)
                .map_or(Vec::new(), |channel| channel[response.onset() - lead..].to_vec())
        };
        let played = convolve(&[music.to_vec()], &[[taps(0), taps(1)]])
            .map(|ear| ear[..music.len()].to_vec());
        let band = |centre_hz| {
            through_window(
                &band_energies(
                    &gammatone(centre_hz, rate_hz),
                    &played[..response.pressures().len()],
                    step_frames,
                ),
                STEP_SECONDS.into(),
            )
        };
        centres_hz(SIXTEEN_HZ, 16, rate_hz)
            .into_iter()
            .flat_map(band)
            .map(power_db)
            .collect::<Vec<_>>()
    };
    let [a, b] = [a, b].map(levels);
    let floor = |levels: &[f64]| levels.iter().copied().fold(f64::MIN, f64::max) - RANGE_DB;
    let (floor_a, floor_b) = (floor(&a), floor(&b));
    a.iter().zip(&b).map(|(a, b)| (a.max(floor_a) - b.max(floor_b)).abs()).sum::<f64>()
        / a.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::sounds;
    use crate::room::Room;
    use crate::testing::decaying_field;

    #[test]
    fn it_is_zero_for_equal_rooms_the_gain_for_a_louder_one_and_grows_with_the_change_of_decay() {
        let (room, music) = (
            |seconds| Response::Field(Room::new(decaying_field(seconds, 1.5, 1))),
            sounds::phrase(48_000),
        );
        assert_eq!(level_difference_db(&room(1.0), &room(1.0), &music), 0.0);
        assert!(
            (level_difference_db(&room(1.0), &room(1.0).scaled(2.0), &music) - 6.02).abs() < 0.01
        );
        let [near, far] =
            [0.9, 0.4].map(|seconds| level_difference_db(&room(1.0), &room(seconds), &music));
        assert!(0.0 < near && 3.0 * near < far, "{near} {far}");
    }
}
