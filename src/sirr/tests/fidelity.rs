//! The refined method with overlapping arrivals and real microphones, at the centre and at the ears.

use super::rig::*;
use crate::dsp::{Noise, Signal, energy, mix};
use crate::sirr::{Method, Target};
use crate::space::{Layout, Vec3, direction, sphere};
use crate::testing::*;

fn refined(field: Signal, target: &Target) -> Signal {
    render(&analyse(field, Method::Refined), target, 0)
}

#[test]
fn two_reflections_that_overlap_each_go_to_their_own_speaker() {
    let mut field = plane_waves(&[(480, 1.0, Vec3::X)]);
    for (seed, from) in [(1, Vec3::Y), (2, direction(-135.0, 0.0))] {
        let mut reflection = encoded(&Noise::new(seed).samples(200), from);
        reflection.scale(0.05);
        reflection.delay(1400);
        field.add(&reflection);
    }
    let energies = energies(&refined(field, &speakers("7.1")), [25.0, 40.0]);
    let shares = [6, 5].map(|channel| energies[channel] / energies.iter().sum::<f64>());
    assert!(shares.iter().all(|&share| share > 0.35) && shares[0] + shares[1] > 0.93, "{shares:?}");
}

#[test]
fn through_a_tetrahedron_each_arrival_comes_from_within_three_degrees_of_its_place() {
    let layout = Layout::named("22.2").unwrap();
    let heard_from = |field| {
        let rendered = refined(field, &Target::Speakers(layout.clone()));
        scattered_waves().map(|(frame, ..)| {
            let energies = energies(&rendered, [-1.0, 1.0].map(|ms| frame as f32 / 48.0 + ms));
            layout
                .speakers()
                .map(|(channel, speaker)| speaker.direction() * energies[channel] as f32)
                .sum::<Vec3>()
        })
    };
    let perfect = heard_from(plane_waves(&scattered_waves()));
    let spaced = heard_from(through_tetrahedron(&scattered_waves(), 14.7, 0.5));
    let errors_deg = perfect.iter().zip(spaced).map(|(a, b)| a.angle_between(b).to_degrees());
    let mean_deg = errors_deg.sum::<f32>() / perfect.len() as f32;
    assert!(mean_deg < 3.0, "{mean_deg}");
}

#[test]
fn the_speakers_sum_to_the_pressure_while_their_tails_are_incoherent() {
    let field = decaying_field(1.5, 1.0, 1);
    for name in ["stereo", "quad", "5.0", "22.2"] {
        let rendered = refined(field.clone(), &speakers(name)).excerpt(4800..48_000);
        let sum = mix(&[vec![1.0; rendered.channels().len()]], rendered.channels());
        let (sum, pressure) = (Signal::new(RATE_HZ, sum), field.excerpt(4800..48_000));
        for range in [[40.0, 160.0], [300.0, 1200.0], [4000.0, 16_000.0]] {
            let [sum, pressure] =
                [&sum, &pressure].map(|each| band(each, range).into_channels().swap_remove(0));
            let alike = correlation(&sum, &pressure);
            assert!(
                alike > 0.93 && db(energy(&sum) / energy(&pressure)).abs() < 1.0,
                "{name}, {range:?}: {alike}"
            );
        }
        let sounding: Vec<_> =
            rendered.channels().iter().filter(|each| energy(each) > 0.0).collect();
        assert!(
            sounding[1..].iter().all(|other| correlation(sounding[0], other).abs() < 0.08),
            "{name}"
        );
    }
}

#[test]
fn a_stereo_tail_is_the_measured_mid_and_side() {
    let field = diffuse_field(0.6, 1);
    let side = mix(&[vec![1.0, -1.0]], refined(field.clone(), &speakers("stereo")).channels());
    let alike = correlation(&side[0][4800..], &field.channels()[1][4800..]);
    assert!(alike > 0.85, "{alike}");
}

/// Unrelated noises from some directions, as a first-order field and as the head hears them.
fn noises(directions: &[Vec3], frames: usize, start: usize) -> [Signal; 2] {
    let (hrtf, mut both) =
        (head(), [4, 2].map(|count| Signal::new(RATE_HZ, vec![Vec::new(); count])));
    for (index, &from) in directions.iter().enumerate() {
        let noise = Noise::keyed(&[index, start]).samples(frames);
        let ears = crate::dsp::convolve(std::slice::from_ref(&noise), &[hrtf.pair(from).clone()]);
        both[0].add(&encoded(&noise, from));
        both[1].add(&Signal::new(RATE_HZ, ears.into()));
    }
    both.iter_mut().for_each(|each| each.delay(start));
    both
}

#[test]
fn the_ears_coherence_and_levels_follow_a_field_that_goes_from_the_front_to_all_sides() {
    let ahead: Vec<_> = sphere(200).into_iter().filter(|each| each.x > 0.2).collect();
    let [mut field, mut truth] = noises(&ahead, 14_400, 0);
    let [later, later_truth] = noises(&sphere(60), 48_000, 14_400);
    field.add(&later);
    truth.add(&later_truth);
    let ears = refined(field, &Target::Ears(head()));
    for frames in [5000..12_000, 28_000..60_000] {
        for range in [[300.0, 800.0], [700.0, 1500.0], [1500.0, 3000.0], [3000.0, 8000.0]] {
            let [(alike, level_db), (true_alike, true_db)] = [&ears, &truth].map(|each| {
                let part = band(&each.excerpt(frames.clone()), range);
                (correlation(&part.channels()[0], &part.channels()[1]), level_db(&part, ALL_MS))
            });
            assert!(
                (alike - true_alike).abs() < 0.12,
                "{frames:?}, {range:?}: {alike} {true_alike}"
            );
            assert!(
                (level_db - true_db).abs() < 1.0,
                "{frames:?}, {range:?}: {level_db} {true_db}"
            );
        }
    }
}

#[test]
fn a_scattered_early_reflection_is_heard_on_its_side() {
    let left: Vec<_> =
        sphere(200).into_iter().filter(|each| each.dot(direction(70.0, 0.0)) > 0.85).collect();
    let [mut field, truth] = noises(&left, 960, 1500);
    field.add(&plane_waves(&[(300, 30.0, Vec3::X)]));
    let [heard_db, true_db] = [refined(field, &Target::Ears(head())), truth].map(|ears| {
        let energies = energies(&band(&ears, [2000.0, 12_000.0]), [28.0, 60.0]);
        db(energies[0] / energies[1])
    });
    assert!(true_db > 10.0 && (heard_db - true_db).abs() < 2.0, "{heard_db} {true_db}");
}
