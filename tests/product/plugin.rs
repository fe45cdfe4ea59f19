//! What the plugin plays, in both formats.

use std::sync::atomic::Ordering::Relaxed;

use serde_json::Value;
use xtask::Plugin;

use crate::common::*;
use crate::hosts::*;

/// With the desk's `room.wav`, which is gone by the time that the plugin plays.
pub fn assert_plays_as_the_command_does(desk: &Desk) {
    let state = desk.state("room.wav --mix 60 --pre-delay 7");
    let cases = [
        ("stereo", "stereo", 2),
        ("5.1", "5.1", 6),
        ("7.1.4", "7.1.4", 12),
        ("mono to 5.1", "5.1", 1),
        ("stereo to ambix2", "ambix2", 2),
    ]
    .map(|(bus, layout, inputs)| {
        desk.write("dry.wav", RATE_HZ, &noise(inputs, 9000));
        (
            bus,
            inputs,
            desk.hear(&format!(
                "process dry.wav --room room.wav --layout {layout} --mix 60 --pre-delay 7"
            )),
        )
    });
    std::fs::remove_file(desk.path("room.wav")).unwrap();
    for format in FORMATS {
        for (bus, inputs, expected) in &cases {
            let mut plugin = format.bouncing(bus, &state);
            let mut audio = plugin.activate(RATE_HZ, 4097).unwrap();
            let played = audio
                .play(&noise(*inputs, 9000), expected[0].len(), &[441, 0, 1, 48, 4097])
                .unwrap();
            println!("{format:?} on {bus}: {:.1} dB", null_db(&played, expected));
            assert!(
                null_db(&played, expected) < -90.0
                    && plugin.tail_frames().abs_diff(expected[0].len() - 9000) < 100,
                "{format:?} on {bus}"
            );
            plugin.deactivate(audio);
        }
    }
}

#[test]
fn it_plays_as_the_command_does_with_the_file_gone() {
    let desk = Desk::new();
    desk.write("room.wav", 44_100, &room(0.4));
    assert_plays_as_the_command_does(&desk);
}

#[test]
fn a_new_instance_keeps_each_click_of_7_1_4_on_its_own_channel() {
    // The reflections of one click are over before the next, and the tail is turned off.
    const APART: usize = 9600;
    let clicks: Channels =
        (0..12).map(|channel| [vec![0.0; channel * APART], vec![1.0]].concat()).collect();
    for format in FORMATS {
        let mut plugin = format.instance();
        plugin.select("7.1.4").unwrap();
        plugin.set_offline(true).unwrap();
        let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
        audio.set(plugin.parse("Tail", "off").unwrap());
        let played = audio.play(&clicks, 12 * APART, &[512]).unwrap();
        for channel in 0..12 {
            let direct = |output: &Vec<f32>| energy(&output[channel * APART..][..120]);
            let share = direct(&played[channel]) / played.iter().map(direct).sum::<f64>();
            assert!(share > 0.99, "{format:?}, channel {channel}: {share}");
        }
        plugin.deactivate(audio);
    }
}

#[test]
fn a_new_instance_sounds_at_once_and_its_playback_equals_its_bounce() {
    for format in FORMATS {
        let mut plugin = format.instance();
        plugin.set_offline(true).unwrap();
        let bounce = click(&mut *plugin, RATE_HZ);
        plugin.set_offline(false).unwrap();
        assert!(energy(&bounce[1][12_000..]) > 1e-3 && click(&mut *plugin, RATE_HZ) == bounce);
    }
}

#[test]
fn a_state_or_a_parameter_that_comes_while_active_is_heard_from_the_bounces_first_sample() {
    let [first, second, turned] = [(0.1, ""), (0.3, "--mix 80"), (0.3, "--mix 80 --yaw 50")]
        .map(|(seconds, options)| state_of(&room(seconds), options));
    for format in FORMATS {
        let mut running = format.bouncing("stereo", &first);
        let mut audio = running.activate(RATE_HZ, 512).unwrap();
        let null_against = |audio: &mut xtask::Audio, state| {
            let fresh = click(&mut *format.bouncing("stereo", state), RATE_HZ);
            null_db(&audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap(), &fresh)
        };
        running.load(&second).unwrap();
        assert!(null_against(&mut audio, &second) < -110.0);
        // VST3 has no way to announce a tail.
        let is_announced = running.notices().tail_changes.load(Relaxed) > 0;
        assert!(running.tail_frames() > 14_000 && is_announced == (format == Format::Clap));
        audio.set(running.parse("Yaw", "50").unwrap());
        assert!(null_against(&mut audio, &turned) < -110.0);
        running.deactivate(audio);
    }
}

#[test]
fn a_change_of_rate_equals_a_fresh_load() {
    let state = state_of(&room(0.2), "--layout binaural");
    for format in FORMATS {
        let mut changed = format.bouncing("stereo", &state);
        click(&mut *changed, 44_100);
        assert_eq!(
            click(&mut *changed, 96_000),
            click(&mut *format.bouncing("stereo", &state), 96_000)
        );
    }
}

#[test]
fn the_tail_is_long_enough_whenever_the_host_asks_and_exact_once_the_room_is_rendered() {
    let [short, long] =
        [(0.1, ""), (0.4, "--pre-delay 200 --size 150 --decay 130 --layout binaural")]
            .map(|(seconds, options)| state_of(&room(seconds), options));
    for format in FORMATS {
        let mut plugin = format.bouncing("stereo", &long);
        let before_activation = plugin.tail_frames();
        plugin.load(&short).unwrap();
        let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
        plugin.load(&long).unwrap();
        let just_after_loading = plugin.tail_frames();
        let response = audio.play(&[vec![1.0]], 3 * RATE_HZ as usize, &[512]).unwrap();
        let heard = response[0].iter().rposition(|&sample| sample != 0.0).unwrap();
        // The convolver's rounding errors go on to the end of its block.
        let exact = plugin.tail_frames();
        assert!((exact - 100..exact + 512).contains(&heard), "{format:?}: {exact} for {heard}");
        assert!(response[0][exact..].iter().all(|sample| sample.abs() < 1e-7));
        plugin.deactivate(audio);
        for foreseen in [before_activation, just_after_loading, plugin.tail_frames()] {
            assert!(
                (exact..exact * 5 / 4).contains(&foreseen),
                "{format:?}: {foreseen} for {heard}"
            );
        }
    }
    // VST3 names the rate before it activates.
    let mut plugin = vst3();
    let at_48_khz = plugin.tail_frames();
    plugin.set_up(192_000, 512).unwrap();
    assert!(plugin.tail_frames().abs_diff(4 * at_48_khz) <= 4);
}

#[test]
fn an_instance_can_be_removed_just_after_automation() {
    let state = state_of(&room(0.05), "");
    for format in FORMATS.into_iter().cycle().take(40) {
        let mut plugin = format.bouncing("stereo", &state);
        plugin.set_offline(false).unwrap();
        let changes = [("Mix", "30"), ("Yaw", "10"), ("Mix", "60"), ("Yaw", "20")]
            .map(|(name, text)| plugin.parse(name, text).unwrap());
        let mut audio = plugin.activate(RATE_HZ, 64).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for change in changes {
                    audio.set(change);
                    audio.process(64).unwrap();
                }
            });
        });
        plugin.deactivate(audio);
        let (id, last) = changes[3];
        assert!((plugin.value(id).unwrap() - last).abs() < 1e-6);
    }
}

#[test]
fn leaving_the_hosts_bypass_brings_back_no_tail() {
    let state = state_of(&room(1.0), "");
    for format in FORMATS {
        let mut plugin = format.bouncing("stereo", &state);
        let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
        audio.play(&noise(2, 4096), 4096, &[512]).unwrap();
        let mut silence_with = |bypass| {
            audio.set(plugin.parse("Bypass", bypass).unwrap());
            energy(&audio.play(&[vec![], vec![]], 2048, &[512]).unwrap()[0])
        };
        assert!(silence_with("On") > 0.1 && silence_with("Off") == 0.0);

        // Some hosts pass the parameter, and no sound while it is on.
        audio.play(&noise(2, 4096), 4096, &[512]).unwrap();
        audio.set(plugin.parse("Bypass", "On").unwrap());
        audio.process(0).unwrap();
        audio.set(plugin.parse("Bypass", "Off").unwrap());
        assert_eq!(energy(&audio.play(&[], 2048, &[512]).unwrap()[0]), 0.0, "{format:?}");
        plugin.deactivate(audio);
    }
}

#[test]
fn the_church_on_ambix7_at_192_khz_plays_as_it_does_at_48() {
    let state = Desk::new().state("church");
    let respond = |plugin: &mut dyn Plugin, rate_hz: u32| {
        let mut audio = plugin.activate(rate_hz, 4096).unwrap();
        let mut response = audio.play(&[vec![1.0]], rate_hz as usize, &[4096]).unwrap();
        let tail_seconds = plugin.tail_frames() as f64 / f64::from(rate_hz);
        plugin.deactivate(audio);
        assert!(response.iter().all(|channel| energy(channel) > 0.0));
        // The lowest and the highest harmonic.
        response.drain(1..63);
        (response, tail_seconds)
    };
    let mut plugin = Format::Clap.bouncing("stereo to ambix7", &state);
    let (fast, fast_seconds) = respond(&mut *plugin, 192_000);
    let log = plugin.notices().log.lock().unwrap().concat();
    assert_eq!(log, "", "the church has no ultrasound to lose");
    let (slow, slow_seconds) = respond(&mut *plugin, RATE_HZ);
    assert!((fast_seconds - slow_seconds).abs() < 0.01);
    for channel in 0..2 {
        for band_hz in [[50, 200], [500, 2000], [10_000, 20_000]] {
            let [fast_db, slow_db] =
                [(&fast, 192_000), (&slow, RATE_HZ)].map(|(response, rate_hz)| {
                    gain_db(&vec![response[channel].clone()], rate_hz, band_hz)
                });
            println!("{band_hz:?} Hz: {:.3} dB", fast_db - slow_db);
            assert!((fast_db - slow_db).abs() < 0.05);
        }
    }
}

#[test]
fn a_room_that_cannot_fit_leaves_the_dry_sound_and_the_host_is_told() {
    let state = state_of(&room(8.0), "--size 200 --decay 200");
    for format in FORMATS {
        let mut plugin = format.bouncing("22.2", &state);
        let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
        audio.inputs = noise(24, 512);
        let is_told = match (format, audio.process(512)) {
            (Format::Vst3, result) => result.is_err(),
            (Format::Clap, result) => {
                let log = plugin.notices().log.lock().unwrap().concat();
                result.is_ok() && log.starts_with("Error: room") && log.contains("GiB")
            }
        };
        assert!(is_told && audio.outputs == audio.inputs, "{format:?}");
        plugin.deactivate(audio);
    }
}

#[test]
fn a_modulation_is_heard_and_not_saved() {
    let (state, mut plugin) = (state_of(&room(0.1), "--yaw -36"), clap());
    plugin.load(&state).unwrap();
    plugin.set_offline(true).unwrap();
    let (yaw, _) = plugin.parse("Yaw", "0").unwrap();
    plugin.modulate(yaw, 0.25).unwrap();
    let turned = state_of(&room(0.1), "--yaw 54");
    assert!(
        click(&mut plugin, RATE_HZ)
            == click(&mut *Format::Clap.bouncing("stereo", &turned), RATE_HZ)
    );
    assert!(plugin.save().unwrap() == state);
}

#[test]
fn a_value_for_the_vst3s_controller_alone_does_not_undo_automation() {
    let mut plugin = vst3();
    plugin.load(&state_of(&room(0.1), "")).unwrap();
    let [wet, dry] = ["100", "0"].map(|text| plugin.parse("Mix", text).unwrap());
    let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
    audio.set(dry);
    audio.process(0).unwrap();
    plugin.show_value(wet).unwrap();
    assert_eq!(plugin.value(wet.0).unwrap(), wet.1);
    assert_eq!(audio.play(&noise(2, 512), 512, &[512]).unwrap(), noise(2, 512));
    plugin.deactivate(audio);
    // With no blocks to bring it, the controller's value is the one.
    plugin.show_value(wet).unwrap();
    assert!(energy(&click(&mut plugin, RATE_HZ)[0][100..]) > 0.01);
}

/// The fixture is what the first release told a host. It must never be changed.
#[test]
fn every_released_parameter_keeps_its_number_its_default_and_its_value_at_each_position() {
    let released: Vec<Value> =
        serde_json::from_str(include_str!("../fixtures/parameters-v1.json")).unwrap();
    for format in FORMATS {
        let mut plugin = format.instance();
        let parameters = plugin.parameters().unwrap();
        for expected in &released {
            let now =
                parameters.iter().find(|parameter| expected["number"] == parameter.id).unwrap();
            let texts = [0.0, 0.13, 0.5, 0.77, 1.0]
                .map(|position| plugin.text(now.id, position * now.largest).unwrap());
            assert!(
                expected["steps"] == now.steps && expected["texts"] == Value::from(texts.to_vec()),
                "{now:?}: {texts:?}"
            );
            assert!(
                (expected["default"].as_f64().unwrap() - now.default / now.largest).abs() < 1e-6
            );
        }
    }
}
