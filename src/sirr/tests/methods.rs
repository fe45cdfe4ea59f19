//! Every method against fields whose directions are known.

use std::sync::Arc;

use super::rig::*;
use crate::dsp::Signal;
use crate::dsp::{Noise, energy};
use crate::files::built_in_head;
use crate::sirr::*;
use crate::space::Layout;
use crate::space::{STANDARD_NAMES, Tuning, Vec3, direction, harmonics};
use crate::testing::*;

const ANALYSING: [Method; 2] = [Method::Refined, Method::Classic];

#[test]
fn a_plane_wave_from_each_speaker_lands_on_that_channel_in_every_layout() {
    let mut least = 1.0_f64;
    for name in STANDARD_NAMES {
        let (layout, burst) = (Layout::named(name).unwrap(), Noise::new(1).samples(4000));
        for (channel, speaker) in layout.speakers() {
            let fields = [
                plane_waves(&[(300, 1.0, speaker.direction())]),
                encoded(&burst, speaker.direction()),
            ];
            for (field, method) in
                fields.iter().flat_map(|field| ANALYSING.map(|method| (field, method)))
            {
                let energies =
                    energies(&render(&analyse(field.clone(), method), &speakers(name), 0), ALL_MS);
                least = least.min(energies[channel] / energies.iter().sum::<f64>());
                assert!(
                    least > 0.99,
                    "{name}, {}, {method:?}: {least}",
                    layout.channel_name(channel)
                );
                assert!(db(energies[channel] / energy(&field.channels()[0])).abs() < 0.05);
            }
        }
    }
    println!("least share on the labelled channel: {least:.6}");
}

#[test]
fn a_diffuse_field_measures_diffuse_and_a_plane_wave_does_not() {
    for method in ANALYSING {
        let diffuseness = |field| {
            let map = unwatched(|progress| analyse(field, method).map(vec![0.0, 1.0], progress));
            let bands: Vec<_> = map.cells.iter().map(|band| band[0].diffuseness()).collect();
            [
                map.cells.iter().flatten().fold(Cell::default(), Cell::join).diffuseness(),
                bands.iter().sum::<f32>() / bands.len() as f32,
            ]
        };
        let (diffuse, plane) = (
            diffuseness(diffuse_field(1.0, 1)),
            diffuseness(encoded(&Noise::new(1).samples(48_000), direction(33.0, 12.0))),
        );
        println!(
            "{method:?}, by energy and by band: diffuse field {diffuse:?}, plane wave {plane:?}"
        );
        assert!(
            diffuse.iter().all(|&value| value > 0.85) && plane.iter().all(|&value| value < 0.05)
        );
    }
}

#[test]
fn above_its_reliable_range_a_microphone_takes_the_directions_from_below() {
    // Above 6 kHz, this one hears the front on the left.
    let mut click = Signal::new(RATE_HZ, vec![impulse(4000)]);
    click.delay(800);
    let [low, high] = [[-5000.0, 6000.0], [6000.0, 24_000.0]]
        .map(|range| band(&click, range).into_channels().swap_remove(0));
    let mut field = encoded(&low, Vec3::X);
    field.add(&encoded(&high, Vec3::Y));
    for method in ANALYSING {
        let energies =
            energies(&render(&analyse(field.clone(), method), &speakers("7.1"), 0), ALL_MS);
        assert!(energies[2] > 0.95 * energies.iter().sum::<f64>(), "{method:?}: {energies:?}");
    }
}

#[test]
fn a_microphone_with_weak_direction_channels_still_gives_a_sharp_wave() {
    let field = encoded(&Noise::new(1).samples(9600), 0.5 * Vec3::X);
    for method in ANALYSING {
        let energies =
            energies(&render(&analyse(field.clone(), method), &speakers("5.1"), 0), ALL_MS);
        assert!(energies[2] > 0.99 * energies.iter().sum::<f64>());
    }
}

#[test]
fn the_speakers_together_keep_the_level_timbre_and_decay_of_the_pressure() {
    let pressure = Signal::new(RATE_HZ, small_room().channels()[..1].to_vec());
    for (method, limit_db) in
        [(Method::Refined, 0.2), (Method::Classic, 1.5), (Method::Linear, 1.5)]
    {
        let rendered = render(&analyse(small_room(), method), &speakers("7.1.4"), 0);
        assert!(
            (level_db(&rendered, ALL_MS) - level_db(&pressure, ALL_MS)).abs() < 0.01
                && energies(&rendered, ALL_MS)[3] == 0.0
        );
        for range in [[100.0, 300.0], [700.0, 1400.0], [6000.0, 16_000.0]] {
            let error_db = level_db(&band(&rendered, range), ALL_MS)
                - level_db(&band(&pressure, range), ALL_MS);
            assert!(error_db.abs() < limit_db, "{method:?} at {range:?}: {error_db}");
        }
        assert!((t30_seconds(&rendered, 70.0) / 0.6 - 1.0).abs() < 0.03);
    }
}

#[test]
fn each_reflection_stays_a_click_on_its_own_speaker_with_silence_around_it() {
    let rendered = render(&analyse(small_room(), Method::Refined), &speakers("7.1"), 0);
    assert!(energies(&rendered, [19.9, 20.1])[6] > 0.95 * 0.25);
    assert!(level_db(&rendered, [0.0, 8.0]) < -100.0 && level_db(&rendered, [12.0, 18.0]) < -25.0);
}

#[test]
fn a_diffuse_tail_is_incoherent_between_speakers_and_between_sources() {
    for method in ANALYSING {
        let tail = render(&analyse(diffuse_field(0.5, 1), method), &speakers("quad"), 0)
            .excerpt(4800..24_000)
            .into_channels();
        assert!((1..4).all(|other| correlation(&tail[0], &tail[other]).abs() < 0.1), "{method:?}");
    }
    for (method, target) in Method::ALL.into_iter().flat_map(|method| {
        [speakers("stereo"), Target::Ears(head()), Target::Ambisonic { order: 2 }]
            .map(|target| (method, target))
    }) {
        let analysis = analyse(diffuse_field(0.6, 1), method);
        let [left, right] = [0, 1].map(|source| {
            render(&analysis, &target, source).into_channels().swap_remove(0).split_off(4800)
        });
        assert!(
            correlation(&left, &right).abs() < 0.1
                && db(energy(&left) / energy(&right)).abs() < 0.5,
            "{method:?}"
        );
    }
}

#[test]
fn a_tail_that_is_stronger_along_one_axis_stays_so() {
    let mut field = diffuse_field(1.0, 1);
    [Vec3::Y, Vec3::NEG_Y]
        .into_iter()
        .zip(2..)
        .for_each(|(side, seed)| field.add(&encoded(&Noise::new(seed).samples(48_000), side)));
    let energies = energies(&render(&analyse(field, Method::Refined), &speakers("7.1"), 0), ALL_MS);
    assert!(energies[6] + energies[7] > 0.45 * energies.iter().sum::<f64>(), "{energies:?}");
}

#[test]
fn a_mode_stays_as_narrow_as_it_was() {
    let mut field = decaying_field(1.0, 1.2, 1);
    let mut mode = encoded(&sine(71.0, field.frames()), Vec3::ZERO);
    mode.shape(|frame| 0.5 * (-6.9 * frame as f32 / 48_000.0).exp());
    field.add(&mode);
    let rendered = render(&analyse(field.clone(), Method::Refined), &speakers("5.0"), 0);
    let power = |channels: &[Vec<f32>]| {
        channels.iter().map(|channel| gain_at(channel, RATE_HZ, 71.0).norm_sqr()).sum::<f64>()
    };
    let change_db = db(power(rendered.channels()) / power(&field.channels()[..1]));
    assert!(change_db.abs() < 1.0, "{change_db}");
}

#[test]
fn a_plane_wave_reaches_the_ears_through_the_heads_own_responses() {
    let (hrtf, source) = (head(), direction(70.0, 20.0));
    let ears = render(
        &analyse(plane_waves(&[(300, 1.0, source)]), Method::Refined),
        &Target::Ears(hrtf.clone()),
        0,
    );
    assert!(
        error_db(
            ears.channels(),
            &hrtf.pair(source).clone().map(|taps| [vec![0.0; 300], taps].concat())
        ) < -60.0
    );
}

#[test]
fn a_preview_is_each_speakers_feed_heard_from_its_place() {
    let (hrtf, layout) = (head(), Layout::named("5.1").unwrap());
    let analysis = analyse(plane_waves(&[(300, 1.0, direction(70.0, 0.0))]), Method::Refined);
    let feeds = render(&analysis, &Target::Speakers(layout.clone()), 0);
    let heard = |ear: usize| {
        let shares: Vec<_> = layout
            .speakers()
            .map(|(channel, speaker)| {
                direct_convolution(&feeds.channels()[channel], &hrtf.pair(speaker.direction())[ear])
            })
            .collect();
        (0..shares[0].len())
            .map(|frame| shares.iter().map(|share| share[frame]).sum::<f64>() as f32)
            .collect()
    };
    assert!(
        error_db(
            render(&analysis, &Target::Preview(layout.clone(), hrtf.clone()), 0).channels(),
            &[heard(0), heard(1)]
        ) < -100.0
    );
}

#[test]
fn the_built_in_head_hears_a_diffuse_field_flat_and_all_methods_equally_loud() {
    let field = diffuse_field(1.0, 1);
    for method in Method::ALL {
        let ears = render(&analyse(field.clone(), method), &Target::Ears(head()), 0);
        assert!(
            (level_db(&ears, ALL_MS) - db(energy(&field.channels()[0]))).abs() < 2.5,
            "{method:?}"
        );
        for range in [[150.0, 600.0], [1500.0, 3000.0], [3000.0, 6000.0], [8000.0, 15_000.0]]
            .into_iter()
            .filter(|_| method == Method::Refined)
        {
            assert!(
                (level_db(&band(&ears, range), ALL_MS)
                    - db(energies(&band(&field, range), ALL_MS)[0]))
                .abs()
                    < 0.7,
                "{range:?}"
            );
        }
    }
}

#[test]
fn a_head_has_the_same_gain_at_every_rate() {
    let gains = |rate_hz| {
        let hrtf = built_in_head().at_rate(rate_hz, Tuning::Equalised);
        [200.0, 1000.0, 6000.0, 15_000.0]
            .map(|hz| db(gain_at(&hrtf.pair(direction(30.0, 0.0))[0], rate_hz, hz).norm_sqr()))
    };
    for rate_hz in [48_000, 88_200, 192_000] {
        assert!(
            gains(rate_hz)
                .iter()
                .zip(gains(44_100))
                .all(|(db, native_db)| (db - native_db).abs() < 0.1),
            "{rate_hz}"
        );
    }
}

#[test]
fn sound_from_a_heads_gap_keeps_its_side() {
    let hrtf = head();
    let balance_db =
        |direction| db(energy(&hrtf.pair(direction)[0]) / energy(&hrtf.pair(direction)[1]));
    assert!(balance_db(direction(90.0, -89.0)).abs() < 0.5);
    assert!((balance_db(direction(90.0, -70.0)) - balance_db(direction(27.0, -40.0))).abs() < 1.5);
}

#[test]
fn ambisonic_output_encodes_a_wave_at_full_order_and_keeps_the_measured_first() {
    let (source, mut gains) = (direction(-50.0, 25.0), [0.0; 64]);
    harmonics(source, &mut gains);
    let wave = render(
        &analyse(plane_waves(&[(300, 1.0, source)]), Method::Refined),
        &Target::Ambisonic { order: 7 },
        0,
    );
    assert!(
        wave.channels().iter().zip(gains).all(|(channel, gain)| (channel[300] - gain).abs() < 1e-3)
    );

    let room = render(&analyse(small_room(), Method::Refined), &Target::Ambisonic { order: 3 }, 0);
    assert!(error_db(&room.channels()[..4], small_room().channels()) < -25.0);
    // With SN3D weights, every order of a diffuse field has the same energy.
    let tail = energies(&room, [70.0, 900.0]);
    assert!(
        [4..9, 9..16]
            .into_iter()
            .all(|order| db(tail[order].iter().sum::<f64>() / tail[0]).abs() < 0.5)
    );
}

#[test]
fn the_shortest_rooms_render_at_any_rate() {
    for (rate_hz, frames) in [(8000, 1), (8000, 3), (44_100, 2), (384_000, 40)] {
        let field = Signal::new(rate_hz, encoded(&impulse(frames), Vec3::Y).into_channels());
        let ears = Target::Ears(Arc::new(built_in_head().at_rate(rate_hz, Tuning::Equalised)));
        for (method, target) in Method::ALL
            .into_iter()
            .flat_map(|method| [speakers("5.1"), ears.clone()].map(|target| (method, target)))
        {
            assert!(
                render(&analyse(field.clone(), method), &target, 1).energy() > 0.05,
                "{method:?}, {frames} frames at {rate_hz} Hz"
            );
        }
    }
}
