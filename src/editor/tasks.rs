//! Work that is too heavy for the GUI thread.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;

use parking_lot::Mutex;

use super::Wake;
use crate::progress::{Cancelled, Progress};
use crate::reverb::Session;

/// A result that is on its way. Dropping it cancels the work.
pub struct Task<T>(Arc<Mutex<Option<Option<T>>>>);

/// Takes a task's result if it is there, and then empties the slot. So does a task that has failed.
pub fn finished<T>(slot: &mut Option<Task<T>>) -> Option<T> {
    let result = slot.as_ref()?.0.lock().take()?;
    *slot = None;
    result
}

pub struct Tasks {
    session: Arc<Session>,
    wake: Wake,
    threads: RefCell<Vec<JoinHandle<()>>>,
}

impl Tasks {
    pub fn new(session: Arc<Session>, wake: Wake) -> Self {
        Self { session, wake, threads: RefCell::default() }
    }

    /// The editor waits for this work when it closes, so it must be short or heed its progress.
    pub fn spawn<T: Send + 'static>(
        &self,
        work: impl FnOnce(Progress) -> Result<T, Cancelled> + Send + 'static,
    ) -> Option<Task<T>> {
        let (task, thread) = self.start(work)?;
        let mut threads = self.threads.borrow_mut();
        threads.retain(|thread| !thread.is_finished());
        threads.push(thread);
        Some(task)
    }

    /// For a dialog, which only the user can close, and which nothing may wait for.
    pub fn detach<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<Task<T>> {
        self.start(|_| Ok(work())).map(|(task, _)| task)
    }

    fn start<T: Send + 'static>(
        &self,
        work: impl FnOnce(Progress) -> Result<T, Cancelled> + Send + 'static,
    ) -> Option<(Task<T>, JoinHandle<()>)> {
        let task = Task(Arc::default());
        let (slot, session, wake) =
            (Arc::downgrade(&task.0), Arc::downgrade(&self.session), self.wake.clone());
        let thread = std::thread::Builder::new().name("sirrus task".into()).spawn(move || {
            let listener = |_| if slot.strong_count() == 0 { Err(Cancelled) } else { Ok(()) };
            let outcome = catch_unwind(AssertUnwindSafe(|| work(Progress::new(&listener))));
            if let (Err(_), Some(session)) = (&outcome, session.upgrade()) {
                *session.error.lock() = Some(super::FAILURE.into());
            }
            if let Some(slot) = slot.upgrade() {
                *slot.lock() = Some(outcome.ok().and_then(Result::ok));
            }
            wake();
        });
        Some((task, thread.ok()?))
    }
}

impl Drop for Tasks {
    fn drop(&mut self) {
        self.threads.take().into_iter().for_each(|thread| drop(thread.join()));
    }
}
