//! Mono, stereo and true-stereo responses.

use super::rig::*;
use super::turning::{just_after, rendered};
use crate::dsp::{Noise, Signal};
use crate::reverb::Control::{self, *};
use crate::reverb::{Assets, Settings};
use crate::room::{Clues, Convention, Guess, Recording};
use crate::testing::*;

const ALL_MS: [f32; 2] = [0.0, 1e6];
const KINDS: [Convention; 3] = [Convention::Mono, Convention::Stereo, Convention::TrueStereo];

/// Each has a direct sound near 5 ms, and decays in 0.4 s.
fn channels(count: usize) -> Vec<Vec<f32>> {
    let channel = |index: usize| {
        let mut tail = decaying_field(0.4, 0.45, 9 + index as u64).first_channels(1);
        tail.scale(0.03);
        [vec![0.0; 240 + 7 * index], vec![1.0], vec![0.0; 200], tail.into_channels().concat()]
            .concat()
    };
    Signal::new(RATE_HZ, (0..count).map(channel).collect()).into_channels()
}

fn plain(kind: Convention, layout: &str, changes: &[(Control, f32)]) -> Settings {
    let signal = Signal::new(RATE_HZ, channels(kind.plain_channels().unwrap()));
    let clues = Clues { declared: Some(Guess::chosen(kind)), ..Clues::default() };
    let assets = Assets::of(Recording::new("plain", signal, &clues).unwrap());
    Settings { assets, ..settings(small_room(), layout, changes) }
}

#[test]
fn on_stereo_speakers_each_kind_is_plain_convolution() {
    let sound = [1, 2].map(|seed| [Noise::new(seed).samples(300), vec![0.0; 24_000]].concat());
    // Each path's channel, input and output.
    let paths: [&[[usize; 3]]; 3] = [
        &[[0, 0, 0], [0, 1, 1]],
        &[[0, 0, 0], [1, 1, 1]],
        &[[0, 0, 0], [1, 0, 1], [2, 1, 0], [3, 1, 1]],
    ];
    for (kind, paths) in KINDS.into_iter().zip(paths) {
        let responses = channels(kind.plain_channels().unwrap());
        for (bus, inputs) in [("stereo", 2), ("mono", 1)] {
            let mut exact = vec![vec![0.0; sound[0].len()]; 2];
            for &[channel, input, output] in paths {
                let heard = direct_convolution(&sound[input % inputs][..300], &responses[channel]);
                exact[output].iter_mut().zip(heard).for_each(|(sum, sample)| *sum += sample as f32);
            }
            let heard = Rig::new(&plain(kind, "stereo", &[]), bus).hear(&sound[..inputs]);
            assert!(error_db(heard.channels(), &exact) < -100.0, "{kind} from {bus}");
        }
    }
}

#[test]
fn on_surround_the_early_part_stays_in_front_and_the_tail_is_spread_with_its_own_decay() {
    let original = Signal::new(RATE_HZ, channels(1));
    let mut speakers = response(&plain(Convention::Mono, "7.1.4", &[])).into_channels();
    assert!(speakers.remove(3).iter().all(|&sample| sample == 0.0));
    assert!(
        error_db(&[speakers[2][..3000].to_vec()], &[original.channels()[0][..3000].to_vec()])
            < -100.0
    );
    for (index, own) in speakers.iter().enumerate() {
        assert!(
            speakers[..index]
                .iter()
                .all(|other| correlation(&own[4000..], &other[4000..]).abs() < 0.1)
        );
    }
    let speakers = Signal::new(RATE_HZ, speakers);
    assert!(
        energies(&speakers, [110.0, 400.0])
            .iter()
            .all(|&own| db(own) > level_db(&speakers, [110.0, 400.0]) - 16.0)
    );
    for band_hz in [[250.0, 700.0], [700.0, 2000.0], [2000.0, 6000.0], [6000.0, 16_000.0]] {
        let [spread, original] = [&speakers, &original].map(|signal| band(signal, band_hz));
        assert_near(t30_seconds(&spread, 0.0) / t30_seconds(&original, 0.0), 1.0, 0.03);
        assert_near(level_db(&spread, [110.0, 400.0]), level_db(&original, [110.0, 400.0]), 0.5);
    }
}

#[test]
fn in_ambisonics_and_at_the_ears_the_tail_is_diffuse_and_the_image_is_kept() {
    let [field, ears] =
        ["ambix1", "binaural"].map(|layout| rendered(&plain(Convention::Stereo, layout, &[]), &[]));
    let (direct, tail) =
        (field.excerpt(240..241).into_channels().concat(), energies(&field, [110.0, 400.0]));
    assert_near(direct[1].atan2(direct[3]).to_degrees().into(), 30.0, 0.1);
    tail[1..].iter().for_each(|own| assert_near(db(own / tail[0]), -4.77, 0.5));
    let (front, tail) = (energies(&ears, [0.0, 60.0]), ears.excerpt(6000..20_000).into_channels());
    assert!(db(front[0] / front[1]) > 5.0 && correlation(&tail[0], &tail[1]).abs() < 0.2);
}

#[test]
fn the_controls_act_on_a_plain_response() {
    for kind in KINDS {
        let prepared = response(&plain(kind, "stereo", &[(Trim, 1.0), (Normalize, 1.0)]));
        assert!(prepared.excerpt(0..1).peak() > 0.3 * prepared.peak(), "{kind}");
        assert_near(level_db(&prepared, ALL_MS), 0.0, 1.5);
        let t30 = |changes| t30_seconds(&response(&plain(kind, "stereo", changes)), 20.0);
        assert_near(t30(&[(Decay, 150.0)]) / t30(&[]), 1.5, 0.08);
    }
    // The left input's direct sound comes from 30 degrees, and each of these brings it to the next speaker.
    let settings = plain(Convention::TrueStereo, "5.1", &[(Early, -60.0)]);
    for (change, channel) in [((Yaw, 80.0), 4), ((SourceAzimuth, 80.0), 4), ((Width, 0.0), 2)] {
        for heard in [just_after, rendered].map(|hear| hear(&settings, &[change])) {
            assert_near(heard.channels()[channel][240].into(), 1.0, 0.01);
        }
    }
    assert_near(
        rendered(&settings, &[(Distance, 200.0), (Trim, 1.0)]).channels()[0][0].into(),
        0.5,
        0.05,
    );
    assert_near(rendered(&settings, &[(Mirror, 1.0)]).channels()[0][261].into(), 1.0, 0.01);
}
