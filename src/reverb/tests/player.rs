//! The player at rest, and its live controls.

use super::rig::*;
use crate::dsp::{Noise, Signal};
use crate::reverb::Control::{self, *};
use crate::reverb::{Clip, Fit, Format, Renderer, Settings};
use crate::space::Vec3;
use crate::testing::*;

/// A mono room of these taps.
fn plain(taps: &[f32], changes: &[(Control, f32)]) -> Settings {
    settings(encoded(taps, Vec3::X), "mono", changes).method(crate::sirr::Method::Linear)
}

fn tail() -> Vec<f32> {
    decaying_field(0.3, 0.3, 1).channels()[0].iter().map(|tap| tap / 32.0).collect()
}

fn exact(input: &[f32], taps: &[f32]) -> Vec<Vec<f32>> {
    vec![
        direct_convolution(input, taps)[..input.len()]
            .iter()
            .map(|&sample| sample as f32)
            .collect(),
    ]
}

#[test]
fn at_rest_it_plays_the_response_that_is_rendered_whatever_the_controls() {
    let shaped = [
        (Direct, -60.0),
        (Early, 4.0),
        (Tail, -7.0),
        (HighCut, 5000.0),
        (LowMidGain, 5.0),
        (Yaw, 33.0),
        (HeadYaw, -50.0),
        (PreDelay, 3.0),
    ];
    let mut late_room = small_room();
    late_room.delay(9000);
    late_room.shape(|frame| f32::from(frame < 40_000));
    let mut noise = diffuse_field(0.5, 4);
    noise.scale(0.001);
    late_room.add(&noise);
    for (field, layout, changes) in [
        (small_room(), "5.1", &[][..]),
        (small_room(), "5.1", &shaped),
        (small_room(), "binaural", &[&shaped[..], &[(Trim, 1.0)]].concat()),
        (small_room(), "7.1", &[&shaped[..], &[(Headphones, 1.0)]].concat()),
        (small_room(), "ambix2", &[(Reverse, 1.0), (Length, 40.0), (Direct, 6.0)]),
        (late_room, "ambix1", &[(Early, -60.0)]),
    ] {
        let settings = settings(field, layout, changes);
        for side in [0, 1] {
            let expected = Renderer::response(&settings, RATE_HZ, Some(side), |_| ());
            let mut click = vec![vec![0.0; expected.frames()]; 2];
            click[side][0] = 1.0;
            let error = error_db(
                Rig::new(&settings, "stereo").hear(&click).channels(),
                expected.channels(),
            );
            assert!(error < -110.0, "{layout}, {changes:?}: {error} dB");
        }
    }
}

#[test]
fn aligned_speakers_and_corrected_headphones_play_as_they_are_rendered_and_the_dry_sound_is_corrected_too()
 {
    let assets =
        crate::reverb::Assets { room: recording(small_room()), right_room: None, ..small_assets() };
    let mut channels = assets.layout.as_ref().unwrap().channels().to_vec();
    channels[0] = crate::space::Channel::Speaker(crate::space::Speaker {
        distance_m: Some(5.0),
        ..crate::space::Speaker::at(40.0, 0.0)
    });
    let layout = crate::space::Layout::custom("quad", channels, Vec::new()).unwrap();
    let base = Settings { assets, ..settings(small_room(), "binaural", &[(AlignSpeakers, 1.0)]) };
    for settings in [Settings { format: Format::Speakers(layout), ..base.clone() }, base.clone()] {
        let expected = response(&settings);
        assert!(
            error_db(
                Rig::new(&settings, "mono").hear(&[impulse(expected.frames())]).channels(),
                expected.channels()
            ) < -110.0
        );
    }
    let mut rig = Rig::new(&base.control("mix", 0.0).unwrap(), "stereo");
    let dry = rig.hear(&[impulse(2000)]);
    assert!((db(gain_at(&dry.channels()[0], RATE_HZ, 3000.0).norm_sqr()) + 2.0).abs() < 0.01);
}

#[test]
fn each_live_control_has_arrived_after_30_ms_and_orders_no_rendering() {
    let (step, noise) = (9001, Noise::new(1).samples(70_000));
    let settings = settings(small_room(), "quad", &[(Trim, 1.0), (Length, 40.0)]);
    for change in [
        (Direct, -60.0),
        (Early, -20.0),
        (Tail, 9.0),
        (LowCut, 900.0),
        (HighCut, 1000.0),
        (HighMidGain, 12.0),
        (Output, -9.0),
    ] {
        // Sound stops at the step, and goes on 30 ms later. Only what was in the room can differ.
        let (mut before, mut after) = (noise.clone(), noise.clone());
        before[step..].fill(0.0);
        after[..step + 1440].fill(0.0);
        let both: Vec<_> = before.iter().zip(&after).map(|(a, b)| a + b).collect();
        let mut rig = Rig::new(&settings, "mono");
        let [mut heard, mut old] = [(&mut rig, both), (&mut Rig::new(&settings, "mono"), before)]
            .map(|(rig, input)| {
                rig.play(&[input], step, |rig, frame| rig.set(&[change][..usize::from(frame > 0)]))
            });
        old.scale(-1.0);
        heard.add(&old);
        let expected = Rig::new(
            &Settings { controls: changed(settings.controls, &[change]), ..settings.clone() },
            "mono",
        )
        .hear(&[after]);
        assert!(
            error_db(heard.channels(), expected.channels()) < -100.0 && rig.renderings == 1,
            "{change:?}"
        );
    }
}

#[test]
fn the_tails_level_acts_on_what_is_ringing() {
    let settings = settings(small_room(), "stereo", &[]);
    let heard = Rig::new(&settings, "mono").play(&[impulse(24_000)], 9600, |rig, frame| {
        rig.set(&[(Tail, if frame > 0 { -20.0 } else { 0.0 })])
    });
    assert!(
        (level_db(&heard, [230.0, 500.0]) - level_db(&response(&settings), [230.0, 500.0]) + 20.0)
            .abs()
            < 0.01
    );
}

#[test]
fn no_step_of_a_live_control_clicks() {
    let settings = settings(small_room(), "5.1", &[(Length, 30.0), (LowMidFrequency, 200.0)]);
    for change in [
        (Mix, 0.0),
        (Output, -40.0),
        (PreDelay, 102.5),
        (Bypass, 1.0),
        (Direct, -60.0),
        (Early, 12.0),
        (Tail, -60.0),
        (LowCut, 2000.0),
        (HighCut, 500.0),
        (LowMidGain, -18.0),
        (Duck, 36.0),
        (Modulation, 100.0),
        (Yaw, 170.0),
        (Pitch, 80.0),
        (Width, 180.0),
        (SourceAzimuth, 170.0),
        (SourceElevation, 80.0),
        (Distance, 25.0),
        (Distance, 400.0),
    ] {
        let output =
            Rig::new(&settings, "stereo").play(&[sine(200.0, 72_000)], 500, |rig, frame| {
                rig.set(&[change][..usize::from(frame >= 30_500)])
            });
        assert!(splatter_db(&output) < -55.0, "{change:?}: {}", splatter_db(&output));
    }
}

#[test]
fn ducking_lowers_the_reverb_by_its_amount_spares_the_direct_sound_and_lets_go_in_its_time() {
    let burst = [
        Noise::new(1).samples(24_000).iter().map(|sample| 0.1 * sample).collect(),
        vec![0.0; 24_000],
    ]
    .concat();
    let hear = |changes: &[_]| {
        Rig::new(&settings(small_room(), "stereo", changes), "mono")
            .hear(std::slice::from_ref(&burst))
    };
    let change_db = |part: (Control, f32), release_ms: f32, span_ms| {
        let others =
            [Direct, Early, Tail].map(|each| (each, if each == part.0 { part.1 } else { -60.0 }));
        level_db(
            &hear(&[&others[..], &[(Duck, 20.0), (DuckRelease, release_ms)]].concat()),
            span_ms,
        ) - level_db(&hear(&others), span_ms)
    };
    for (part, release_ms, span_ms, expected_db) in [
        (Direct, 100.0, [100.0, 500.0], 0.0),
        (Early, 100.0, [100.0, 500.0], -20.0),
        (Tail, 100.0, [100.0, 500.0], -20.0),
        (Tail, 100.0, [600.0, 615.0], -2.0),
        (Tail, 400.0, [900.0, 915.0], -2.0),
    ] {
        let change_db = change_db((part, 0.0), release_ms, span_ms);
        assert!(
            (change_db - expected_db).abs() < 0.3,
            "{part:?} at {span_ms:?} ms: {change_db} dB"
        );
    }
}

#[test]
fn modulation_spreads_a_tone_and_leaves_the_decay_and_the_spectrum_alone() {
    let hear = |percent, input: &[f32]| {
        let changes = [(Direct, -60.0), (Early, -60.0), (Modulation, percent)];
        Rig::new(&settings(small_room(), "stereo", &changes), "mono").hear(&[input.to_vec()])
    };
    for start in [0, 9000, 20_000] {
        let click = [vec![0.0; start], impulse(48_000)].concat();
        let [still, drifting] = [0.0, 100.0].map(|percent| hear(percent, &click));
        let from_ms = start as f32 / 48.0 + 100.0;
        assert!(
            (t30_seconds(&drifting, from_ms) / t30_seconds(&still, from_ms) - 1.0).abs() < 0.005
        );
        for range_hz in [[50.0, 200.0], [700.0, 1400.0], [12_000.0, 19_000.0]] {
            let [still, drifting] =
                [&still, &drifting].map(|tail| level_db(&band(tail, range_hz), [0.0, 1e6]));
            assert!((drifting - still).abs() < 0.1, "{range_hz:?} Hz");
        }
    }
    // A steady tone gives a steady level, unless the tail moves.
    let swing_db = |percent| {
        let heard = hear(percent, &sine(2000.0, 144_000));
        let levels: Vec<_> = (10..30)
            .map(|step| db(energies(&heard, [100.0 * step as f32, 100.0 * step as f32 + 20.0])[0]))
            .collect();
        levels.iter().copied().fold(f64::MIN, f64::max)
            - levels.iter().copied().fold(f64::MAX, f64::min)
    };
    assert!(swing_db(0.0) < 0.01 && swing_db(100.0) > 3.0);
}

#[test]
fn mix_output_pre_delay_and_bypass_have_their_gains_and_times() {
    let hear = |changes: &[_]| {
        let mut rig = Rig::new(&plain(&[0.0, 1.0], changes), "mono");
        let output = rig.hear(&[impulse(600)]);
        (
            [0, 481].map(|frame| (1000.0 * output.channels()[0][frame]).round()),
            rig.player.tail_frames(),
        )
    };
    let changes = [(Mix, 25.0), (Output, 6.0), (PreDelay, 10.0), (Bypass, 1.0)];
    assert_eq!(hear(&changes[..3]), ([1496.0, 499.0], 482));
    assert_eq!(hear(&changes).0, [1000.0, 0.0]);
}

#[test]
fn leaving_a_bypass_of_any_length_brings_back_nothing_from_before_it() {
    let mut input = [Noise::new(1).samples(3000), vec![0.0; 17_000]].concat();
    input[12_000] = 1.0;
    let expected = exact(&impulse(8000), &[vec![0.0; 4800], tail()].concat());
    for (bypassed_frames, block) in [(6000, 500), (100, 100), (1, 1), (3000, 3000)] {
        let output = Rig::new(&plain(&tail(), &[(PreDelay, 100.0)]), "mono").play(
            &[input.clone()],
            block,
            |rig, frame| {
                rig.set(&[(Bypass, (3000..3000 + bypassed_frames).contains(&frame).into())]);
            },
        );
        assert_eq!(output.excerpt(4000..11_776).peak(), 0.0, "{bypassed_frames}");
        assert!(
            error_db(output.excerpt(12_000..20_000).channels(), &expected) < -110.0,
            "{bypassed_frames}"
        );
    }
}

#[test]
fn a_sample_that_is_no_number_poisons_nothing() {
    let mut input = Noise::new(1).samples(20_000);
    input[50..53].fill(0.0);
    let expected = exact(&input, &tail());
    input[50..53].copy_from_slice(&[f32::NAN, f32::NEG_INFINITY, f32::MAX]);
    assert!(
        error_db(Rig::new(&plain(&tail(), &[]), "mono").hear(&[input]).channels(), &expected)
            < -110.0
    );
}

#[test]
fn an_audition_plays_through_the_room_and_is_metered_and_a_solo_silences_the_rest() {
    let mut rig = Rig::new(&plain(&[0.0, 0.5], &[]), "mono");
    let monitor = &rig.player.handover().clone().monitor;
    let mut hear = |level: f32, frame: usize| rig.hear(&[vec![level; 2000]]).channels()[0][frame];
    monitor.watch();
    monitor.play(Clip::Dry(vec![1.0]));
    assert!((hear(0.0, 1) - 0.5).abs() < 1e-6 && (monitor.take_peaks()[0] - 0.5).abs() < 1e-6);
    monitor.set_solo(0b10);
    assert_eq!(hear(1.0, 1999), 0.0);
    monitor.release();
    assert!((hear(1.0, 1999) - 0.5).abs() < 1e-6);
}

#[test]
fn a_rendering_at_a_lower_rate_keeps_its_gain_and_phase_up_to_20_khz_whenever_the_sound_comes() {
    // Its start is far enough in for all the ringing before it.
    let taps = [vec![0.0; 256], decaying_field(0.2, 0.15, 1).channels()[0].clone()].concat();
    for (divisor, phase) in [(2, 0), (4, 3), (16, 9)] {
        let (rate_hz, mut rig) =
            (RATE_HZ * divisor, Rig::at_rate(&plain(&taps, &[]), "mono", RATE_HZ * divisor));
        let click = [vec![0.0; phase], impulse(8000 * divisor as usize)].concat();
        let output = rig.hear(&[click]).into_channels().swap_remove(0).split_off(phase);
        let (mut error, mut power) = (0.0, 0.0);
        for hz in (50..=20_000).step_by(350).map(f64::from) {
            let exact = gain_at(&taps, RATE_HZ, hz);
            error += (gain_at(&output, rate_hz, hz) - exact).norm_sqr();
            power += exact.norm_sqr();
        }
        assert!(db(error / power) < -90.0, "times {divisor}: {}", db(error / power));
    }
}

#[test]
fn at_a_lower_rate_a_click_in_the_first_frame_keeps_its_level() {
    let mut rig = Rig::at_rate(&plain(&[1.0], &[]), "mono", 4 * RATE_HZ);
    let output: Signal = rig.hear(&[impulse(4000)]);
    for hz in [50.0, 1000.0, 15_000.0] {
        assert!(
            db(gain_at(&output.channels()[0], 4 * RATE_HZ, hz).norm_sqr()).abs() < 0.2,
            "{hz} Hz"
        );
    }
}

#[test]
fn at_twice_the_rate_the_player_gives_the_response_that_is_rendered_for_it() {
    for changes in [&[][..], &[(Trim, 1.0)], &[(Trim, 1.0), (Reverse, 1.0)]] {
        let settings = settings(decaying_field(0.4, 0.3, 1), "5.0", changes);
        let rendered = Renderer::response(&settings, 2 * RATE_HZ, None, |_| ());
        let click = [vec![0.0; 301], impulse(rendered.frames())].concat();
        let mut heard = Rig::at_rate(&settings, "mono", 2 * RATE_HZ).hear(&[click]);
        heard.drop_start(301);
        let error = error_db(heard.channels(), rendered.channels());
        assert!(error < -90.0, "{changes:?}: {error} dB");
    }
}

#[test]
fn only_a_room_with_ultrasound_is_rendered_at_the_full_rate_and_it_keeps_that() {
    let bright = Signal::new(2 * RATE_HZ, decaying_field(0.4, 0.3, 1).into_channels());
    let mut dull = decaying_field(0.2, 0.15, 1);
    dull.delay(500);
    let dull = crate::dsp::resample(&dull, 2 * RATE_HZ);
    for (field, divisor) in [(bright, 1), (dull, 2)] {
        let settings = settings(field.clone(), "ambix1", &[]);
        assert_eq!(Fit::find(&settings, 2 * RATE_HZ, 1).unwrap().divisor, divisor);
        let rendered = Renderer::response(&settings, 2 * RATE_HZ, None, |_| ());
        let top_hz = if divisor == 1 { 40_000.0 } else { 20_000.0 };
        let [found, wanted] = [rendered, field].map(|sound| {
            let band = |hz: f32| f32::from((0.8 * top_hz..top_hz).contains(&hz));
            crate::dsp::weighted(&sound.first_channels(1), band).energy()
        });
        assert!(db(found / wanted).abs() < 0.1, "{} dB", db(found / wanted));
    }
}
