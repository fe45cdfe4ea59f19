//! Instances of both formats take random steps, and must then sound as fresh ones do.

use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use xtask::{Audio, Plugin, Screen, Window};

use crate::common::*;
use crate::heap::LIVE_BYTES;
use crate::hosts::*;
use crate::setting::{ALONE, states};

const TRACKS: usize = 16;
/// Each with its LFEs.
const BUSES: [(&str, &[usize]); 7] = [
    ("mono", &[]),
    ("stereo", &[]),
    ("mono to quad", &[]),
    ("5.1", &[3]),
    ("stereo to 7.1.4", &[3]),
    ("ambix1", &[]),
    ("22.2", &[3, 18]),
];
/// Software OpenGL is slow, and more windows would find nothing more.
const MOST_EDITORS: usize = 2;

struct Track<'a> {
    format: Format,
    plugin: Box<dyn Plugin>,
    bus: usize,
    rate_hz: u32,
    audio: Option<Audio>,
    window: Option<Window<'a>>,
}

impl Track<'_> {
    fn new(format: Format, state: &[u8]) -> Self {
        let mut plugin = format.instance();
        plugin.load(state).unwrap();
        Self { format, plugin, bus: 1, rate_hz: RATE_HZ, audio: None, window: None }
    }

    fn stop(&mut self) {
        self.audio.take().into_iter().for_each(|audio| self.plugin.deactivate(audio));
    }

    fn close_editor(&mut self) {
        self.window.take().into_iter().for_each(|window| window.close(&mut *self.plugin).unwrap());
    }

    /// Whatever it has been through, it must play its own state as a new instance of the other
    /// format does. Says whether that was more than silence.
    fn check_sound(&mut self) -> bool {
        let Some(audio) = &mut self.audio else { return false };
        let ((bus, lfes), state) = (BUSES[self.bus], self.plugin.save().unwrap());
        let (click, frames) = ([vec![1.0]], self.plugin.tail_frames() + 1);
        let mut fresh = self.format.other().bouncing(bus, &state);
        let mut fresh_audio = fresh.activate(self.rate_hz, 2048).unwrap();
        let expected = fresh_audio.play(&click, frames, &[2048]).unwrap();
        fresh.deactivate(fresh_audio);

        // The worker takes spent renderings back in its own time, and until then a new one may have to wait.
        self.plugin.set_offline(true).unwrap();
        let (block, deadline) = (audio.inputs[0].len(), Instant::now() + Duration::from_secs(10));
        loop {
            audio.reset();
            let played = audio.play(&click, frames, &[block]).unwrap();
            if played == expected || null_db(&played, &expected) < -100.0 {
                break;
            }
            assert!(
                Instant::now() < deadline,
                "{:?} on {bus}: {} dB",
                self.format,
                null_db(&played, &expected)
            );
            std::thread::sleep(Duration::from_millis(10));
        }
        self.plugin.set_offline(false).unwrap();
        let is_auto = self
            .plugin
            .parse("Layout", "Auto")
            .is_ok_and(|(id, auto)| self.plugin.value(id).unwrap() == auto);
        assert!(
            !is_auto || lfes.iter().all(|&lfe| energy(&expected[lfe]) == 0.0),
            "an LFE of {bus} sounds"
        );
        expected.iter().any(|channel| energy(channel) > 0.0)
    }
}

impl Drop for Track<'_> {
    fn drop(&mut self) {
        self.close_editor();
        self.stop();
    }
}

/// With a screen, editors open and close too. Returns how often a sound was checked and an editor opened.
fn soak(steps: usize, mut states: Vec<Vec<u8>>, screen: Option<&Screen>) -> [usize; 2] {
    let mut next = random(11);
    let mut pick = move |count: usize| ((next() + 1.0) / 2.0 * count as f32) as usize % count;
    let mut tracks: Vec<_> =
        (0..TRACKS).map(|index| Track::new(FORMATS[index % 2], &states[index / 2 % 4])).collect();
    let (mut checks, mut openings) = (0, 0);
    for _ in 0..steps {
        let (index, action) = (pick(TRACKS), pick(12));
        if let Some(screen) = screen.filter(|_| action == 5) {
            let others = tracks.iter_mut().filter(|track| track.window.is_some());
            others.skip(MOST_EDITORS - 1).for_each(Track::close_editor);
            let track = &mut tracks[index];
            track.close_editor();
            track.plugin.create_editor().unwrap();
            track.window = Some(screen.show(&mut *track.plugin).unwrap());
            openings += 1;
        }
        let track = &mut tracks[index];
        match action {
            0 => track.plugin.load(&states[pick(states.len())]).unwrap(),
            1 => states.push(track.plugin.save().unwrap()),
            2 => *track = Track::new(track.format, &states[pick(states.len())]),
            3 => {
                track.stop();
                track.bus = pick(BUSES.len());
                track.plugin.select(BUSES[track.bus].0).unwrap();
            }
            4 => track.plugin.set_offline(pick(3) == 0).unwrap(),
            6 => checks += usize::from(track.check_sound()),
            _ => {}
        }
        let audio = track.audio.get_or_insert_with(|| {
            track.rate_hz = [22_050, 44_100, 48_000, 96_000][pick(4)];
            track.plugin.activate(track.rate_hz, [32, 441, 2048][pick(3)]).unwrap()
        });
        let parameters = track.plugin.parameters().unwrap();
        let automate = |_| {
            let parameter = &parameters[pick(parameters.len())];
            let change = (parameter.id, parameter.largest * pick(101) as f64 / 100.0);
            audio.set(change);
            change
        };
        let changes: Vec<_> = (0..index % 3).map(automate).collect();
        let (sound, block) = (noise(audio.inputs.len(), 1500), 1 + pick(audio.inputs[0].len()));
        assert!(
            audio
                .play(&sound, 3000, &[block])
                .unwrap()
                .iter()
                .flatten()
                .all(|sample| sample.is_finite())
        );
        if let Some(&(id, value)) = changes.last() {
            let taken = track.plugin.value(id).unwrap();
            assert_eq!(
                track.plugin.text(id, taken).unwrap(),
                track.plugin.text(id, value).unwrap()
            );
        }
        tracks.iter_mut().for_each(|track| track.plugin.idle());
    }
    [checks, openings]
}

fn assert_leaks_nothing(steps: usize, screen: Option<&Screen>) -> [usize; 2] {
    let states = states();
    // The built-in room and head are made once, and kept.
    soak(60, states.clone(), screen);
    let live_bytes = LIVE_BYTES.load(SeqCst);
    let counts = soak(steps, states.clone(), screen);
    let leaked_bytes = LIVE_BYTES.load(SeqCst) - live_bytes;
    println!(
        "{} sounds checked, {} editors opened, {leaked_bytes} bytes left",
        counts[0], counts[1]
    );
    assert!(
        own_threads() == 0 && leaked_bytes < 16 << 10,
        "{} threads, {leaked_bytes} bytes",
        own_threads()
    );
    counts
}

#[test]
fn sixteen_instances_sound_right_through_a_thousand_random_steps_and_leak_nothing() {
    let _alone = ALONE.lock();
    let [checks, _] = assert_leaks_nothing(1000, None);
    assert!(checks > 50);
}

#[test]
#[ignore = "needs Xvfb"]
fn so_do_they_with_their_editors_opening_and_closing() {
    if has_own_display() {
        let [checks, openings] = assert_leaks_nothing(400, Some(&Screen::open().unwrap()));
        assert!(checks > 15 && openings > 15);
    }
}
