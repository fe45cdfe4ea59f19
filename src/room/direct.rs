//! The direct sound: when it comes, from where, and what it shows of the microphone.

use super::XYZ;
use crate::dsp::{Complex, RealFft, Signal, fade};
use crate::space::Vec3;

/// ISO 3382 starts a response where it first comes within 20 dB of its peak.
const ONSET_SHARE: f32 = 0.01;
/// The window around the onset that holds the direct sound and little else.
const WINDOW_SECONDS: [f32; 2] = [0.0005, 0.0015];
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
}

/// The frame of the first arrival, which need not be the largest.
pub fn find_onset(response: &Signal) -> usize {
    let energies = response.frame_energies();
    let (peak_frame, peak) =
        energies.iter().enumerate().fold((0, 0.0), |best, (frame, &energy)| {
            if energy > best.1 { (frame, energy) } else { best }
        });
    // Loud noise before the sound must not count as the sound.
    let mut before = energies[..peak_frame].to_vec();
    let noise = if before.len() > response.frames_in(0.002) {
        *before.select_nth_unstable_by(peak_frame / 4, f32::total_cmp).1
    } else {
        0.0
    };
    let threshold = (peak * ONSET_SHARE).max((30.0 * noise).min(peak / 10.0));
    energies.iter().position(|&energy| energy >= threshold).unwrap_or(0)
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
        let direction = flow(500.0, 5000.0).normalize_or(Vec3::X);
        let (mut top_hz, third) = (TRUSTED_HZ[1], 2_f32.cbrt());
        while bin(top_hz) < fft.bins()
            && flow(top_hz, top_hz * third).dot(direction) > LEAST_AGREEMENT
        {
            top_hz *= third;
        }
        Self {
            onset,
            direction,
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
