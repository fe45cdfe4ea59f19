//! The room turns at once, and is rendered exactly when it rests.

use super::rig::*;
use crate::dsp::{Noise, Signal, energy};
use crate::reverb::Control::{self, *};
use crate::reverb::{Format, Settings};
use crate::sirr::Method;
use crate::space::{Vec3, direction, harmonics};
use crate::testing::*;
use crate::tracking::pose_of;

/// The response to a click on the left that comes 30 ms after a change, which is never rendered.
pub fn just_after(settings: &Settings, changes: &[(Control, f32)]) -> Signal {
    let mut rig = Rig::new(settings, "stereo");
    // The room must not be empty, or the change would be rendered for the click.
    rig.hear(&[vec![1e-9; 300]]);
    rig.waits = false;
    rig.set(changes);
    rig.hear(&[vec![0.0; 1440]]);
    rig.hear(&[impulse(48_000)])
}

pub fn rendered(settings: &Settings, changes: &[(Control, f32)]) -> Signal {
    Rig::new(
        &Settings { controls: changed(settings.controls, changes), ..settings.clone() },
        "stereo",
    )
    .hear(&[impulse(48_000)])
}

const TURNS: [&[(Control, f32)]; 4] = [
    &[(Yaw, 100.0)],
    &[(Width, 170.0)],
    &[(Yaw, -40.0), (Pitch, 50.0)],
    &[(Roll, 120.0), (Width, 0.0)],
];

/// The gains of a single plane wave.
fn gains_of(format: &Format, direction: Vec3) -> Vec<f32> {
    let Some(layout) = format.layout() else {
        let mut gains = vec![0.0; format.channels()];
        harmonics(direction, &mut gains);
        return gains;
    };
    let mut gains = vec![0.0; layout.speakers().count()];
    layout.panner().pan(direction, &mut gains);
    layout.onto_channels(gains)
}

#[test]
fn the_direct_sound_and_the_reflections_are_at_their_exact_places_after_30_ms() {
    let [on_5_1, on_7_1_4, in_third_order, as_field] =
        ["5.1", "7.1.4", "ambix3", "ambix1"].map(|layout| {
            settings(
                small_room(),
                layout,
                &[(Trim, 1.0), (Mirror, 1.0), (FrontBack, 6.0), (Early, -3.0)],
            )
        });
    // An analysis takes a trace of each arrival for diffuse. The plain field has the true directions.
    let as_field = as_field.method(Method::Linear).control("front-back", 0.0).unwrap();
    for changes in TURNS {
        let field = rendered(&as_field, changes);
        for settings in [&on_5_1, &on_7_1_4, &in_third_order] {
            let [live, exact] = [just_after, rendered].map(|hear| hear(settings, changes));
            for frame in [0, 480, 960] {
                let [live, exact, field] = [&live, &exact, &field]
                    .map(|all| all.excerpt(frame..frame + 1).into_channels().concat());
                let truth = Vec3::new(field[3], field[1], field[2]).normalize();
                let likeness = correlation(&live, &gains_of(&settings.format, truth));
                let (error_deg, error_db) =
                    (likeness.min(1.0).acos().to_degrees(), db(energy(&live) / energy(&exact)));
                assert!(
                    error_deg < 0.5 && error_db.abs() < 0.5,
                    "{} channels, {changes:?}: {error_deg}°, {error_db} dB",
                    live.len()
                );
            }
        }
    }
}

#[test]
fn an_even_tail_stays_even_and_incoherent_on_any_layout() {
    for (layout, method) in
        [("stereo", 0.0), ("5.1", 0.0), ("7.1.4", 0.0), ("stereo", 2.0), ("5.1", 2.0)]
    {
        let settings = settings(small_room(), layout, &[(Method, method)]);
        for changes in [&[(Yaw, 90.0)], &[(Yaw, 180.0)], TURNS[2]] {
            let [live, exact] =
                [just_after, rendered].map(|hear| hear(&settings, changes).excerpt(6000..30_000));
            for (live, exact) in
                energies(&live, [0.0, 1e6]).into_iter().zip(energies(&exact, [0.0, 1e6]))
            {
                assert!(
                    live == exact || db(live / exact).abs() < 2.0,
                    "{layout}, {changes:?}: {} dB",
                    db(live / exact)
                );
            }
            let front = correlation(&live.channels()[0], &live.channels()[1]);
            assert!(
                method > 0.0 || layout != "stereo" || front.abs() < 0.2,
                "{changes:?}: {front}"
            );
        }
    }
}

#[test]
fn a_tail_that_has_a_direction_turns_too() {
    let mut field = encoded(&decaying_field(0.6, 0.6, 3).channels()[0], direction(0.0, 0.0));
    field.add(&plane_waves(&[(0, 20.0, direction(0.0, 0.0))]));
    let on_ring = energies(
        &just_after(&settings(field.clone(), "quad", &[(Width, 90.0)]), &[(Yaw, 90.0)]),
        [100.0, 600.0],
    );
    assert!(on_ring[2] > 0.95 * on_ring.iter().sum::<f64>(), "{on_ring:?}");
    let settings = settings(field, "ambix1", &[(Width, 0.0)]);
    let [live, exact] =
        [just_after, rendered].map(|hear| hear(&settings, TURNS[2]).excerpt(4800..28_000));
    assert!(error_db(live.channels(), exact.channels()) < -60.0);
}

#[test]
fn a_sweep_is_never_rendered_and_its_end_is_exact() {
    let (settings, input) = (settings(small_room(), "5.1", &[]), [Noise::new(1).samples(144_000)]);
    let mut rig = Rig::new(&settings, "stereo");
    let heard = rig.play(&input, 512, |rig, frame| {
        rig.set(&[(Yaw, 45.0 * seconds(frame).min(2.0))]);
        assert!(frame > 96_000 || rig.renderings <= 1);
    });
    let exact = Rig::new(&settings.control("yaw", 90.0).unwrap(), "stereo").hear(&input);
    assert!(
        error_db(
            heard.excerpt(132_000..144_000).channels(),
            exact.excerpt(132_000..144_000).channels()
        ) < -100.0
    );
    for ms in (500..2900).step_by(50).map(|ms| [ms as f32, ms as f32 + 50.0]) {
        assert!((level_db(&heard, ms) - level_db(&exact, ms)).abs() < 0.5, "at {ms:?} ms");
    }
}

#[test]
fn a_room_and_a_head_turn_at_any_rate_that_a_host_may_ask_for() {
    for rate_hz in [1000, 1235, 22_050, 768_000] {
        for (layout, headphones) in [("binaural", 0.0), ("5.1", 1.0), ("5.1", 0.0)] {
            let room = small_room().excerpt(0..9600);
            let settings = settings(room, layout, &[(Headphones, headphones), (Normalize, 1.0)]);
            let input = [Noise::new(1).samples(rate_hz as usize / 2)];
            let [still, turning] = [0.0, 1.0].map(|speed| {
                let mut rig = Rig::at_rate(&settings, "stereo", rate_hz);
                let heard = rig.play(&input, 100, |rig, frame| {
                    let angle_deg = speed * 20.0 * frame as f32 / rate_hz as f32;
                    rig.player.set_tracked(Some(pose_of([angle_deg, 0.0, 0.0])));
                    rig.set(&[(Yaw, -angle_deg), (Modulation, speed * 50.0)]);
                });
                heard.energy()
            });
            assert!(
                db(turning / still).abs() < 2.0,
                "{layout} at {rate_hz} Hz: {turning}, {still}"
            );
        }
    }
}
