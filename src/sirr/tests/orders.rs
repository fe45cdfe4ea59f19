//! Rooms that were recorded at higher orders.

use super::rig::*;
use crate::dsp::{Noise, Signal};
use crate::room::hall_lasting;
use crate::sirr::{Method, Target};
use crate::space::{Layout, Vec3, harmonics};
use crate::testing::*;

/// A direct sound, and then unrelated noises from some directions.
fn noises_of_order(order: usize, directions: &[Vec3], frames: std::ops::Range<usize>) -> Signal {
    let mut field = waves_of_order(order, &[(300, 1.0, Vec3::X)]);
    for (seed, &from) in (1..).zip(directions) {
        let (noise, mut gains) =
            (Noise::new(seed).samples(frames.len()), vec![0.0; (order + 1).pow(2)]);
        harmonics(from, &mut gains);
        let channels = gains.iter().map(|gain| noise.iter().map(|x| 0.01 * gain * x).collect());
        let mut wave = Signal::new(RATE_HZ, channels.collect());
        wave.delay(frames.start);
        field.add(&wave);
    }
    field
}

#[test]
fn five_waves_at_once_are_told_apart_at_higher_orders_both_early_and_late() {
    let layout = Layout::named("22.2").unwrap();
    let (channels, directions): (Vec<_>, Vec<_>) = layout
        .speakers()
        .step_by(5)
        .map(|(channel, speaker)| (channel, speaker.direction()))
        .unzip();
    for (frames, span_ms) in [(1000..2500, [22.0, 50.0]), (7000..20_000, [160.0, 400.0])] {
        let [first, third, seventh] = [1, 3, 7].map(|order| {
            let analysis =
                analyse(noises_of_order(order, &directions, frames.clone()), Method::Refined);
            let energies =
                energies(&render(&analysis, &Target::Speakers(layout.clone()), 0), span_ms);
            channels.iter().map(|&channel| energies[channel]).sum::<f64>()
                / energies.iter().sum::<f64>()
        });
        println!(
            "{span_ms:?} ms, share on the five speakers: {first:.2}, {third:.2}, {seventh:.2}"
        );
        assert!(third > first + 0.1 && third > 0.8 && seventh > 0.8);
    }
}

#[test]
fn ambisonic_output_keeps_the_measured_orders_and_makes_up_the_others() {
    let field = hall_lasting(0.6, 3).room().field().clone();
    for (method, limit_db) in [(Method::Refined, -25.0), (Method::Linear, -80.0)] {
        let analysis = analyse(field.clone(), method);
        for (order, count) in [(2, 9), (4, 16)] {
            let rendered = render(&analysis, &Target::Ambisonic { order }, 0);
            let error_db = error_db(&rendered.channels()[..count], &field.channels()[..count]);
            assert!(error_db < limit_db, "{method:?}, {order}: {error_db}");
        }
    }
    let tail = energies(
        &render(&analyse(field, Method::Refined), &Target::Ambisonic { order: 4 }, 0),
        [150.0, 600.0],
    );
    assert!(db(tail[16..].iter().sum::<f64>() / tail[0]).abs() < 0.5);
}

#[test]
fn where_an_order_has_faded_out_it_is_synthesised_and_not_left_empty() {
    let whole = hall_lasting(1.0, 2).room().field().clone();
    let faded = filtered(&whole, |channel, hz| {
        if channel < 4 { 1.0 } else { (hz / 2000.0).min(1.0).powi(4) }.into()
    });
    let rendered = render(&analyse(faded, Method::Refined), &Target::Ambisonic { order: 2 }, 0);
    let bass = energies(&band(&rendered, [100.0, 900.0]), ALL_MS);
    assert!(db(bass[4..].iter().sum::<f64>() / bass[0]).abs() < 1.0);
    let [treble, measured] = [&rendered, &whole].map(|each| band(each, [4000.0, 16_000.0]));
    assert!(error_db(treble.channels(), measured.channels()) < -25.0);
}

#[test]
fn the_map_marks_just_the_bands_that_have_no_directions_of_their_own() {
    let mut field = filtered(&plane_waves(&scattered_waves()), |channel, hz| {
        f32::from(channel == 0 || hz < 8000.0).into()
    });
    let other =
        scattered_waves().map(|(frame, gain, from)| (frame, gain, from.any_orthonormal_vector()));
    field.add(&filtered(&plane_waves(&other), |channel, hz| {
        f32::from(channel > 0 && hz >= 8000.0).into()
    }));
    let map = unwatched(|progress| analyse(field, Method::Refined).map(vec![0.0, 0.1], progress));
    let spans = map.extrapolated_hz();
    assert!(
        spans.len() == 1 && (6500.0..9500.0).contains(&spans[0][0]) && spans[0][1] > 24_000.0,
        "{spans:?}"
    );
}
