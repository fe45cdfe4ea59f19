//! Rendered controls follow a drag, and what is heard depends on nothing but the frames.

use super::rig::*;
use crate::dsp::{Noise, Signal};
use crate::reverb::Control::{self, *};
use crate::reverb::{Kind, Settings};
use crate::testing::*;

fn hall(layout: &str, changes: &[(Control, f32)]) -> Settings {
    let mut field = decaying_field(1.5, 1.8, 5);
    field.scale(0.02);
    field.delay(600);
    field.add(&small_room().excerpt(0..2000));
    settings(field, layout, &[&[(Trim, 1.0)], changes].concat())
}

/// Every control that has a range swings by up to `reach` of it about its default, each at its own speed.
fn all_lanes(frame: usize, reach: f32) -> Vec<(Control, f32)> {
    let has_range = |control: &Control| matches!(control.spec().kind, Kind::Number { .. });
    let swung = |control: Control| {
        let swing = reach * ((2.0 + 0.1 * control as usize as f32) * seconds(frame)).sin();
        (
            control,
            control.at_position((control.position(control.spec().default) + swing).clamp(0.0, 1.0)),
        )
    };
    Control::ALL.into_iter().filter(has_range).map(swung).collect()
}

fn noise(seconds: usize) -> Vec<Vec<f32>> {
    [1, 2].map(|seed| Noise::new(seed).samples(seconds * RATE_HZ as usize)).into()
}

#[test]
fn a_new_rendering_is_heard_from_the_input_that_is_already_in_the_room() {
    let input = [noise(1).swap_remove(0), vec![0.0; 48_000]].concat();
    for (layout, change) in
        [("quad", (Decay, 60.0)), ("binaural", (Size, 80.0)), ("quad", (Reverse, 1.0))]
    {
        let mut rig = Rig::new(&hall(layout, &[]), "mono");
        let heard = rig.play(std::slice::from_ref(&input), 512, |rig, frame| {
            rig.set(&[change][..usize::from(frame > 40_000)])
        });
        let expected =
            Rig::new(&hall(layout, &[change]), "mono").hear(std::slice::from_ref(&input));
        let [heard, expected] = [heard, expected].map(|sound| sound.excerpt(66_000..96_000));
        assert!(error_db(heard.channels(), expected.channels()) < -100.0, "{change:?}");
    }
}

#[test]
fn a_change_to_an_equal_rendering_changes_nothing() {
    let (settings, input) = (hall("quad", &[]), noise(2));
    let mut rig = Rig::new(&settings, "stereo");
    let heard =
        rig.play(&input, 512, |rig, frame| rig.set(&[(EqualizeHead, (frame / 20_000 % 2) as f32)]));
    assert!(
        rig.renderings > 3
            && error_db(heard.channels(), Rig::new(&settings, "stereo").hear(&input).channels())
                < -110.0
    );
}

#[test]
fn a_drag_of_size_is_followed_several_times_a_second_with_no_click_and_no_dip() {
    let settings = hall("stereo", &[(Direct, -60.0), (Early, -60.0)]);
    let drag = |rig: &mut Rig, frame| rig.set(&[(Size, 100.0 + 4.0 * seconds(frame))]);
    let mut rig = Rig::new(&settings, "stereo");
    let (heard, still) =
        (rig.play(&noise(3), 512, drag), Rig::new(&settings, "stereo").hear(&noise(3)));
    assert!(rig.renderings > 9, "{}", rig.renderings);
    for ms in (1500..2950).step_by(25).map(|ms| ms as f32) {
        let change_db =
            level_db(&heard, [ms, ms + 25.0]) - level_db(&still, [1500.0, 3000.0]) + db(60.0);
        assert!(change_db.abs() < 1.0, "{change_db} dB at {ms} ms");
    }
    assert!(
        splatter_db(&Rig::new(&hall("stereo", &[]), "mono").play(
            &[sine(200.0, 96_000)],
            512,
            drag
        )) < -70.0
    );
}

#[test]
fn with_every_control_automated_a_clicks_tail_follows_the_still_ones_decay() {
    for layout in ["5.1", "binaural"] {
        let (settings, click) = (hall(layout, &[]), [impulse(64_000)]);
        let heard = Rig::new(&settings, "stereo")
            .play(&click, 256, |rig, frame| rig.set(&all_lanes(frame, 0.005)));
        let still = Rig::new(&settings, "stereo").hear(&click);
        for ms in (100..1200).step_by(100).map(|ms| ms as f32) {
            let change_db = level_db(&heard, [ms, ms + 100.0]) - level_db(&still, [ms, ms + 100.0]);
            assert!(change_db.abs() < 1.5, "{layout}: {change_db} dB at {ms} ms");
        }
    }
}

#[test]
fn a_tail_that_length_has_cut_comes_back_with_it() {
    let settings = hall("stereo", &[]);
    let heard = Rig::new(&settings, "mono").play(&[impulse(60_000)], 512, |rig, frame| {
        rig.set(&[(Length, if (1..20_000).contains(&frame) { 5.0 } else { 100.0 })])
    });
    assert_eq!(heard.excerpt(22_000..30_000).peak(), 0.0);
    assert!(
        error_db(
            heard.excerpt(40_000..60_000).channels(),
            response(&settings).excerpt(40_000..60_000).channels()
        ) < -100.0
    );
}

/// With silence at first and in the middle, which is long enough for the room to empty.
fn phrase() -> Vec<Vec<f32>> {
    let mut input = noise(3);
    input.iter_mut().for_each(|channel| {
        [0..5000, 30_000..100_003].into_iter().for_each(|gap| channel[gap].fill(0.0))
    });
    input
}

fn automated(rig: &mut Rig, block: usize, mut between: impl FnMut(&mut Rig)) -> Signal {
    rig.play(&phrase(), block, |rig, frame| {
        rig.set(&all_lanes(frame, 0.2));
        between(rig);
    })
}

#[test]
fn playback_equals_a_bounce_to_the_bit_whenever_the_worker_answers_in_time() {
    for (layout, rate_hz) in [("5.1", RATE_HZ), ("binaural", RATE_HZ), ("stereo", 2 * RATE_HZ)] {
        let rig =
            || Rig::at_rate(&settings(small_room(), layout, &[(Trim, 1.0)]), "stereo", rate_hz);
        let mut bouncing = rig();
        let bounce = automated(&mut bouncing, 441, |_| ());
        bouncing.player.reset();
        assert!(automated(&mut bouncing, 441, |_| ()) == bounce, "{layout}: the second bounce");

        let (mut playing, mut noise, mut blocks) = (rig(), Noise::new(1), 0);
        let played = automated(&mut playing, 441, |rig| {
            (rig.waits, blocks) = (blocks == 0, blocks + 1);
            if blocks % 20 == 0 || noise.uniform() < 0.05 {
                rig.answer();
            }
        });
        assert!(played == bounce && playing.renderings > 4, "{layout}");
    }
}

#[test]
fn a_late_voice_comes_in_when_it_can_and_has_heard_all_that_is_in_the_room() {
    let (input, mut rig) = (noise(3), Rig::new(&hall("stereo", &[]), "stereo"));
    let heard = rig.play(&input, 300, |rig, frame| {
        rig.waits = frame == 0;
        rig.set(&[(Decay, if frame > 0 { 80.0 } else { 100.0 })]);
        if frame == 120_000 {
            rig.answer();
        }
    });
    let [old, new] = [100.0, 80.0]
        .map(|percent| Rig::new(&hall("stereo", &[(Decay, percent)]), "stereo").hear(&input));
    for (expected, frames) in [(old, 0..120_000), (new, 130_000..144_000)] {
        assert!(
            error_db(heard.excerpt(frames.clone()).channels(), expected.excerpt(frames).channels())
                < -100.0
        );
    }
}

#[test]
fn hosts_with_other_blocks_hear_the_same_automation() {
    let hear = |block| {
        automated(
            &mut Rig::new(&settings(small_room(), "5.1", &[(Trim, 1.0)]), "stereo"),
            block,
            |_| (),
        )
    };
    assert!(error_db(hear(32).channels(), hear(256).channels()) < -30.0);
}
