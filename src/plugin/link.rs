//! What the shims know and nice-plug does not pass on, and what they must tell the host.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};

use parking_lot::Mutex;

const STEREO_MASK: u64 = 0b11;

pub struct HostLink {
    /// The VST3 speaker masks of the input and the output, or 0 for unlabelled channels.
    masks: [AtomicU64; 2],
    pub is_offline: AtomicBool,
    /// The host changed the buses of an active plugin, perhaps from its audio thread.
    pub is_restarting: AtomicBool,
    pub tail_frames: AtomicU32,
    /// nice-plug reports every state that is JSON as loaded.
    pub state_was_refused: AtomicBool,
    /// Tells the host that the project has changed, when no parameter has.
    pub on_modified: Mutex<Option<Box<dyn Fn() + Send>>>,
}

thread_local! {
    /// nice-plug makes a plugin by `Default`, which takes no arguments, so the link waits here.
    static NEXT: Cell<Option<Arc<HostLink>>> = const { Cell::new(None) };
}

impl Default for HostLink {
    fn default() -> Self {
        Self {
            masks: [STEREO_MASK.into(), STEREO_MASK.into()],
            is_offline: false.into(),
            is_restarting: false.into(),
            tail_frames: 0.into(),
            state_was_refused: false.into(),
            on_modified: Mutex::default(),
        }
    }
}

impl HostLink {
    /// Links the plugin that `create` makes on this thread.
    pub fn around<T>(create: impl FnOnce() -> T) -> (Arc<Self>, T) {
        let link = Arc::new(Self::default());
        NEXT.set(Some(link.clone()));
        (link, create())
    }

    pub fn of_new_instance() -> Arc<Self> {
        NEXT.take().unwrap_or_default()
    }

    pub fn masks(&self) -> [u64; 2] {
        self.masks.each_ref().map(|mask| mask.load(Relaxed))
    }

    pub fn set_masks(&self, masks: [u64; 2]) {
        self.masks.iter().zip(masks).for_each(|(stored, mask)| stored.store(mask, Relaxed));
    }

    /// Runs nice-plug's loading of a state, and says whether the state was taken.
    pub fn load_state(&self, load: impl FnOnce() -> bool) -> bool {
        self.state_was_refused.store(false, Relaxed);
        load() && !self.state_was_refused.load(Relaxed)
    }

    pub fn mark_modified(&self) {
        self.on_modified.lock().iter().for_each(|tell_host| tell_host());
    }
}
