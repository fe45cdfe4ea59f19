//! What the plugin has told the host, and whether it did so on the right thread.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread::{self, ThreadId};

thread_local! {
    static IS_PROCESSING: Cell<bool> = const { Cell::new(false) };
}

/// A step of a gesture in the editor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Edit {
    /// A parameter has been touched.
    Begin(u32),
    /// It has moved to a value.
    Set(u32, f64),
    /// It has been let go.
    End(u32),
}

/// The threads that a specification may name for a call.
#[derive(Clone, Copy, Debug)]
pub enum Allowed {
    Main,
    Audio,
    NotAudio,
}

/// One instance's calls into the host.
pub struct Notices {
    main_thread: ThreadId,
    /// It said that the project has changed.
    pub is_dirty: AtomicBool,
    /// How often it announced a new tail.
    pub tail_changes: AtomicUsize,
    /// The gestures, in order.
    pub edits: Mutex<Vec<Edit>>,
    /// Its warnings and errors, in a format that has a log.
    pub log: Mutex<Vec<String>>,
    /// The calls that broke a rule.
    pub faults: Mutex<Vec<String>>,
    /// The latest size that the editor was granted, until the window has taken it.
    pub granted_size: Mutex<Option<[u32; 2]>>,
    /// Set it to play a host whose windows do not resize.
    pub refuses_sizes: AtomicBool,
}

impl Notices {
    /// For an instance whose main thread is this one.
    pub(super) fn new() -> Self {
        Self {
            main_thread: thread::current().id(),
            is_dirty: false.into(),
            tail_changes: 0.into(),
            edits: Mutex::default(),
            log: Mutex::default(),
            faults: Mutex::default(),
            granted_size: Mutex::default(),
            refuses_sizes: false.into(),
        }
    }

    /// Any thread is the audio thread while it processes.
    pub(super) fn on_audio_thread<T>(process: impl FnOnce() -> T) -> T {
        IS_PROCESSING.set(true);
        let result = process();
        IS_PROCESSING.set(false);
        result
    }

    pub(super) fn check(&self, call: &str, allowed: Allowed) {
        let is_right = match allowed {
            Allowed::Main => !IS_PROCESSING.get() && thread::current().id() == self.main_thread,
            Allowed::Audio => IS_PROCESSING.get(),
            Allowed::NotAudio => !IS_PROCESSING.get(),
        };
        if !is_right {
            self.fault(format!("{call} belongs on the thread {allowed:?}"));
        }
    }

    pub(super) fn fault(&self, text: String) {
        self.faults.lock().unwrap().push(text);
    }

    pub(super) fn edit(&self, edit: Edit) {
        self.edits.lock().unwrap().push(edit);
    }

    /// Says whether the size is granted, after as long as a DAW may take to lay out its window.
    pub(super) fn request_size(&self, size: [u32; 2]) -> bool {
        thread::sleep(std::time::Duration::from_millis(100));
        let is_granted = !self.refuses_sizes.load(std::sync::atomic::Ordering::Relaxed);
        if is_granted {
            *self.granted_size.lock().unwrap() = Some(size);
        }
        is_granted
    }

    /// Every test is also a test of the threads.
    pub(super) fn assert_faultless(&self) {
        let faults = self.faults.lock().unwrap();
        assert!(faults.is_empty() || thread::panicking(), "{faults:?}");
    }
}
