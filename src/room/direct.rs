//! The direct sound: when it comes, and from where.

use super::XYZ;
use super::excerpt::{Excerpt, intensity};
use super::onset::find_onset;
use crate::dsp::{Signal, median};
use crate::space::Vec3;

/// The direct sound is sought for this long after the onset.
const SOUGHT_SECONDS: f32 = 0.003;
/// Its direction is taken in this band.
const DIRECTION_HZ: [f32; 2] = [500.0, 5000.0];
/// Noise is measured over this long.
const QUIET_SECONDS: f32 = 0.004;

#[derive(Clone, Debug)]
pub struct Direct {
    pub onset: usize,
    pub direction: Vec3,
    /// It is as loud before the onset as late in the response, so both are noise.
    pub stands_in_noise: bool,
}

fn stands_in_noise(field: &Signal, onset: usize) -> bool {
    let frames = field.frames_in(QUIET_SECONDS).max(2);
    // Of the steps between samples, which an offset and rumble do not raise.
    let level = |start: usize| {
        let part = field.excerpt(start..start + frames);
        let steps = part.channels().iter().flat_map(|channel| channel.array_windows());
        steps.map(|[a, b]| (a - b) * (a - b)).sum::<f32>()
    };
    let rest = field.frames().saturating_sub(onset + frames);
    let late = median(&mut [5, 6, 7, 8, 9].map(|tenths| level(onset + rest * tenths / 10)));
    let before = onset.checked_sub(2 * frames).map_or(0.0, level);
    (0.5 * late..2.0 * late).contains(&before) && level(onset) > 2.0 * late
}

impl Direct {
    /// Of channels that hold no directions, in a pair for each input. The earliest counts.
    pub(super) fn find_plain(signal: &Signal) -> Self {
        let pairs =
            signal.channels().chunks(2).map(|pair| Signal::new(signal.rate_hz(), pair.into()));
        let sounding = pairs.filter(|pair| pair.peak() > signal.peak() / 100.0);
        let onset = sounding.map(|pair| find_onset(&pair)).min().unwrap_or(0);
        Self { onset, stands_in_noise: stands_in_noise(signal, onset), direction: Vec3::X }
    }

    /// By the first order alone.
    pub(super) fn find(field: &Signal) -> Self {
        if field.channels().len() > 4 {
            return Self::find(&field.first_channels(4));
        }
        let onset = find_onset(field);
        let alone = Excerpt::new(field, onset, SOUGHT_SECONDS, DIRECTION_HZ).direct();
        Self {
            onset,
            stands_in_noise: stands_in_noise(field, onset),
            direction: intensity(&alone, XYZ).normalize_or(Vec3::X),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::room::Room;
    use crate::space::direction;
    use crate::testing::{diffuse_field, plane_waves};

    #[test]
    fn the_first_arrival_counts_even_at_frame_0_and_when_a_later_one_is_louder() {
        for onset in [0, 700] {
            let room = Room::new(plane_waves(&[
                (onset, 0.3, direction(50.0, 10.0)),
                (onset + 480, 1.0, direction(-90.0, 0.0)),
            ]));
            assert_eq!(room.direct().onset, onset);
            assert!(
                room.direct().direction.angle_between(direction(50.0, 10.0)).to_degrees() < 0.1
            );
        }
    }

    #[test]
    fn a_reflection_close_behind_does_not_move_the_source() {
        for (frames, gain, elevation_deg) in [(20, 0.9, -15.0), (55, 1.0, -20.0), (30, 1.3, -60.0)]
        {
            let room = Room::new(plane_waves(&[
                (480, 1.0, direction(30.0, 0.0)),
                (480 + frames, gain, direction(30.0, elevation_deg)),
            ]));
            let error_deg =
                room.direct().direction.angle_between(direction(30.0, 0.0)).to_degrees();
            assert!(error_deg < 0.1, "{error_deg} degrees, {frames} frames behind");
        }
    }

    #[test]
    fn noise_30_db_below_the_peak_is_not_an_arrival() {
        let mut field = diffuse_field(0.2, 1);
        field.scale(0.035);
        field.add(&plane_waves(&[(4000, 1.0, direction(0.0, 0.0))]));
        assert_eq!(Room::new(field).direct().onset, 4000);
    }
}
