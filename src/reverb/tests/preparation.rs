//! Trim, Normalise and Denoise, which are on by default, do no harm.

use std::sync::Arc;

use crate::dsp::{Cut, Signal, cut, fade};
use crate::files::built_in_head;
use crate::reverb::Control::{self, *};
use crate::reverb::{Assets, Controls, Renderer, Settings};
use crate::sirr::Method;
use crate::space::{Head, Vec3, direction};
use crate::testing::*;

/// As the plugin starts, and then changed.
fn settings(field: Signal, layout: &str, changes: &[(Control, f32)]) -> Settings {
    let change = |controls: Controls, &(control, value): &_| controls.with(control, value);
    let controls = changes.iter().fold(Controls::default(), change);
    Settings { controls, ..Settings::new(recording(field)).layout(layout).unwrap() }
}

fn play(settings: &Settings) -> Signal {
    Renderer::response(settings, RATE_HZ, None, |_| ())
}

/// A direct sound at 10 ms, and then reverberation with this amplitude at each time after it.
fn shaped(seconds: f32, amplitude: impl Fn(f32) -> f32) -> Signal {
    let mut field = diffuse_field(seconds, 1);
    field.shape(|frame| 0.02 * amplitude(frame as f32 / RATE_HZ as f32));
    field.delay(720);
    field.add(&plane_waves(&[(480, 1.0, Vec3::X)]));
    field
}

fn falling(seconds: f32, decay_seconds: f32) -> f32 {
    if seconds < 0.0 { 0.0 } else { 0.001_f32.powf(seconds / decay_seconds) }
}

/// `db` is against the start of `shaped`'s reverberation.
fn with_noise(mut field: Signal, db: f32) -> Signal {
    let mut noise = diffuse_field(field.seconds(), 7);
    noise.scale(0.02 * crate::dsp::amplitude(db));
    field.add(&noise);
    field
}

fn denoised(field: &Signal, decay_percent: f32) -> Signal {
    let changes = [(Trim, 0.0), (Normalize, 0.0), (Decay, decay_percent)];
    play(&settings(field.clone(), "ambix1", &changes).method(Method::Linear))
}

/// In blocks of 100 ms.
fn envelope_db(signal: &Signal, blocks: usize) -> Vec<f64> {
    (0..blocks)
        .map(|block| level_db(signal, [0.0, 100.0].map(|ms| ms + 100.0 * block as f32)))
        .collect()
}

fn not_one_decay() -> Vec<(&'static str, Signal)> {
    let gate = |seconds: f32| f32::from(seconds < 0.38);
    let mut lone_echo = shaped(3.0, |t| falling(t, 0.25));
    lone_echo.add(&encoded(&[vec![0.0; 100_000], vec![0.05]].concat(), Vec3::Y));
    vec![
        ("echo", shaped(3.0, |t| falling(t, 0.25) + 0.25 * falling(t - 0.9, 0.2))),
        ("late echo", shaped(3.0, |t| falling(t, 0.3) + 0.03 * falling(t - 2.4, 0.4))),
        ("lone echo", lone_echo),
        ("flutter", shaped(3.0, |t| falling(t % 0.4, 0.15) * falling(t, 5.0))),
        ("coupled", shaped(4.0, |t| falling(t, 0.3).hypot(0.03 * falling(t, 4.0)))),
        ("coupled, cut off", shaped(1.5, |t| falling(t, 0.3).hypot(0.1 * falling(t, 6.0)))),
        ("gate", shaped(1.5, gate)),
        ("gate at the end", shaped(0.38, gate)),
        ("gated decay", shaped(1.5, |t| falling(t, 2.0) * gate(t))),
        ("reversed", shaped(1.0, |t| falling(1.0 - t, 1.5))),
        ("reversed, then silent", shaped(2.0, |t| falling(0.88 - t, 1.5))),
        ("faded", shaped(1.5, |t| falling(t, 3.0) * fade(t, 1.5, 0.6))),
    ]
}

#[test]
fn denoising_keeps_every_shape_that_stands_above_the_noise_and_adds_nothing() {
    for (name, clean) in not_one_decay() {
        for noise_db in [-200.0, -60.0, -40.0] {
            let noisy =
                if noise_db < -100.0 { clean.clone() } else { with_noise(clean.clone(), noise_db) };
            let (blocks, floor_db) =
                ((10.0 * clean.seconds()) as usize, f64::from(noise_db.max(-70.0)) + 5.8);
            let [truth, before, after] =
                [&clean, &noisy, &denoised(&noisy, 100.0)].map(|each| envelope_db(each, blocks));
            for block in 0..blocks {
                let is_kept =
                    truth[block] < floor_db + 6.0 || (after[block] - truth[block]).abs() < 1.0;
                assert!(
                    is_kept && after[block] < before[block].max(floor_db - 20.0) + 0.5,
                    "{name} over {noise_db} dB, block {block}: {:.1?}",
                    [truth[block], before[block], after[block]]
                );
            }
        }
    }
}

#[test]
fn the_noise_goes_from_before_an_echo_and_from_after_a_gate() {
    for (name, clean) in
        not_one_decay().into_iter().filter(|(name, _)| ["echo", "gate"].contains(name))
    {
        let noisy = with_noise(clean, -50.0);
        let quiet_ms = [600.0, 800.0];
        let lowered_db = level_db(&noisy, quiet_ms) - level_db(&denoised(&noisy, 100.0), quiet_ms);
        assert!(lowered_db > 25.0, "{name}: {lowered_db}");
    }
}

#[test]
fn a_gate_stays_shut_however_near_the_noise_is() {
    for noise_db in [-20.0, -30.0, -40.0] {
        let noisy = with_noise(shaped(1.5, |t| falling(t, 8.0) * f32::from(t < 0.38)), noise_db);
        let after_ms = [450.0, 1400.0];
        let lowered_db = level_db(&noisy, after_ms) - level_db(&denoised(&noisy, 100.0), after_ms);
        assert!(lowered_db > 10.0, "over {noise_db} dB: {lowered_db}");
    }
}

#[test]
fn a_longer_decay_does_not_swell_at_a_gate() {
    let gated = with_noise(shaped(1.5, |t| f32::from(t < 0.38)), -60.0);
    let long = denoised(&gated, 200.0);
    assert!(level_db(&long, [345.0, 395.0]) < level_db(&long, [50.0, 100.0]) + 2.0);
    assert!(level_db(&long, [500.0, 3000.0]) < level_db(&long, [50.0, 100.0]) - 25.0);
}

#[test]
fn an_offset_a_drift_rumble_and_hum_change_neither_the_level_nor_the_bass() {
    let clean = shaped(2.0, |t| falling(t, 1.0));
    let levels = |field: Signal, denoise: f32| {
        let played = play(&settings(field, "ambix1", &[(Denoise, denoise)]).method(Method::Linear));
        [band(&played, [250.0, 4000.0]), played].map(|each| level_db(&each, [0.0, 1e6]))
    };
    let mut rumble = diffuse_field(2.1, 3);
    (0..2).for_each(|_| cut(&mut rumble, Cut::Above, 25.0));
    let everywhere = |samples: Vec<f32>| Signal::new(RATE_HZ, vec![samples; 4]);
    let by_time = |value: &dyn Fn(f32) -> f32| {
        everywhere((0..clean.frames()).map(|frame| value(frame as f32 / RATE_HZ as f32)).collect())
    };
    for (name, mut fault, gain) in [
        ("offset", everywhere(vec![1.0; clean.frames()]), 0.05),
        ("drift", everywhere(sine(0.4, clean.frames())), 0.02),
        ("subsonic", everywhere(sine(9.0, clean.frames() + 900).split_off(900)), 0.05),
        ("ramp", by_time(&|t| t), 0.02),
        ("settling offset", by_time(&|t| falling(t, 3.0)), 0.05),
        ("thump", by_time(&|t| falling(t, 2.0) * (50.0 * t).sin()), 0.05),
        ("hum", everywhere(sine(50.0, clean.frames())), 0.005),
        ("rumble", rumble.excerpt(4000..4000 + clean.frames()), 0.5),
    ] {
        fault.scale(gain);
        fault.add(&clean);
        for denoise in [0.0, 1.0] {
            let [got, expected] = [&fault, &clean].map(|field| levels(field.clone(), denoise));
            assert!(
                (0..2).all(|band| (got[band] - expected[band]).abs() < 0.3),
                "{name}, denoise {denoise}: {got:?} for {expected:?}"
            );
        }
    }
}

#[test]
fn the_direct_sound_is_in_phase_with_the_dry_one_and_keeps_its_spectrum() {
    let ideal = plane_waves(&[(480, 1.0, Vec3::X)]);
    // Inverted, and ringing before its peak as a deconvolved sweep does.
    let pulse: Vec<_> = (-480..480)
        .map(|n| n as f32 + 0.3)
        .map(|n| -(2.0 * n).sin() / (2.0 * n) * fade(n.abs(), 40.0, 0.0))
        .collect();
    let slower = Signal::new(44_100, ideal.channels().to_vec());
    // Equal sounds that are 40 degrees apart sum to within 0.6 dB, and at 65 to within 1.5.
    for field in [ideal, encoded(&pulse, Vec3::X), slower] {
        for (layout, channel, most_deg) in
            [("mono", 0, 40.0), ("5.1", 2, 40.0), ("binaural", 0, 65.0)]
        {
            let [trimmed, whole] = [1.0, 0.0].map(|trim| {
                play(&settings(field.clone(), layout, &[(Trim, trim)]))
                    .into_channels()
                    .swap_remove(channel)
            });
            for hz in [100.0, 300.0, 1000.0, 2000.0, 4000.0] {
                let [gain, own] = [&trimmed, &whole].map(|taps| gain_at(taps, RATE_HZ, hz));
                let (lag_deg, change_db) = (gain.arg().to_degrees(), db((gain / own).norm_sqr()));
                assert!(
                    lag_deg.abs() < most_deg && change_db.abs() < 1.0,
                    "{layout}, {hz} Hz: {lag_deg} degrees, {change_db} dB"
                );
            }
        }
    }
}

#[test]
fn two_rooms_keep_their_balance_and_their_timing_at_any_rate() {
    let sides = |settings: &Settings| {
        let [left, right] =
            [0, 1].map(|side| Renderer::response(settings, 96_000, Some(side), |_| ()));
        let peak_ms = |side: &Signal| {
            side.channels()[0].iter().position(|x| x.abs() > side.peak() / 2.0).unwrap() as f32
                / 96.0
        };
        (db(right.energy() / left.energy()), [peak_ms(&left), peak_ms(&right)])
    };
    for (frame, stands_alone, level_db, times_ms) in [
        (1920, false, -12.04, [0.0, 20.0]),
        (720, false, -12.04, [5.0, 0.0]),
        (24_000, false, -12.04, [0.0, 0.0]),
        (1920, true, 0.0, [0.0, 0.0]),
    ] {
        let mut right = plane_waves(&[(0, 0.25, direction(-20.0, 0.0))]);
        right.delay(frame);
        let (mut pair, mut right) = (
            settings(plane_waves(&[(960, 1.0, direction(20.0, 0.0))]), "ambix1", &[]),
            recording(right),
        );
        right.stands_alone = stands_alone;
        pair.assets.right_room = Some(right);
        let (got_db, got_ms) = sides(&pair);
        assert!(
            (got_db - level_db).abs() < 0.1
                && (0..2).all(|side| (got_ms[side] - times_ms[side]).abs() < 0.05),
            "{frame}: {got_db} dB, {got_ms:?} ms"
        );
    }
}

#[test]
fn the_built_in_head_has_the_bass_of_free_air_from_every_side() {
    for (azimuth_deg, rate_hz) in [(0.0, 44_100), (90.0, 48_000), (-150.0, 96_000)] {
        let wave = plane_waves(&[(480, 1.0, direction(azimuth_deg, 0.0))]);
        let ears = Renderer::response(&settings(wave, "binaural", &[]), rate_hz, None, |_| ());
        for hz in [20.0, 40.0, 63.0, 100.0] {
            let [left, right] = [0, 1].map(|ear| gain_at(&ears.channels()[ear], rate_hz, hz));
            let level_db = db(left.norm_sqr() + right.norm_sqr());
            // At low frequencies a sphere of 8.75 cm delays by 3 r / c times the sine of the azimuth.
            let lead_ms = 1000.0 * (left / right).arg() / (std::f64::consts::TAU * hz);
            let sphere_ms = 0.765 * f64::from(azimuth_deg.to_radians().sin());
            assert!(
                level_db.abs() < 1.0 && (lead_ms - sphere_ms).abs() < 0.2,
                "{azimuth_deg} degrees, {hz} Hz: {level_db} dB, {lead_ms} ms"
            );
        }
    }
}

#[test]
fn normalising_makes_any_head_as_loud_as_the_built_in_one() {
    let loudness_db = |head: Option<Head>, normalize: f32| {
        let room = settings(small_room(), "binaural", &[(Normalize, normalize)]);
        let ears =
            play(&Settings { assets: Assets { head: head.map(Arc::new), ..room.assets }, ..room });
        let third = |step: i32| {
            let hz = 1000.0 * 2_f32.powf(step as f32 / 3.0);
            band(&ears, [hz / 1.26, hz * 1.26]).energy() * crate::dsp::a_weight(hz.into()).powi(2)
                / f64::from(hz)
        };
        db((-9..12).map(third).sum())
    };
    let scaled = |gain: f32, keeps_gain| {
        let mut head = Head { keeps_gain, ..Head::clone(&built_in_head()) };
        head.measurements
            .iter_mut()
            .flat_map(|each| &mut each.taps)
            .flatten()
            .for_each(|tap| *tap *= gain);
        Some(head)
    };
    for gain in [0.01, 30.0] {
        let difference_db = loudness_db(scaled(gain, false), 1.0) - loudness_db(None, 1.0);
        assert!(difference_db.abs() < 1.0, "{gain}: {difference_db}");
    }
    for (keeps_gain, normalize) in [(true, 1.0), (false, 0.0)] {
        let [plain, loud] =
            [1.0, 10.0].map(|gain| loudness_db(scaled(gain, keeps_gain), normalize));
        assert!((loud - plain - 20.0).abs() < 0.01);
    }
}
