//! The CLAP, in a host.

use std::sync::atomic::Ordering::Relaxed;

use serde_json::Value;
use xtask::Plugin;

use crate::common::*;

const CLICK_FRAMES: usize = 24_000;

fn plugin(bus: &str, state: &[u8]) -> Plugin {
    let mut plugin = Plugin::new(&entry()).unwrap();
    plugin.select(bus).unwrap();
    plugin.load(state).unwrap();
    plugin.set_offline(true).unwrap();
    plugin
}

/// The response to a click on the first input.
fn click(plugin: &mut Plugin, rate_hz: u32) -> Channels {
    let mut audio = plugin.activate(rate_hz, 512).unwrap();
    let response = audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap();
    plugin.deactivate(audio);
    response
}

fn state_of(room: &Channels, options: &str) -> Vec<u8> {
    let desk = Desk::new();
    desk.write("room.wav", RATE_HZ, room);
    desk.state(&format!("room.wav --convention ambix {options}"))
}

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
    for (bus, inputs, expected) in cases {
        let mut plugin = plugin(bus, &state);
        let mut audio = plugin.activate(RATE_HZ, 4097).unwrap();
        let tail_frames = audio.tail_frames();
        let played =
            audio.play(&noise(inputs, 9000), expected[0].len(), &[441, 0, 1, 48, 4097]).unwrap();
        println!("CLAP on {bus}: {:.1} dB", null_db(&played, &expected));
        assert!(
            null_db(&played, &expected) < -90.0
                && tail_frames.abs_diff(expected[0].len() - 9000) < 100,
            "{bus}"
        );
        plugin.deactivate(audio);
    }
}

#[test]
fn it_plays_as_the_command_does_with_the_file_gone() {
    let desk = Desk::new();
    desk.write("room.wav", 44_100, &room(0.4));
    assert_plays_as_the_command_does(&desk);
}

#[test]
fn the_host_sees_true_surround_and_ambisonic_ports() {
    let mut plugin = Plugin::new(&entry()).unwrap();
    for (bus, kind, map) in [
        ("quad", Some("surround"), &[0, 1, 4, 5][..]),
        ("5.1", Some("surround"), &[0, 1, 2, 3, 4, 5]),
        ("7.1", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10]),
        ("7.1.4", Some("surround"), &[0, 1, 2, 3, 4, 5, 9, 10, 12, 14, 15, 17]),
        ("ambix3", Some("ambisonic"), &[]),
        ("22.2", None, &[]),
    ] {
        plugin.select(bus).unwrap();
        assert_eq!(
            (plugin.port(false).unwrap().1.as_deref(), &plugin.channel_map().unwrap()[..]),
            (kind, map),
            "{bus}"
        );
    }
    assert!(
        plugin.configure(1, 64).is_ok()
            && plugin.configure(3, 6).is_err()
            && plugin.configure(2, 65).is_err()
    );
}

#[test]
fn sides_and_rears_land_on_the_channels_that_the_map_names() {
    // CLAP's ids for back left, back right, side left, side right and top back left.
    for (turn, speaker) in [
        ("--yaw 135", 4),
        ("--yaw -135", 5),
        ("--yaw 90", 9),
        ("--yaw -90", 10),
        ("--yaw 135 --pitch 45", 15),
    ] {
        let mut plugin = plugin(
            "mono to 7.1.4",
            &state_of(&room(0.1), &format!("--face-source --early off --tail off {turn}")),
        );
        let channel = plugin.channel_map().unwrap().iter().position(|&id| id == speaker).unwrap();
        let energies: Vec<_> =
            click(&mut plugin, RATE_HZ).iter().map(|channel| energy(channel)).collect();
        assert!(energies[channel] > 0.99 * energies.iter().sum::<f64>(), "{turn}");
    }
}

#[test]
fn a_new_instance_sounds_at_once_and_its_playback_equals_its_bounce() {
    let mut plugin = Plugin::new(&entry()).unwrap();
    plugin.set_offline(true).unwrap();
    let bounce = click(&mut plugin, RATE_HZ);
    plugin.set_offline(false).unwrap();
    assert!(energy(&bounce[1][12_000..]) > 1e-3 && click(&mut plugin, RATE_HZ) == bounce);
}

#[test]
fn a_state_or_a_parameter_that_comes_while_active_is_heard_from_the_bounces_first_sample() {
    let [first, second, turned] = [(0.1, ""), (0.3, "--mix 80"), (0.3, "--mix 80 --yaw 50")]
        .map(|(seconds, options)| state_of(&room(seconds), options));
    let mut running = plugin("stereo", &first);
    let mut audio = running.activate(RATE_HZ, 512).unwrap();
    running.load(&second).unwrap();
    assert!(
        null_db(
            &audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap(),
            &click(&mut plugin("stereo", &second), RATE_HZ)
        ) < -110.0
    );
    assert!(
        audio.tail_frames() > 14_000
            && running.notices(|notices| notices.tail_changes.load(Relaxed)) > 0
    );
    audio.set(running.parse("Yaw", "50").unwrap());
    assert!(
        null_db(
            &audio.play(&[vec![1.0]], CLICK_FRAMES, &[512]).unwrap(),
            &click(&mut plugin("stereo", &turned), RATE_HZ)
        ) < -110.0
    );
    running.deactivate(audio);
}

#[test]
fn a_change_of_rate_equals_a_fresh_load() {
    let state = state_of(&room(0.2), "--layout binaural");
    let mut changed = plugin("stereo", &state);
    click(&mut changed, 44_100);
    assert_eq!(click(&mut changed, 96_000), click(&mut plugin("stereo", &state), 96_000));
}

#[test]
fn a_corrupt_or_newer_state_is_refused_and_the_sound_stays() {
    let mut plugin = plugin("stereo", &state_of(&room(0.2), ""));
    let (sound, saved) = (click(&mut plugin, RATE_HZ), plugin.save().unwrap());
    let other = String::from_utf8(state_of(&room(0.1), "--mix 10")).unwrap();
    for state in [
        other.replace(r#"\"version\":1"#, r#"\"version\":2"#),
        other.replace(r#"\"samples\":\""#, r#"\"samples\":\"AAAA"#),
        other[..other.len() / 2].to_owned(),
    ] {
        assert!(plugin.load(state.as_bytes()).is_err());
        assert!(plugin.save().unwrap() == saved && click(&mut plugin, RATE_HZ) == sound);
    }
}

#[test]
fn no_value_in_a_state_makes_it_loud() {
    let mut state: Value = serde_json::from_slice(&state_of(&room(0.1), "")).unwrap();
    for (id, value) in [
        ("output-gain", r#"{"f32":1e30}"#),
        ("direct", r#"{"i32":7}"#),
        ("layout", r#"{"i32":9999}"#),
        ("method", r#"{"string":"?"}"#),
    ] {
        state["params"][id] = serde_json::from_str(value).unwrap();
    }
    assert!(
        click(&mut plugin("stereo", state.to_string().as_bytes()), RATE_HZ)
            .iter()
            .flatten()
            .all(|sample| sample.abs() < 4.0)
    );
}

/// The fixture holds a room with a Windows path for its name, a second room, a head and a layout.
/// It must never be changed, and neither may the levels beside it.
#[test]
fn a_version_1_state_opens_whole_and_plays_alike() {
    let stored = include_bytes!("../fixtures/state-v1.json");
    let mut plugin = plugin("stereo", stored);
    let [original, saved] = [stored.to_vec(), plugin.save().unwrap()]
        .map(|state| serde_json::from_slice::<Value>(&state).unwrap());
    assert!(
        original["params"]
            .as_object()
            .unwrap()
            .iter()
            .all(|(id, value)| saved["params"][id] == *value)
    );
    assert!(saved["fields"]["sirrus"].as_str().unwrap().contains("Salle Érard"));

    let mut audio = plugin.activate(RATE_HZ, 512).unwrap();
    let mut levels = Vec::new();
    for sound in [[vec![1.0], vec![0.0]], [vec![0.0], vec![1.0]]] {
        for ear in audio.play(&sound, CLICK_FRAMES, &[512]).unwrap() {
            levels.extend(
                [0..240, 240..720, 720..2400, 2400..4800]
                    .map(|span| (100.0 * energy(&ear[span]).max(1e-9).log10()).round() / 10.0),
            );
        }
    }
    let expected: Vec<f64> =
        serde_json::from_str(include_str!("../fixtures/state-v1-levels-db.json")).unwrap();
    assert!(
        levels.len() == expected.len()
            && levels.iter().zip(expected).all(|(level, expected)| (level - expected).abs() <= 1.0),
        "{levels:?}"
    );
    plugin.deactivate(audio);
}
