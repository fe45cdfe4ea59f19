//! The thread that renders whenever the settings change, and hands the result to the player.
//!
//! It polls, because waking it would take a system call on the audio thread.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::thread::JoinHandle;
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::fit::Fit;
use super::{Buses, Handover, Renderer, Rendering, Settings, Voice};
use crate::progress::{Cancelled, Progress};

const POLL: Duration = Duration::from_millis(20);

/// Where the worker learns what is wanted.
pub trait Wishes: Send + Sync + 'static {
    /// Rises after every change that could alter the job.
    fn revision(&self) -> u64;
    /// None while nobody is listening or looking.
    fn job(&self) -> Option<Job>;
}

#[derive(Clone)]
pub struct Job {
    pub settings: Settings,
    pub rate_hz: u32,
    pub buses: Buses,
    /// None while the plugin is not active.
    pub playback: Option<Playback>,
}

#[derive(Clone)]
pub struct Playback {
    pub handover: Arc<Handover>,
    pub block_frames: usize,
}

impl Job {
    fn renders_like(&self, other: &Self) -> bool {
        self.settings.renders_like(&other.settings)
            && (self.rate_hz, &self.buses) == (other.rate_hz, &other.buses)
    }

    fn equals(&self, other: &Self) -> bool {
        let player =
            |job: &Self| job.playback.as_ref().map(|playback| Arc::as_ptr(&playback.handover));
        self.renders_like(other) && player(self) == player(other)
    }
}

/// What the user must be told, even with no editor open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notice<'a> {
    Warning(&'a str),
    Failure(&'a str),
}

#[derive(Clone, Default)]
pub struct Status {
    /// The share that is done, while a rendering runs.
    pub progress: Option<f32>,
    /// Why the latest job failed. The rendering before it goes on playing, or else the dry sound.
    pub error: Option<String>,
    /// What the latest rendering had to leave out.
    pub warning: Option<String>,
    /// The latest job that succeeded, as far as it could be done, and its result.
    pub latest: Option<(Job, Arc<Rendering>)>,
    served_revision: Option<u64>,
    is_stopping: bool,
}

struct Shared {
    wishes: Arc<dyn Wishes>,
    report: Box<dyn Fn(Notice) + Send + Sync>,
    status: Mutex<Status>,
    changed: Condvar,
    /// The length of the latest voice, and the revision for which that is the one to play.
    voice_taps: AtomicUsize,
    voice_revision: AtomicU64,
}

/// Dropping it cancels the rendering in progress, and ends the thread.
pub struct Worker {
    shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
}

impl Worker {
    /// `report` hears each new notice once, on the worker's thread.
    pub fn spawn(wishes: Arc<dyn Wishes>, report: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        let shared = Arc::new(Shared {
            wishes,
            report: Box::new(report),
            status: Mutex::default(),
            changed: Condvar::new(),
            voice_taps: 0.into(),
            voice_revision: u64::MAX.into(),
        });
        let for_thread = shared.clone();
        let thread = std::thread::Builder::new()
            .name("sirrus worker".into())
            .spawn(move || for_thread.serve());
        if let Err(error) = &thread {
            let error = format!("the rendering thread could not start: {error}");
            (shared.report)(Notice::Failure(&error));
            shared.status.lock().error = Some(error);
        }
        Self { shared, thread: thread.ok() }
    }

    pub fn status(&self) -> Status {
        self.shared.status.lock().clone()
    }

    /// The length of the voice for the wishes as they are now, once there is one. It takes no lock.
    pub fn voice_taps(&self) -> Option<usize> {
        let is_current = self.shared.voice_revision.load(Acquire) == self.shared.wishes.revision();
        is_current.then(|| self.shared.voice_taps.load(Relaxed))
    }

    /// Blocks until the wishes as they are now have been served, or for `limit`, and says whether
    /// they were. Not for real time.
    pub fn wait(&self, limit: Duration) -> bool {
        if self.thread.is_none() {
            // Nothing will ever come, so the player must pass the dry sound.
            let playback = self.shared.wishes.job().and_then(|job| job.playback);
            playback.inspect(|playback| playback.handover.has_failed.store(true, Relaxed));
            return true;
        }
        let (wanted, mut status) = (Some(self.shared.wishes.revision()), self.shared.status.lock());
        if status.served_revision < wanted {
            self.shared.changed.notify_all();
            self.shared.changed.wait_while_for(
                &mut status,
                |status| status.served_revision < wanted,
                limit,
            );
        }
        status.served_revision >= wanted
    }

    /// Holds the only lock that the worker shares, to show that the audio thread never needs it.
    #[cfg(test)]
    pub fn freeze(&self) -> impl Drop {
        self.shared.status.lock()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.shared.status.lock().is_stopping = true;
        self.shared.changed.notify_all();
        // The host may unload our code next, so the thread must be gone.
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Shared {
    fn serve(&self) {
        let (mut renderer, mut served) = (Renderer::default(), None::<Job>);
        loop {
            let revision = self.wishes.revision();
            if self.status.lock().served_revision != Some(revision) {
                let job = self.wishes.job();
                let new_job = job
                    .as_ref()
                    .filter(|job| !served.as_ref().is_some_and(|served| served.equals(job)));
                let outcome = new_job.map_or(Ok(()), |job| self.run(job, revision, &mut renderer));
                let mut status = self.status.lock();
                status.progress = None;
                if outcome.is_ok() {
                    if job.as_ref().is_some_and(|job| job.playback.is_some()) {
                        self.voice_revision.store(revision, Release);
                    }
                    (served, status.served_revision) = (job, Some(revision));
                    self.changed.notify_all();
                }
            }
            if let Some(playback) = served.as_ref().and_then(|job| job.playback.as_ref()) {
                playback.handover.collect();
            }

            let mut status = self.status.lock();
            if status.is_stopping {
                return;
            }
            if status.served_revision == Some(self.wishes.revision()) {
                self.changed.wait_for(&mut status, POLL);
            }
        }
    }

    /// A job that fails has still been served: its error is its result.
    fn run(&self, job: &Job, revision: u64, renderer: &mut Renderer) -> Result<(), Cancelled> {
        let checked_revision = Cell::new(revision);
        let listener = |share: f32| {
            let revision = self.wishes.revision();
            let is_stale = checked_revision.replace(revision) != revision
                && !self.wishes.job().is_some_and(|now| now.renders_like(job));
            let mut status = self.status.lock();
            status.progress = Some(share);
            if is_stale || status.is_stopping { Err(Cancelled) } else { Ok(()) }
        };
        let attempt =
            catch_unwind(AssertUnwindSafe(|| self.render(job, renderer, Progress::new(&listener))));
        let result = attempt.unwrap_or_else(|panic| {
            *renderer = Renderer::default();
            let message = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Ok(Err(format!(
                "{}: the rendering failed ({})",
                job.settings.assets.room.name(),
                message.unwrap_or("no reason given")
            )))
        })?;

        self.publish(job, result);
        Ok(())
    }

    fn publish(&self, job: &Job, result: Result<(Fit, Rendering), String>) {
        if let Some(playback) = &job.playback {
            playback.handover.has_failed.store(result.is_err(), Relaxed);
        }
        let mut status = self.status.lock();
        let before = (status.error.take(), status.warning.clone());
        match result {
            Ok((Fit { settings, warning, .. }, rendering)) => {
                status.warning = warning;
                status.latest = Some((Job { settings, ..job.clone() }, Arc::new(rendering)));
            }
            Err(error) => status.error = Some(error),
        }
        let (error, warning) = (status.error.clone(), status.warning.clone());
        drop(status);
        if let Some(error) = error.filter(|error| before.0.as_ref() != Some(error)) {
            (self.report)(Notice::Failure(&error));
        }
        if let Some(warning) = warning.filter(|warning| before.1.as_ref() != Some(warning)) {
            (self.report)(Notice::Warning(&warning));
        }
    }

    fn render(
        &self,
        job: &Job,
        renderer: &mut Renderer,
        progress: Progress,
    ) -> Result<Result<(Fit, Rendering), String>, Cancelled> {
        let sources = job.buses.sources();
        let fit = match Fit::find(&job.settings, job.rate_hz, sources) {
            Ok(fit) => fit,
            Err(error) => return Ok(Err(error.to_string())),
        };
        let rendering =
            renderer.render(&fit.settings, job.rate_hz / fit.divisor, sources, progress)?;
        if let Some(playback) = &job.playback {
            match Voice::at_lower_rate(
                &rendering.responses,
                fit.divisor as usize,
                &fit.settings.played_format(),
                &job.buses,
                playback.block_frames,
            ) {
                Ok(voice) => {
                    self.voice_taps.store(voice.filters.taps(), Relaxed);
                    playback.handover.offer(voice);
                }
                Err(error) => {
                    return Ok(Err(format!("{}: {error}", job.settings.assets.room.name())));
                }
            }
        }
        Ok(Ok((fit, rendering)))
    }
}
