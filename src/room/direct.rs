//! The direct sound: when it comes, from where, and what it shows of the microphone.

use super::XYZ;
use super::excerpt::{Excerpt, intensity};
use super::onset::find_onset;
use crate::dsp::{Complex, RealFft, Signal, fade, median};
use crate::space::Vec3;

/// The window around the onset that holds the direct sound and little else.
const WINDOW_SECONDS: [f32; 2] = [0.0005, 0.0015];
/// Its direction is taken in this band.
const DIRECTION_HZ: [f32; 2] = [500.0, 5000.0];
/// Noise is measured over this long.
const QUIET_SECONDS: f32 = 0.004;
/// Every first-order microphone is trusted between these frequencies.
const TRUSTED_HZ: [f32; 2] = [100.0, 3000.0];
/// Above them, while the direct sound stays this much like a plane wave from one direction.
const LEAST_AGREEMENT: f32 = 0.9;

#[derive(Clone, Debug)]
pub struct Direct {
    pub onset: usize,
    pub direction: Vec3,
    /// Where directions can be believed. Above it the capsules' spacing bends them, and below
    /// it the direction channels drown in noise.
    pub reliable_hz: [f32; 2],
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
    pub(super) fn find(field: &Signal) -> Self {
        let onset = find_onset(field);
        let [before, after] = WINDOW_SECONDS.map(|seconds| field.frames_in(seconds));
        let span = onset.saturating_sub(before)..field.frames().min(onset + after);
        let fft = RealFft::at_least(8 * (before + after));
        let spectrum = |channel: &Vec<f32>| {
            let taper = |frame: usize| {
                fade(frame as f32, (onset + after) as f32, (onset + after / 2) as f32)
            };
            fft.forward(
                &span.clone().map(|frame| channel[frame] * taper(frame)).collect::<Vec<_>>(),
            )
        };
        let spectra: Vec<_> = field.channels().iter().map(spectrum).collect();

        // The intensity between two frequencies, over the most that it could be.
        let bin =
            |hz: f32| ((hz * fft.size() as f32 / field.rate_hz() as f32) as usize).min(fft.bins());
        let flow = |low_hz: f32, high_hz: f32| {
            let product = |a: &[Complex], b: &[Complex]| {
                (bin(low_hz)..bin(high_hz)).map(|bin| (a[bin].conj() * b[bin]).re).sum::<f32>()
            };
            let intensity = Vec3::from(XYZ.map(|axis| product(&spectra[0], &spectra[axis])));
            let velocity: f32 =
                XYZ.iter().map(|&axis| product(&spectra[axis], &spectra[axis])).sum();
            intensity / (product(&spectra[0], &spectra[0]).sqrt() * velocity.sqrt()).max(1e-30)
        };
        let in_window = flow(DIRECTION_HZ[0], DIRECTION_HZ[1]).normalize_or(Vec3::X);
        let (mut top_hz, third) = (TRUSTED_HZ[1], 2_f32.cbrt());
        while bin(top_hz) < fft.bins()
            && flow(top_hz, top_hz * third).dot(in_window) > LEAST_AGREEMENT
        {
            top_hz *= third;
        }
        let alone = Excerpt::new(field, onset, 2.0 * WINDOW_SECONDS[1], DIRECTION_HZ).direct();
        Self {
            onset,
            stands_in_noise: stands_in_noise(field, onset),
            direction: intensity(&alone, XYZ).normalize_or(Vec3::X),
            reliable_hz: [TRUSTED_HZ[0], top_hz.min(field.rate_hz() as f32 / 2.0)],
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::dsp::{Cut, Signal, cut};
    use crate::room::Room;
    use crate::space::direction;
    use crate::testing::{RATE_HZ, diffuse_field, plane_waves};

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

    #[test]
    fn a_microphone_is_trusted_only_as_far_as_its_channels_stay_in_phase() {
        let ideal = plane_waves(&[(100, 1.0, direction(20.0, 0.0))]);
        assert_eq!(Room::new(ideal.clone()).direct().reliable_hz[1], RATE_HZ as f32 / 2.0);

        let mut lagging = ideal.clone();
        cut(&mut lagging, Cut::Above, 16_000.0);
        let channels = [&ideal.channels()[..1], &lagging.channels()[1..]].concat();
        let top_hz = Room::new(Signal::new(RATE_HZ, channels)).direct().reliable_hz[1];
        assert!((5000.0..10_000.0).contains(&top_hz), "{top_hz}");
    }
}
