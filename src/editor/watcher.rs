//! Wakes the editor when something that it shows has changed, so that an idle one never repaints.

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crossbeam::channel::{RecvTimeoutError, Sender, bounded};

use super::tasks::Wake;
use crate::reverb::{Session, Worker};

const POLL: Duration = Duration::from_millis(33);

pub struct Watcher {
    /// Dropping it ends the thread.
    alive: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Watcher {
    pub fn spawn(session: Arc<Session>, worker: Arc<Worker>, wake: Wake) -> Self {
        let (alive, receiver) = bounded(0);
        let watch = move || {
            let mut seen = None;
            while receiver.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                let status = worker.status();
                let now = Some((
                    session.changes(),
                    status.progress,
                    status.error,
                    status.portrait.as_ref().map(|portrait| Arc::as_ptr(portrait).addr()),
                    session.error.lock().clone(),
                    session.kept_state.lock().is_some(),
                    (session.tracker.pose(), session.tracker.reception()),
                    session.handover().as_ref().map(|handover| Arc::as_ptr(handover).addr()),
                ));
                let is_sounding =
                    session.handover().is_some_and(|handover| handover.monitor.watch());
                if is_sounding || seen != now {
                    wake();
                }
                seen = now;
            }
        };
        Self {
            alive: Some(alive),
            thread: std::thread::Builder::new().name("sirrus watcher".into()).spawn(watch).ok(),
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.alive = None;
        self.thread.take().map(JoinHandle::join);
    }
}
