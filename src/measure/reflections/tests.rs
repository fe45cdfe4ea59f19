//! The detector against image sources, whose times and directions are known.

use super::peaks::savitzky_golay;
use super::*;
use crate::dsp::{Noise, energy};
use crate::files::built_in_head;
use crate::measure::Transform;
use crate::room::{Image, Shoebox};
use crate::space::{Hrtf, Tuning, Vec3, direction};

/// Each arrival through the head's own responses, over noise 70 dB down.
fn at_ears(arrivals: &[Image], hrtf: &Hrtf, rate_hz: u32) -> Signal {
    let mut noise = Noise::new(1);
    let mut ears =
        Signal::new(rate_hz, [0, 1].map(|_| noise.samples(rate_hz as usize / 6)).to_vec());
    ears.scale(1e-4);
    for arrival in arrivals.iter().filter(|arrival| arrival.seconds < 0.15) {
        let mut heard = Signal::new(rate_hz, hrtf.pair(arrival.direction).to_vec());
        heard.scale(arrival.gain);
        heard.delay(heard.frames_in(arrival.seconds));
        ears.add(&heard);
    }
    ears
}

/// Seats in four rooms, from a booth to a hall.
fn scenes() -> Vec<Vec<Image>> {
    let mut noise = Noise::new(7);
    let sizes =
        [[5.1, 4.2, 2.8], [7.3, 5.2, 3.0], [12.0, 8.5, 4.6], [18.0, 11.0, 6.5]].map(Vec3::from);
    let scene = |size_m: Vec3| {
        let mut place = |x: f32, z| {
            Vec3::new(
                size_m.x * (x + 0.2 * noise.uniform()),
                size_m.y * (0.25 + 0.5 * noise.uniform()),
                z,
            )
        };
        Shoebox {
            size_m,
            source_m: place(0.65, 1.5),
            listener_m: place(0.2, 1.2),
            decay_seconds: [1.0; 3],
        }
        .images()
    };
    sizes.into_iter().flat_map(|size| [size; 3]).map(scene).collect()
}

/// The mean distance in ms from each true reflection of the first 30 ms to the nearest detection,
/// and the share of detections that are more than 0.5 ms from any true one.
fn score(detector: Detector, rate_hz: u32) -> (f32, f32) {
    let (hrtf, mut errors, mut falses) =
        (built_in_head().at_rate(rate_hz, Tuning::AsMeasured), Vec::new(), Vec::new());
    for images in scenes() {
        let found = Detector { span_seconds: 0.031, ..detector }
            .find(&at_ears(&images, &hrtf, rate_hz))
            .list;
        let truths: Vec<_> =
            images.iter().map(|image| 1000.0 * (image.seconds - images[0].seconds)).collect();
        let founds: Vec<_> = found.iter().map(|each| each.time_ms - found[0].time_ms).collect();
        let distances = |from: &[f32], to: &[f32]| {
            let nearest =
                |&ms: &f32| to.iter().map(|other| (other - ms).abs()).fold(f32::MAX, f32::min);
            from[1..].iter().filter(|&&ms| ms <= 30.0).map(nearest).collect::<Vec<_>>()
        };
        let (misses, extras) = (distances(&truths, &founds), distances(&founds, &truths));
        errors.push(misses.iter().sum::<f32>() / misses.len() as f32);
        falses.push(
            extras.iter().filter(|&&ms| ms > 0.5).count() as f32 / extras.len().max(1) as f32,
        );
    }
    let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len() as f32;
    (mean(&errors), mean(&falses))
}

#[test]
fn the_default_finds_reflections_within_a_tenth_of_a_millisecond_with_few_false_ones() {
    for rate_hz in [44_100, 96_000] {
        let (error_ms, false_share) = score(Detector::default(), rate_hz);
        println!("{rate_hz} Hz: {error_ms:.3} ms, {false_share:.3} false");
        assert!(
            error_ms <= 0.10 && false_share <= 0.2,
            "{rate_hz} Hz: {error_ms} ms, {false_share} false"
        );
    }
}

/// With `--nocapture`, this prints the table in `docs/analysis.md`.
#[test]
fn all_six_variants_find_the_reflections_with_and_without_rejection() {
    for transform in Transform::ALL {
        for reduction in [Reduction::Maximum, Reduction::Sum] {
            let [paper, ours] = [true, false].map(|keep_all| {
                score(Detector { transform, reduction, keep_all, ..Detector::default() }, 44_100)
            });
            println!(
                "| {transform:?}, {reduction:?} | {:.3} | {:.0} | {:.3} | {:.0} |",
                paper.0,
                100.0 * paper.1,
                ours.0,
                100.0 * ours.1
            );
            assert!(ours.0 <= paper.0 && paper.0 < 0.4 && ours.1 <= 0.2);
        }
    }
}

fn three_arrivals() -> Signal {
    let arrival = |seconds, gain, azimuth_deg| Image {
        seconds,
        gain,
        direction: direction(azimuth_deg, 0.0),
    };
    at_ears(
        &[arrival(0.01, 1.0, 0.0), arrival(0.018, 0.5, 0.0), arrival(0.03, 0.5, -40.0)],
        &built_in_head().at_rate(48_000, Tuning::Equalised),
        48_000,
    )
}

#[test]
fn a_reflection_has_its_level_and_its_side() {
    let list = Detector::default().find(&three_arrivals()).list;
    let at = |ms: f32| {
        *list
            .iter()
            .filter(|each| (each.time_ms - list[0].time_ms - ms).abs() < 0.3)
            .max_by(|a, b| a.level_db.total_cmp(&b.level_db))
            .unwrap()
    };
    assert!(
        (at(8.0).level_db + 6.02).abs() < 0.2 && at(8.0).azimuth_deg.unwrap().abs() < 3.0,
        "{list:?}"
    );
    assert!((at(20.0).azimuth_deg.unwrap() + 40.0).abs() < 7.0, "{list:?}");
}

#[test]
fn a_dull_reflection_has_a_low_frequency_range() {
    let mut dull =
        Signal::new(48_000, vec![[vec![0.0; 1500], crate::testing::impulse(2000)].concat()]);
    (0..2).for_each(|_| crate::dsp::cut(&mut dull, crate::dsp::Cut::Above, 2500.0));
    dull.add(&Signal::new(48_000, vec![crate::testing::impulse(1)]));
    let list = Detector::default().find(&dull).list;
    assert!(
        list.len() == 2
            && list[0].time_ms == 0.0
            && list[0].high_hz > 14_000.0
            && list[1].high_hz < 4500.0,
        "{list:?}"
    );
}

#[test]
fn slow_motion_stretches_the_gaps_and_keeps_the_energy() {
    let ears = three_arrivals();
    let slow = slow_motion(&ears, &Detector::default().find(&ears).list, 50.0);
    let share = |seconds: f32| {
        let span = slow.frames_in(seconds - 0.1)..slow.frames_in(seconds + 0.15);
        slow.channels().iter().map(|ear| energy(&ear[span.clone()])).sum::<f64>() / ears.energy()
    };
    assert!((share(0.0) / share(0.4) - 4.0).abs() < 0.2);
    assert!((share(0.0) + share(0.4) + share(1.0) - 1.0).abs() < 0.1);
}

#[test]
fn the_smoothing_keeps_a_polynomial_of_its_order_and_takes_off_the_highest_frequency() {
    let polynomial: Vec<_> = (0..60).map(|n| (f64::from(n) / 30.0 - 0.7).powi(15) + 1.0).collect();
    let rough: Vec<_> = polynomial
        .iter()
        .zip([1.0, -1.0].repeat(30))
        .map(|(value, ripple)| value + ripple)
        .collect();
    assert!(
        savitzky_golay(&polynomial, 11).iter().zip(&polynomial).all(|(a, b)| (a - b).abs() < 1e-9)
    );
    assert!((savitzky_golay(&rough, 11)[30] - polynomial[30]).abs() < 0.4);
}
