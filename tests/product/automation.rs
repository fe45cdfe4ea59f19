//! Automation, in both formats and through the command.

use std::time::Duration;

use xtask::Parameter;

use crate::common::*;
use crate::hosts::*;

const FRAMES: usize = 96_000;
/// The plugin reads its controls this often.
const TICK_FRAMES: usize = 256;

fn sound() -> Channels {
    noise(2, 60_000).into_iter().map(|channel| [vec![0.0; 3000], channel].concat()).collect()
}

/// From its default, each at a speed of its own.
fn position(index: usize, parameter: &Parameter, frame: usize) -> f64 {
    let towards = if parameter.default > 0.5 { -1.0 } else { 1.0 };
    parameter.default + towards * (0.1 + 0.004 * index as f64) * frame as f64 / FRAMES as f64
}

/// Every parameter that has a range moves in a straight line. A VST3 host gives only the line's
/// end in each block. A CLAP host gives values, and this one does so at every tick.
fn bounce(format: Format, state: &[u8], block: usize, mut between: impl FnMut()) -> Channels {
    let mut plugin = format.bouncing("stereo to 5.1", state);
    let lanes: Vec<_> = plugin
        .parameters()
        .unwrap()
        .into_iter()
        .filter(|each| each.steps == 0)
        .enumerate()
        .collect();
    let (mut audio, sound, mut played) =
        (plugin.activate(RATE_HZ, block).unwrap(), sound(), vec![Vec::new(); 6]);
    for start in (0..FRAMES).step_by(block) {
        let end = FRAMES.min(start + block);
        let is_point = |&frame: &usize| {
            if format == Format::Vst3 {
                frame == 0 || frame == end - 1
            } else {
                frame % TICK_FRAMES == 0
            }
        };
        for frame in (start..end).filter(is_point) {
            lanes.iter().for_each(|(index, each)| {
                audio.set_at(frame - start, (each.id, position(*index, each, frame)))
            });
        }
        let input: Channels = sound
            .iter()
            .map(|all| all[start.min(all.len())..end.min(all.len())].to_vec())
            .collect();
        played
            .iter_mut()
            .zip(audio.play(&input, end - start, &[block]).unwrap())
            .for_each(|(all, block)| all.extend(block));
        between();
    }
    plugin.deactivate(audio);
    played
}

#[test]
fn a_bounce_with_every_control_automated_is_the_same_under_stalls_and_at_any_block_size() {
    let state = state_of(&room(0.5), "");
    for format in FORMATS {
        let (first, mut next) = (bounce(format, &state, 512, || ()), random(5));
        let stall =
            || std::thread::sleep(Duration::from_millis(if next() > 0.95 { 250 } else { 0 }));
        assert!(bounce(format, &state, 512, stall) == first, "{format:?}");
        for block in [64, 441, 1000] {
            let error_db = null_db(&bounce(format, &state, block, || ()), &first);
            println!("{format:?} in blocks of {block}: {error_db:.1} dB");
            assert!(error_db < -30.0);
        }
    }
}

#[test]
fn the_command_plays_a_table_as_the_plugin_plays_its_lanes() {
    let desk = Desk::new();
    desk.write("room.wav", RATE_HZ, &room(0.5));
    desk.write("dry.wav", RATE_HZ, &sound());
    let lanes =
        [("Yaw", "0", "70"), ("Decay", "100", "163"), ("Size", "100", "71"), ("Tail", "0", "-12")];
    let rows =
        lanes.map(|(name, from, to)| format!("2,{name},{to}\n0,{},{from}\n", name.to_lowercase()));
    std::fs::write(desk.path("lanes.csv"), format!("seconds,control,value\n{}", rows.concat()))
        .unwrap();
    let process = |block| {
        desk.hear(&format!(
            "process dry.wav --room room.wav --layout 5.1 --automation lanes.csv --block {block}"
        ))
    };
    let mut expected = process("1024");
    assert!(process("1024") == expected && null_db(&process("random"), &expected) < -100.0);

    let mut plugin = Format::Vst3.bouncing("stereo to 5.1", &desk.state("room.wav"));
    let mut audio = plugin.activate(RATE_HZ, FRAMES + 1).unwrap();
    for (name, from, to) in lanes {
        audio.set(plugin.parse(name, from).unwrap());
        audio.set_at(FRAMES, plugin.parse(name, to).unwrap());
    }
    let played = audio.play(&sound(), FRAMES + 1, &[FRAMES + 1]).unwrap();
    plugin.deactivate(audio);
    expected.iter_mut().for_each(|channel| channel.resize(FRAMES + 1, 0.0));
    assert!(null_db(&played, &expected) < -60.0, "{}", null_db(&played, &expected));
}

#[test]
fn a_bad_table_is_refused_with_its_line_and_leaves_no_file() {
    let desk = Desk::new();
    desk.write("dry.wav", RATE_HZ, &noise(1, 100));
    for (row, cause) in [
        ("1,wobble,3", "line 3: there is no control \"wobble\""),
        ("1,decay,300", "line 3: decay cannot be 300: it must be a number from 25 to 200"),
        ("1,layout,5.1", "it would change the file's channels"),
        ("1,reverse,maybe", "it must be on or off"),
    ] {
        std::fs::write(
            desk.path("lanes.csv"),
            format!("seconds,control,value\n0,direct,off\n{row}\n"),
        )
        .unwrap();
        let run = desk.attempt(
            "process dry.wav --room studio --layout stereo --automation lanes.csv -o out.wav",
        );
        assert!(
            run.status == 1 && run.notes.contains("lanes.csv") && run.notes.contains(cause),
            "{}",
            run.notes
        );
        assert!(!desk.path("out.wav").exists());
    }
}
