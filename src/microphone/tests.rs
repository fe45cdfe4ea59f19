//! Microphones whose faults are known, in a field whose waves are.

use std::f32::consts::PI;

use super::*;
use crate::dsp::{Complex, Signal, fade};
use crate::room::Room;
use crate::space::{Vec3, direction};
use crate::testing::*;

fn worst_error_deg(room: &Room, microphone: &Microphone) -> f32 {
    let compass = Compass::new(room, microphone);
    let error = |(frame, _, from): (usize, f32, Vec3)| {
        compass.direction(frame - 10..frame + 10).angle_between(from).to_degrees()
    };
    scattered_waves().into_iter().map(error).fold(0.0, f32::max)
}

#[test]
fn a_perfect_microphone_gives_every_order_everywhere_and_is_left_alone() {
    for order in [1, 3, 7] {
        let field = waves_of_order(order, &scattered_waves());
        let (room, microphone) = calibrate(&Room::new(field.clone()));
        assert_eq!(microphone.spans_hz().last(), Some((order, [0.0, 24_000.0])));
        assert!(microphone.tetrahedron.is_none() && microphone.doubt(order).is_none());
        assert!(error_db(room.field().channels(), field.channels()) < -30.0);
        assert!(worst_error_deg(&room, &microphone) < 0.5);
    }
}

#[test]
fn a_tetrahedron_of_any_size_either_way_up_is_measured_and_its_directions_come_right() {
    for (radius_mm, directivity) in [(9.0, 0.5), (14.7, 0.35), (-12.0, 0.5), (24.0, 0.5)] {
        let room = Room::new(through_tetrahedron(&scattered_waves(), radius_mm, directivity));
        let (room, microphone) = calibrate(&room);
        let found_mm = 1000.0 * microphone.tetrahedron.unwrap().radius_m;
        let as_a_point = Microphone { tetrahedron: None, ..microphone.clone() };
        let [error_deg, naive_deg] =
            [&microphone, &as_a_point].map(|each| worst_error_deg(&room, each));
        println!("{radius_mm} mm: {found_mm:.1} mm, {error_deg:.1} degrees against {naive_deg:.1}");
        assert!((found_mm / radius_mm.abs() - 1.0).abs() < 0.15);
        assert!(error_deg < 3.0 && naive_deg > 10.0 && microphone.order_at(9000.0) == 1);
    }
}

#[test]
fn resizing_and_turning_a_room_do_the_same_to_its_microphone() {
    let room = Room::new(through_tetrahedron(&scattered_waves(), 14.7, 0.5));
    let turn = glam::Mat3::from_rotation_z(0.6);
    let rows = crate::sirr::first_order_turn(turn).transpose().to_cols_array_2d().map(Vec::from);
    let turned =
        room.turned(Signal::new(RATE_HZ, crate::dsp::mix(&rows, room.field().channels())), turn);
    for (room, radius_mm) in [(room.resampled(RATE_HZ, 2.0), 29.4), (turned, 14.7)] {
        let found_mm = 1000.0 * calibrate(&room).1.tetrahedron.unwrap().radius_m;
        assert!((found_mm / radius_mm - 1.0).abs() < 0.15, "{found_mm}");
    }
}

#[test]
fn direction_channels_that_lag_and_are_weak_are_put_right() {
    let field = waves_of_order(1, &scattered_waves());
    let faulty = filtered(&field, |channel, hz| match channel {
        0 => Complex::ONE,
        _ => Complex::from_polar(0.6, -PI * hz / 30_000.0),
    });
    let (room, microphone) = calibrate(&Room::new(faulty.clone()));
    let [before_db, after_db] =
        [&faulty, room.field()].map(|each| error_db(each.channels(), field.channels()));
    assert!(before_db > -6.0 && after_db < -20.0, "{before_db} {after_db}");
    assert_eq!(microphone.order_at(14_000.0), 1);
}

#[test]
fn an_order_is_used_only_between_where_it_fades_out_and_where_it_aliases() {
    let aliased = scattered_waves()
        .map(|(frame, gain, from)| (frame, gain, Vec3::new(from.y, from.z, -from.x)));
    let is_kept = |channel: usize, hz: f32| match channel.isqrt() {
        0 => 1.0,
        order => {
            (hz / [1.0, 600.0, 1500.0][order - 1]).min(1.0).powi(order as i32)
                * f32::from(hz < 8000.0)
        }
    };
    let mut field =
        filtered(&waves_of_order(3, &scattered_waves()), |channel, hz| is_kept(channel, hz).into());
    field.add(&filtered(&waves_of_order(3, &aliased), |channel, hz| {
        f32::from(channel > 0 && hz >= 8000.0).into()
    }));
    let (room, microphone) = calibrate(&Room::new(field));
    let orders = [250.0, 700.0, 3000.0, 5500.0, 12_000.0].map(|hz| microphone.order_at(hz));
    assert_eq!(orders, [1, 2, 3, 3, 0]);
    assert!(worst_error_deg(&room, &microphone) < 3.0);
}

#[test]
fn one_poor_range_does_not_end_the_good_ones_above_it() {
    let is_swapped = |hz: f32| (6000.0..8000.0).contains(&hz);
    let waves = scattered_waves();
    let mut field = filtered(&waves_of_order(1, &waves), |channel, hz| {
        f32::from(channel == 0 || !is_swapped(hz)).into()
    });
    let other = waves_of_order(
        1,
        &waves.map(|(frame, gain, from)| (frame, gain, from.any_orthonormal_vector())),
    );
    field.add(&filtered(&other, |channel, hz| f32::from(channel > 0 && is_swapped(hz)).into()));
    let (_, microphone) = calibrate(&Room::new(field));
    assert_eq!([3000.0, 7000.0, 12_000.0].map(|hz| microphone.order_at(hz)), [1, 0, 1]);
}

#[test]
fn a_range_in_which_the_microphone_rings_is_still_used_but_trusted_less() {
    let waves = scattered_waves();
    let errors = |echo_gain: f32| {
        let mut field = through_tetrahedron(&waves, 14.7, 0.5);
        // Its body scatters each wave's treble back onto the capsules, as if from elsewhere.
        let echoes = waves.map(|(frame, gain, from)| {
            (frame + 30, echo_gain * gain, from.any_orthonormal_vector())
        });
        field.add(&filtered(&plane_waves(&echoes), |_, hz| fade(hz, 5000.0, 7000.0).into()));
        let (_, microphone) = calibrate(&Room::new(field));
        [2500.0, 9000.0].map(|hz| microphone.view_at(hz, 1).unwrap().error(1))
    };
    let [clean, ringing] = [0.0, 0.7].map(errors);
    assert!(clean[1] < 0.03 && ringing[0] < 0.03 && ringing[1] > 0.2, "{clean:?} {ringing:?}");
}

#[test]
fn higher_channels_that_are_silent_or_unrelated_are_not_used_and_the_user_is_told() {
    let first = waves_of_order(1, &scattered_waves());
    for gain in [0.0, 0.02] {
        let noise = |seed| {
            crate::dsp::Noise::new(seed).samples(first.frames()).iter().map(|x| x * gain).collect()
        };
        let channels = first.channels().iter().cloned().chain((0..12).map(noise)).collect();
        let (_, microphone) = calibrate(&Room::new(Signal::new(RATE_HZ, channels)));
        assert!(microphone.doubt(3).unwrap().contains("above order 1"));
    }
}

#[test]
fn a_leak_of_pressure_is_taken_out_of_the_tail_but_a_real_flow_stays() {
    let flow = |leak: f32, side_gain: f32| {
        let (mut field, mut tail) =
            (through_tetrahedron(&scattered_waves(), 14.7, 0.5), diffuse_field(1.0, 1));
        let side = crate::dsp::Noise::new(9)
            .samples(48_000)
            .iter()
            .map(|x| x * side_gain)
            .collect::<Vec<_>>();
        tail.add(&encoded(&side, direction(90.0, 0.0)));
        tail.scale(0.004);
        tail.delay(4800);
        field.add(&tail);
        let mut channels = field.into_channels();
        channels[1] = channels[1].iter().zip(&channels[0]).map(|(y, w)| y + leak * w).collect();
        let (room, _) = calibrate(&Room::new(Signal::new(RATE_HZ, channels)));
        let products = band(room.field(), [100.0, 1500.0]).products(9600..48_000);
        products[0][1] / products[0][0]
    };
    let [leaking, flowing] = [flow(0.12, 0.0), flow(0.0, 0.7)];
    assert!(leaking.abs() < 0.03 && flowing > 0.28, "{leaking} {flowing}");
}

#[test]
fn a_large_leak_is_taken_out_of_the_early_reflections_too_but_the_source_stays() {
    let waves = [(480, 1.0, Vec3::X), (1200, 0.5, Vec3::NEG_X)];
    let (mut field, mut tail) = (through_tetrahedron(&waves, 14.7, 0.5), diffuse_field(1.0, 1));
    tail.scale(0.004);
    tail.delay(4800);
    field.add(&tail);
    let mut channels = field.into_channels();
    channels[1] = channels[1].iter().zip(&channels[0]).map(|(y, w)| y + 0.14 * w).collect();
    let (room, _) = calibrate(&Room::new(Signal::new(RATE_HZ, channels)));
    let bass = band(room.field(), [100.0, 1500.0]);
    let [direct_deg, reflection_deg] = waves.map(|(frame, ..)| {
        let products = bass.products(frame - 100..frame + 100);
        (products[0][1] / products[0][3].abs()).atan().to_degrees()
    });
    assert!(direct_deg > 6.0 && reflection_deg.abs() < 2.0, "{direct_deg} {reflection_deg}");
}
