//! The audio thread under automation and changes of room.
//!
//! A thread that waited for a lock would show as a system call. That the player takes no lock at
//! all is tested beside the worker.

use std::net::UdpSocket;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use xtask::{Audio, Plugin, Screen};

use crate::common::*;
use crate::hosts::*;
use crate::setting::{ALONE, states};
use crate::{heap, system_calls};

#[derive(Default)]
struct Shared {
    must_stop: AtomicBool,
    blocks: AtomicUsize,
    failed_blocks: AtomicUsize,
    /// The audio, and the count of system calls, once the thread has stopped.
    returned: Mutex<Option<(Audio, usize)>>,
}

/// Plays awkward blocks, each with automation, and counts what that does.
fn play_watched(mut audio: Audio, changes: Vec<(u32, f64)>) -> Arc<Shared> {
    // The thread cannot free anything once it is watched, so what it holds is never freed.
    let (shared, changes): (Arc<Shared>, &[_]) = (Arc::default(), changes.leak());
    let for_thread = shared.clone();
    std::thread::spawn(move || {
        // Rust's handle for the thread is made before the watch begins.
        drop(std::thread::current());
        system_calls::forbid();
        heap::IS_AUDIO_THREAD.set(true);
        for (call, frames) in [441, 0, 1, 48, 4097, 64, 1000].into_iter().cycle().enumerate() {
            if for_thread.must_stop.load(SeqCst) {
                break;
            }
            audio.set(changes[call / 40 % changes.len()]);
            if call % 1000 == 999 {
                audio.reset();
            }
            for_thread.failed_blocks.fetch_add(audio.process(frames).is_err().into(), SeqCst);
            for_thread.blocks.fetch_add(1, SeqCst);
        }
        heap::IS_AUDIO_THREAD.set(false);
        *for_thread.returned.lock().unwrap() = Some((audio, system_calls::COUNT.swap(0, SeqCst)));
        system_calls::call_once_and_exit();
    });
    shared
}

fn wait_until(plugin: &mut dyn Plugin, is_done: impl Fn(&mut dyn Plugin) -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !is_done(plugin) {
        assert!(Instant::now() < deadline, "the audio thread is stuck");
        std::thread::sleep(Duration::from_millis(1));
        plugin.idle();
    }
}

/// Runs `meanwhile` on the main thread, and then checks that the audio thread has behaved.
fn watch(
    plugin: &mut dyn Plugin,
    rate_hz: u32,
    changes: &[(&str, &str)],
    meanwhile: impl FnOnce(&mut dyn Plugin),
) {
    let changes: Vec<_> =
        changes.iter().map(|(name, text)| plugin.parse(name, text).unwrap()).collect();
    let every_change = 40 * changes.len();
    let mut audio = plugin.activate(rate_hz, 4097).unwrap();
    audio.inputs = noise(audio.inputs.len(), 4097);
    // The host's own buffers are made before the watch begins.
    audio.process(1).unwrap();
    system_calls::COUNT.store(0, SeqCst);
    let shared = play_watched(audio, changes);
    meanwhile(plugin);
    wait_until(plugin, |_| shared.blocks.load(SeqCst) > every_change);
    shared.must_stop.store(true, SeqCst);
    // The last call comes once the thread has let go of the mutex, so that nothing can make it wait.
    wait_until(plugin, |_| {
        system_calls::COUNT.load(SeqCst) == 1
            && shared.returned.try_lock().is_ok_and(|returned| returned.is_some())
    });
    let (audio, system_calls) = shared.returned.lock().unwrap().take().unwrap();
    assert_eq!(
        (heap::AUDIO_CALLS.swap(0, SeqCst), system_calls, shared.failed_blocks.load(SeqCst)),
        (0, 0, 0),
        "calls to the heap, calls to the system, and failed blocks"
    );
    plugin.deactivate(audio);
}

const LIVE_CHANGES: [(&str, &str); 5] =
    [("Mix", "40"), ("Bypass", "On"), ("Output", "-3"), ("Bypass", "Off"), ("Mix", "90")];
const RENDERED_CHANGES: [(&str, &str); 7] = [
    ("Yaw", "40"),
    ("Source azimuth", "-120"),
    ("Distance", "300"),
    ("Layout", "quad"),
    ("Pre-delay", "9"),
    ("Decay", "60"),
    ("Layout", "Auto"),
];

#[test]
fn the_audio_thread_never_allocates_frees_or_calls_the_system() {
    let (_alone, states) = (ALONE.lock(), states());
    for format in FORMATS {
        let tails = states.iter().map(|state| {
            let mut plugin = format.bouncing("5.1", state);
            let audio = plugin.activate(RATE_HZ, 4097).unwrap();
            let tail_frames = plugin.tail_frames();
            plugin.deactivate(audio);
            tail_frames
        });
        let (tails, mut plugin): (Vec<_>, _) = (tails.collect(), format.instance());
        plugin.select("5.1").unwrap();
        plugin.load(&states[0]).unwrap();
        watch(&mut *plugin, RATE_HZ, &LIVE_CHANGES, |plugin| {
            // The tail tells when a room has been rendered, and when a longer one before it has been given back.
            for state in [2, 0, 1, 3, 0] {
                plugin.load(&states[state]).unwrap();
                wait_until(plugin, |plugin| plugin.tail_frames() == tails[state]);
            }
        });
        watch(&mut *plugin, RATE_HZ, &RENDERED_CHANGES, |_| ());
    }
}

#[test]
fn neither_does_it_with_a_head_that_turns_and_every_live_control_at_work() {
    let (_alone, desk) = (ALONE.lock(), Desk::new());
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    desk.write("room.wav", RATE_HZ, &room(0.3));
    std::fs::write(desk.path("phones.txt"), "Filter 1: ON PK Fc 90 Hz Gain 2 dB Q 1").unwrap();
    let changes = [
        ("Head yaw", "70"),
        ("Pitch", "20"),
        ("Modulation", "50"),
        ("Duck", "9"),
        ("High gain", "3"),
        ("Direct", "off"),
        ("Width", "9"),
        ("Size", "80"),
        ("Reverse", "On"),
    ];
    for (format, options) in FORMATS.into_iter().cycle().zip([
        format!("--layout binaural --osc-port {port} --headphone-eq phones.txt"),
        format!("--layout 7.1.4 --headphones --osc-port {port}"),
        "--layout binaural".into(),
        "--layout ambix1".into(),
    ]) {
        let mut plugin = format.instance();
        plugin.select("5.1").unwrap();
        plugin.load(&desk.state(&format!("room.wav {options}"))).unwrap();
        watch(&mut *plugin, RATE_HZ, &changes, |_| {
            for yaw_deg in 0..300 {
                let pose = [0.0, 0.0, 0.0, f64::from(yaw_deg), 0.0, 0.0].map(f64::to_le_bytes);
                socket.send_to(&pose.concat(), ("127.0.0.1", port)).unwrap();
                std::thread::sleep(Duration::from_millis(1));
            }
        });
    }
}

#[test]
fn neither_does_it_with_a_rendering_at_a_lower_rate() {
    let _alone = ALONE.lock();
    let desk = Desk::new();
    desk.write("room.wav", RATE_HZ, &room(0.2));
    let mut plugin = Format::Clap.bouncing("stereo to 22.2", &desk.state("room.wav"));
    let audio = plugin.activate(16 * RATE_HZ, 4097).unwrap();
    let rendered_frames = plugin.tail_frames();
    plugin.deactivate(audio);
    plugin.set_offline(false).unwrap();
    watch(&mut *plugin, 16 * RATE_HZ, &LIVE_CHANGES, |plugin| {
        wait_until(plugin, |plugin| plugin.tail_frames() == rendered_frames);
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn neither_does_it_while_the_editor_opens_and_closes() {
    if !has_own_display() {
        return;
    }
    let (screen, states) = (Screen::open().unwrap(), states());
    for format in FORMATS {
        let mut plugin = format.instance();
        plugin.load(&states[0]).unwrap();
        watch(&mut *plugin, RATE_HZ, &LIVE_CHANGES, |plugin| {
            for opening in 0..6 {
                plugin.create_editor().unwrap();
                let window = screen.show(plugin).unwrap();
                let shown = Instant::now();
                // From before the first frame to well after it.
                window
                    .wait(plugin, "its time", |_| Ok(shown.elapsed().as_millis() >= 150 * opening))
                    .unwrap();
                window.close(plugin).unwrap();
            }
        });
        drop(plugin);
        assert_eq!(own_threads(), 0, "{format:?}");
    }
}
