//! What the whole plugin does to its process: nothing on the audio thread, and nothing left behind.
//!
//! This is a program of its own, because it replaces the allocator.

#![cfg(feature = "plugin")]

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::SeqCst};

use common::*;
use xtask::{Audio, Plugin};

thread_local! {
    static IS_AUDIO_THREAD: Cell<bool> = const { Cell::new(false) };
}
static AUDIO_HEAP_CALLS: AtomicUsize = AtomicUsize::new(0);
static LIVE_BYTES: AtomicIsize = AtomicIsize::new(0);
/// The tests count what the whole process does, so they take turns.
static ALONE: Mutex<()> = Mutex::new(());

struct Counting;

impl Counting {
    fn count(bytes: isize) {
        LIVE_BYTES.fetch_add(bytes, SeqCst);
        AUDIO_HEAP_CALLS.fetch_add(IS_AUDIO_THREAD.get().into(), SeqCst);
    }
}

// SAFETY: every call goes to the system's allocator as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        Self::count(layout.size() as isize);
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        Self::count(-(layout.size() as isize));
        // SAFETY: the caller's promises hold.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Counts one thread's system calls, by having the kernel turn each into a signal.
#[cfg(target_os = "linux")]
mod system_calls {
    use super::{AtomicUsize, SeqCst};

    pub static COUNT: AtomicUsize = AtomicUsize::new(0);

    extern "C" fn count(_: libc::c_int) {
        COUNT.fetch_add(1, SeqCst);
    }

    /// For the rest of this thread's life.
    pub fn forbid() {
        let step =
            |code: u32, k: u32, jt: u8| libc::sock_filter { code: code as u16, jt, jf: 0, k };
        let mut filter = [
            step(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0),
            step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_rt_sigreturn as u32, 2),
            step(libc::BPF_JMP | libc::BPF_JEQ, libc::SYS_exit as u32, 1),
            step(libc::BPF_RET, libc::SECCOMP_RET_TRAP, 0),
            step(libc::BPF_RET, libc::SECCOMP_RET_ALLOW, 0),
        ];
        let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
        // SAFETY: the handler only counts, and the kernel copies the program.
        unsafe {
            libc::signal(libc::SIGSYS, count as *const () as libc::sighandler_t);
            assert_eq!(
                libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1_usize, 0_usize, 0_usize, 0_usize),
                0
            );
            assert_eq!(
                libc::prctl(
                    libc::PR_SET_SECCOMP,
                    libc::SECCOMP_MODE_FILTER as usize,
                    &raw const program
                ),
                0
            );
        }
    }

    /// Makes one call, to show that calls are counted, and ends the thread without making more.
    pub fn call_once_and_exit() {
        // SAFETY: nothing waits for this thread, or borrows from its stack.
        unsafe {
            libc::syscall(libc::SYS_getpid);
            libc::syscall(libc::SYS_exit, 0);
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system_calls {
    use super::{AtomicUsize, SeqCst};

    pub static COUNT: AtomicUsize = AtomicUsize::new(0);

    /// Only Linux can count system calls.
    pub fn forbid() {}

    pub fn call_once_and_exit() {
        COUNT.fetch_add(1, SeqCst);
    }
}

fn states() -> Vec<Vec<u8>> {
    let desk = Desk::new();
    let state = |(seconds, options): (f32, &str)| {
        desk.write("room.wav", RATE_HZ, &room(seconds));
        desk.state(&format!("room.wav {options}"))
    };
    [
        (0.05, ""),
        (0.15, "--layout quad"),
        (0.25, "--method classic"),
        (0.1, "--layout binaural --reverse"),
    ]
    .map(state)
    .into()
}

/// A thread that waited for a lock would show as a system call. That the player takes no lock at
/// all is tested beside the worker.
#[test]
fn the_audio_thread_never_allocates_frees_or_calls_the_system() {
    static TAIL_FRAMES: AtomicUsize = AtomicUsize::new(0);
    static STOP: AtomicUsize = AtomicUsize::new(0);
    static RETURNED: Mutex<Option<Audio>> = Mutex::new(None);
    let (_alone, states) = (ALONE.lock(), states());
    let mut plugin = Plugin::new(&entry()).unwrap();
    plugin.select("5.1").unwrap();
    plugin.load(&states[0]).unwrap();
    let changes =
        [("Mix", "40"), ("Bypass", "On"), ("Output", "-3"), ("Bypass", "Off"), ("Mix", "90")]
            .map(|(name, text)| plugin.parse(name, text).unwrap());
    let mut audio = plugin.activate(RATE_HZ, 4097).unwrap();
    audio.inputs = noise(6, 4097);
    // The host's own buffers, and Rust's handle for the thread, are made before the watch begins.
    audio.process(1).unwrap();

    std::thread::spawn(move || {
        drop(std::thread::current());
        system_calls::forbid();
        IS_AUDIO_THREAD.set(true);
        for (call, frames) in [441, 0, 1, 48, 4097, 64, 1000]
            .into_iter()
            .cycle()
            .enumerate()
            .take_while(|_| STOP.load(SeqCst) == 0)
        {
            if call % 40 == 0 {
                audio.set(changes[call / 40 % changes.len()]);
            }
            if call % 1000 == 999 {
                audio.reset();
            }
            TAIL_FRAMES.store(
                if audio.process(frames).is_ok() { audio.tail_frames() } else { usize::MAX },
                SeqCst,
            );
        }
        IS_AUDIO_THREAD.set(false);
        *RETURNED.lock().unwrap() = Some(audio);
        STOP.store(2 + system_calls::COUNT.swap(0, SeqCst), SeqCst);
        system_calls::call_once_and_exit();
    });

    // The tail tells when a new room has faded in and the old one has been given back.
    let wait_until = |is_done: &dyn Fn() -> bool| {
        let deadline = std::time::Instant::now() + std::time::Duration::from_secs(120);
        while !is_done() {
            assert!(std::time::Instant::now() < deadline, "the audio thread is stuck");
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    };
    for (state, tails) in
        [(2, 12_000..20_000), (0, 2000..4000), (1, 7000..11_000), (3, 4500..7500), (0, 2000..4000)]
    {
        plugin.idle();
        plugin.load(&states[state]).unwrap();
        wait_until(&|| tails.contains(&TAIL_FRAMES.load(SeqCst)));
    }
    STOP.store(1, SeqCst);
    wait_until(&|| STOP.load(SeqCst) >= 2 && system_calls::COUNT.load(SeqCst) == 1);
    assert_eq!(
        (AUDIO_HEAP_CALLS.load(SeqCst), STOP.load(SeqCst) - 2),
        (0, 0),
        "calls to the heap, and to the system"
    );
    plugin.deactivate(RETURNED.lock().unwrap().take().unwrap());
}

/// One instance of the soak.
struct Track {
    plugin: Plugin,
    audio: Option<Audio>,
}

impl Track {
    fn new(state: &[u8]) -> Self {
        let mut plugin = Plugin::new(&entry()).unwrap();
        plugin.load(state).unwrap();
        Self { plugin, audio: None }
    }

    fn stop(&mut self) {
        self.audio.take().into_iter().for_each(|audio| self.plugin.deactivate(audio));
    }
}

impl Drop for Track {
    fn drop(&mut self) {
        self.stop();
    }
}

fn soak(steps: usize, mut states: Vec<Vec<u8>>) {
    let mut next = random(11);
    let mut pick = move |count: usize| ((next() + 1.0) / 2.0 * count as f32) as usize % count;
    let mut tracks: Vec<_> = (0..16).map(|index| Track::new(&states[index % 4])).collect();
    for _ in 0..steps {
        let track = &mut tracks[pick(16)];
        match pick(10) {
            0 => track.plugin.load(&states[pick(states.len())]).unwrap(),
            1 => states.push(track.plugin.save().unwrap()),
            2 => *track = Track::new(&states[pick(states.len())]),
            3 => {
                track.stop();
                track
                    .plugin
                    .select(
                        [
                            "mono",
                            "stereo",
                            "mono to quad",
                            "5.1",
                            "stereo to 7.1.4",
                            "ambix1",
                            "22.2",
                        ][pick(7)],
                    )
                    .unwrap();
            }
            4 => track.plugin.set_offline(pick(3) == 0).unwrap(),
            _ => {}
        }
        let audio = track.audio.get_or_insert_with(|| {
            track
                .plugin
                .activate([22_050, 44_100, 48_000, 96_000][pick(4)], [32, 441, 2048][pick(3)])
                .unwrap()
        });
        let parameters = track.plugin.parameters().unwrap();
        for _ in 0..pick(3) {
            let (_, id, largest) = parameters[pick(parameters.len())];
            audio.set((id, largest * pick(101) as f64 / 100.0));
        }
        let (sound, block) = (noise(audio.inputs.len(), 1500), 1 + pick(audio.inputs[0].len()));
        assert!(
            audio
                .play(&sound, 3000, &[block])
                .unwrap()
                .iter()
                .flatten()
                .all(|sample| sample.is_finite())
        );
        track.plugin.idle();
    }
}

#[test]
fn sixteen_instances_survive_a_thousand_random_steps_and_leak_nothing() {
    let (_alone, states) = (ALONE.lock(), states());
    // The built-in room and head are made once, and kept.
    soak(40, states.clone());
    let (threads, live_bytes) = (
        || std::fs::read_dir("/proc/self/task").map_or(0, Iterator::count),
        || LIVE_BYTES.load(SeqCst),
    );
    let before = (threads(), live_bytes());
    soak(1000, states.clone());
    assert!(
        threads() <= before.0 && live_bytes() - before.1 < 16 << 10,
        "from {before:?} to {:?}",
        (threads(), live_bytes())
    );
}
