//! The sources move at once, and are rendered exactly when they rest.
//! `tests/python/test_positioner.py` holds the rendering against simulations.

use super::rig::*;
use super::turning::{just_after, rendered};
use crate::dsp::Signal;
use crate::reverb::Control::{self, *};
use crate::room::SOUND_M_PER_S;
use crate::space::Vec3;
use crate::testing::*;

const SOURCE_M: Vec3 = Vec3::new(4.0, 0.0, 0.0);
/// Each takes a source to its image: the floor, a wall at the left, and both.
const MIRRORS: [fn(Vec3) -> Vec3; 4] = [
    |at| at,
    |at| at.with_z(-3.0 - at.z),
    |at| at.with_y(12.0 - at.y),
    |at| at.with_y(12.0 - at.y).with_z(-3.0 - at.z),
];

fn arrivals(source_m: Vec3) -> [(usize, f32, Vec3); 4] {
    MIRRORS.map(|mirror| {
        let (direction, metres) = mirror(source_m).normalize_and_length();
        ((metres / SOUND_M_PER_S * RATE_HZ as f32).round() as usize, 4.0 / metres, direction)
    })
}

fn room() -> Signal {
    let mut field = decaying_field(0.3, 0.3, 1);
    field.scale(0.01);
    field.delay(6000);
    field.add(&plane_waves(&arrivals(SOURCE_M)));
    field
}

#[test]
fn every_arrival_is_where_geometry_puts_it_after_30_ms_and_at_rest_and_the_tail_stays() {
    let moves: [(&[(Control, f32)], _); 3] = [
        (&[(SourceAzimuth, -90.0)], Vec3::new(0.0, -4.0, 0.0)),
        (&[(Distance, 200.0)], Vec3::new(8.0, 0.0, 0.0)),
        (&[(Distance, 50.0), (SourceElevation, 30.0)], Vec3::new(1.732, 0.0, 1.0)),
    ];
    for (is_trimmed, (changes, source_m)) in
        [false, true].into_iter().flat_map(|is| moves.map(|each| (is, each)))
    {
        let settings = settings(room(), "ambix1", &[(Width, 0.0), (Trim, is_trimmed.into())]);
        let (truth, still) = (arrivals(source_m), rendered(&settings, &[]));
        for heard in [just_after, rendered].map(|hear| hear(&settings, changes)) {
            for (frame, gain, direction) in truth {
                let frame = frame - usize::from(is_trimmed) * truth[0].0;
                let around = heard.excerpt(frame.saturating_sub(2)..frame + 3);
                let [w, y, z, x] =
                    [0, 1, 2, 3].map(|channel| around.channels()[channel].iter().sum::<f32>());
                let error_deg = Vec3::new(x, y, z).angle_between(direction).to_degrees();
                let error_db = 2.0 * db((w / gain).into());
                assert!(
                    error_deg < 1.0 && error_db.abs() < 0.2,
                    "{changes:?}, {frame}: {error_deg}°, {error_db} dB"
                );
            }
            let [tail, still] =
                [&heard, &still].map(|all| all.excerpt(9000..20_000).into_channels());
            assert!(error_db(&tail, &still) < -80.0);
        }
    }
}

#[test]
fn a_tone_from_a_source_that_flies_through_the_room_has_no_clicks() {
    for (input, layout, trim) in
        [("stereo", "5.1", 0.0), ("5.1", "5.1", 1.0), ("5.1", "binaural", 0.0)]
    {
        let settings = settings(room(), layout, &[(Trim, trim)]);
        let heard = Rig::new(&settings, input).play(&[sine(300.0, 120_000)], 256, |rig, frame| {
            let share = (seconds(frame) - 0.6).clamp(0.0, 1.0);
            rig.set(&[
                (SourceAzimuth, 170.0 * share),
                (SourceElevation, 50.0 * share),
                (Distance, 100.0 + 300.0 * share),
            ]);
        });
        println!("{input} to {layout}: {:.1} dB", splatter_db(&heard));
        assert!(splatter_db(&heard) < -65.0, "{input} to {layout}: {}", splatter_db(&heard));
    }
}
