//! What a project stores, in both formats.

use serde_json::Value;

use crate::common::*;
use crate::hosts::*;

/// A newer state, one with damaged samples, and one that is cut off.
fn unreadable_states() -> [String; 3] {
    let state = String::from_utf8(state_of(&room(0.1), "--mix 10")).unwrap();
    [
        state
            .replace(r#"\"version\":3"#, r#"\"version\":4"#)
            .replace(r#""params":{"#, r#""new": 1, "params":{"#),
        state.replace(r#"\"samples\":\""#, r#"\"samples\":\"AAAA"#),
        state[..state.len() / 2].to_owned(),
    ]
}

#[test]
fn a_corrupt_or_newer_state_is_refused_and_the_sound_stays() {
    let (good, [newer, damaged @ ..]) = (state_of(&room(0.2), ""), unreadable_states());
    for format in FORMATS {
        let mut plugin = format.bouncing("stereo", &good);
        let sound = click(&mut *plugin, RATE_HZ);
        // What no version can read does not take the place of a room that works.
        for (state, saved) in
            [(&damaged[0], &good[..]), (&damaged[1], &good), (&newer, newer.as_bytes())]
        {
            assert!(plugin.load(state.as_bytes()).is_err());
            assert!(plugin.save().unwrap() == saved && click(&mut *plugin, RATE_HZ) == sound);
        }
    }
}

#[test]
fn a_project_whose_state_is_refused_saves_it_again_unchanged_until_another_loads() {
    let good = state_of(&room(0.1), "");
    for format in FORMATS {
        for (state, cause) in
            unreadable_states().iter().zip(["update Sirrus", "damaged", "corrupt"])
        {
            let mut plugin = format.instance();
            assert!(plugin.load(state.as_bytes()).is_err());
            let mut audio = plugin.activate(8000, 64).unwrap();
            audio.set(plugin.parse("Mix", "50").unwrap());
            audio.process(64).unwrap();
            plugin.deactivate(audio);
            assert!(plugin.save().unwrap() == state.as_bytes(), "{format:?}: {cause}");
            assert!(
                format == Format::Vst3
                    || plugin.notices().log.lock().unwrap().concat().contains(cause)
            );
            plugin.load(&good).unwrap();
            assert!(plugin.save().unwrap() == good);
        }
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
        click(&mut *Format::Clap.bouncing("stereo", state.to_string().as_bytes()), RATE_HZ)
            .iter()
            .flatten()
            .all(|sample| sample.abs() < 4.0)
    );
}

/// Each fixture holds a room with a Windows path for its name, a second room, a head and a layout,
/// and from version 3 a correction. It must never be changed, and neither may the levels beside it.
#[test]
fn a_state_of_each_version_opens_whole_and_plays_alike_also_once_it_is_saved_again() {
    let versions = [
        (
            include_str!("../fixtures/state-v1.json"),
            include_str!("../fixtures/state-v1-levels-db.json"),
        ),
        (
            include_str!("../fixtures/state-v2.json"),
            include_str!("../fixtures/state-v2-levels-db.json"),
        ),
        (
            include_str!("../fixtures/state-v3.json"),
            include_str!("../fixtures/state-v3-levels-db.json"),
        ),
    ];
    for (stored, levels) in versions {
        for format in FORMATS {
            let saved = assert_plays(format, stored.as_bytes(), levels);
            assert_plays(format, &saved, levels);
        }
    }
}

/// Returns the state as it is saved.
fn assert_plays(format: Format, stored: &[u8], expected_levels: &str) -> Vec<u8> {
    let mut plugin = format.bouncing("stereo", stored);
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
    let expected: Vec<f64> = serde_json::from_str(expected_levels).unwrap();
    assert!(
        levels.len() == expected.len()
            && levels.iter().zip(expected).all(|(level, expected)| (level - expected).abs() <= 1.0),
        "{levels:?}"
    );
    plugin.deactivate(audio);
    plugin.save().unwrap()
}
