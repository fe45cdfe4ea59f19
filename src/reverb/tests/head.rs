//! The listener's head, by its controls and by a tracker.

use glam::Quat;

use super::rig::*;
use super::turning::{just_after, rendered};
use crate::dsp::{Complex, RealFft, Signal};
use crate::reverb::Control::*;
use crate::reverb::{Format, Settings};
use crate::room::built_in;
use crate::space::{Channel, Layout, Speaker, direction};
use crate::testing::*;
use crate::tracking::{angles_of, pose_of};

const POSES: [[f32; 3]; 5] =
    [[0.0; 3], [30.0, 20.0, 10.0], [90.0, 0.0, 0.0], [-135.0, -30.0, 0.0], [10.0, 70.0, -80.0]];

/// The largest difference in any octave of either ear, from 63 Hz to 16 kHz.
fn worst_octave_db(heard: &Signal, exact: &Signal) -> f64 {
    let fft = RealFft::at_least(heard.frames().max(exact.frames()));
    let bin = |edge: i32| (44.2 * 2_f32.powi(edge) * fft.size() as f32 / 48_000.0) as usize;
    let octaves = |ear: &Vec<f32>| {
        let spectrum = fft.forward(ear);
        (0..9).map(move |octave| {
            spectrum[bin(octave)..bin(octave + 1)].iter().map(Complex::norm_sqr).sum::<f32>()
        })
    };
    let [heard, exact] = [heard, exact].map(|ears| ears.channels().iter().flat_map(octaves));
    heard.zip(exact).map(|(heard, exact)| db((heard / exact).into()).abs()).fold(0.0, f64::max)
}

#[test]
fn trimming_leaves_each_ears_octaves_alone() {
    for azimuth_deg in [0.0, 40.0, 90.0, 180.0] {
        let mut field = plane_waves(&[(480, 1.0, direction(azimuth_deg, 0.0))]);
        field.resize(4800);
        let settings = settings(field, "binaural", &[(Width, 0.0)]);
        let [trimmed, whole] = [1.0, 0.0].map(|trim| rendered(&settings, &[(Trim, trim)]));
        let error_db = worst_octave_db(&trimmed, &whole);
        assert!(error_db < 0.1, "{azimuth_deg}: {error_db}");
    }
}

fn tracked(settings: &Settings, pose: Quat) -> Signal {
    let mut rig = Rig::new(settings, "stereo");
    rig.player.set_tracked(Some(pose));
    rig.hear(&[impulse(48_000)])
}

#[test]
fn at_any_pose_each_ears_octaves_are_those_of_the_room_with_the_opposite_turn() {
    let [studio, hall] =
        ["studio", "hall"].map(|name| built_in(name).unwrap().room().field().excerpt(0..48_000));
    for (field, method) in [(small_room(), 0.0), (studio.clone(), 0.0), (hall, 0.0), (studio, 2.0)]
    {
        let settings = settings(field, "binaural", &[(Trim, 1.0), (Width, 0.0), (Method, method)]);
        for angles in POSES {
            let opposite: Vec<_> = [Yaw, Pitch, Roll]
                .into_iter()
                .zip(angles_of(pose_of(angles).conjugate()))
                .collect();
            let head: Vec<_> = [HeadYaw, HeadPitch, HeadRoll].into_iter().zip(angles).collect();
            let exact = rendered(&settings, &opposite);
            let errors_db = [
                tracked(&settings, pose_of(angles)),
                just_after(&settings, &head),
                rendered(&settings, &head),
            ]
            .map(|heard| worst_octave_db(&heard, &exact));
            println!("{angles:?}: tracked, moving and at rest: {errors_db:.2?} dB");
            assert!(errors_db.iter().all(|&error| error < 1.5), "{angles:?}: {errors_db:?}");
        }
    }
}

#[test]
fn in_a_preview_the_speakers_stay_in_the_room() {
    let settings = settings(small_room(), "5.1", &[(Headphones, 1.0)]);
    let turned = |channel: &Channel| match *channel {
        Channel::Speaker(speaker) => {
            Channel::Speaker(Speaker { azimuth_deg: speaker.azimuth_deg - 70.0, ..speaker })
        }
        other => other,
    };
    let layout = Layout::custom(
        "",
        settings.format.layout().unwrap().channels().iter().map(turned).collect(),
        Vec::new(),
    );
    let exact = rendered(
        &Settings { format: Format::Speakers(layout.unwrap()), ..settings.clone() },
        &[(Yaw, -70.0)],
    );
    for heard in
        [tracked(&settings, pose_of([70.0, 0.0, 0.0])), rendered(&settings, &[(HeadYaw, 70.0)])]
    {
        assert!(
            error_db(heard.channels(), exact.channels()) < -40.0,
            "{}",
            error_db(heard.channels(), exact.channels())
        );
    }
}

#[test]
fn a_tone_under_a_turning_head_has_nothing_above_minus_70_db_beyond_2_khz() {
    for (layout, headphones, is_tracked) in [
        ("binaural", 0.0, true),
        ("binaural", 0.0, false),
        ("7.1.4", 1.0, true),
        ("5.1", 1.0, false),
    ] {
        let settings = Settings {
            controls: changed(Default::default(), &[(Headphones, headphones)]),
            ..Settings::new(built_in("studio").unwrap()).layout(layout).unwrap()
        };
        // A tracker sends 50 poses a second. The head starts and stops within what is measured.
        let heard =
            Rig::new(&settings, "stereo").play(&[sine(400.0, 192_000)], 960, |rig, frame| {
                let yaw_deg = 90.0 * (seconds(frame) - 1.0).clamp(0.0, 2.0);
                if is_tracked {
                    rig.player.set_tracked(Some(pose_of([yaw_deg, 0.0, 0.0])))
                } else {
                    rig.set(&[(HeadYaw, yaw_deg)])
                }
            });
        println!("{layout}, tracked: {is_tracked}: {:.1} dB", splatter_db(&heard));
        assert!(splatter_db(&heard) < -70.0, "{layout}: {}", splatter_db(&heard));
    }
}

#[test]
fn a_pose_is_heard_in_full_within_20_ms_and_is_never_rendered() {
    let (settings, pose) = (settings(small_room(), "binaural", &[(Trim, 1.0)]), pose_of(POSES[1]));
    let mut rig = Rig::new(&settings, "stereo");
    rig.player.set_tracked(Some(Quat::IDENTITY));
    // It comes just after a tick has begun.
    rig.hear(&[vec![1e-9; 257]]);
    rig.player.set_tracked(Some(pose));
    rig.hear(&[vec![0.0; 960]]);
    assert!(
        error_db(rig.hear(&[impulse(48_000)]).channels(), tracked(&settings, pose).channels())
            < -100.0
            && rig.renderings == 1
    );
}
