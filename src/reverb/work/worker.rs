//! One instance's work on the shared threads: its player's orders, and the room that its editor shows.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::pool::{Client, Pool};
use super::recipe::Fault;
use super::session::{Notice, Session, Setup};
use super::supplier::Supplier;
use crate::heap::give_back_freed_memory;
use crate::progress::{Cancelled, Progress};
use crate::reverb::play::{Handover, Order};
use crate::reverb::render::{Fit, Portrait, Renderer};
use crate::reverb::settings::{Controls, Stage};

/// A host that has sent no block for this long has paused, and its player orders nothing.
const PAUSE: Duration = Duration::from_millis(200);
/// Giving memory back locks the host's whole heap, which is not worth it for less than this share.
const SLIGHT_SHARE: f64 = 0.015;

#[derive(Clone, Default)]
pub struct Status {
    /// The share that is done, while a rendering runs.
    pub progress: Option<f32>,
    /// Why the latest one failed. The one before it goes on playing, or else the dry sound.
    pub error: Option<String>,
    /// What the latest one had to leave out.
    pub warning: Option<String>,
    /// The room of the latest one that succeeded.
    pub portrait: Option<Arc<Portrait>>,
    is_stopping: bool,
}

/// What the status is about: the controls up to the analysis, the assets' changes, and the rate.
type Subject = (Controls, u64, u32);

struct Desk {
    session: Arc<Session>,
    supplier: Option<Supplier>,
    /// For the editor, while no orders come.
    renderer: Renderer,
    subject: Option<Subject>,
    /// How far the player had come when it last moved, and when that was.
    played: (i64, Instant),
    /// Of the memory budget, in any order since the last release.
    largest_share: f64,
}

struct Shared {
    /// Locked while a thread is at work. None once the instance has gone.
    desk: Mutex<Option<Desk>>,
    status: Mutex<Status>,
    answered: Condvar,
}

/// Dropping it cancels the rendering in progress, and waits for that.
pub struct Worker {
    shared: Arc<Shared>,
    pool: Option<Arc<Pool>>,
}

impl Worker {
    /// The session's `report` hears each new notice once.
    pub fn new(session: Arc<Session>) -> Self {
        let desk = Desk {
            session: session.clone(),
            supplier: None,
            renderer: Renderer::default(),
            subject: None,
            played: (0, Instant::now()),
            largest_share: 0.0,
        };
        let shared = Arc::new(Shared {
            desk: Mutex::new(Some(desk)),
            status: Mutex::default(),
            answered: Condvar::new(),
        });
        let pool = Pool::join(shared.clone()).inspect_err(|error| {
            let error = format!("the rendering threads could not start: {error}");
            (session.report)(Notice::Failure(&error));
            shared.status.lock().error = Some(error);
        });
        Self { shared, pool: pool.ok() }
    }

    pub fn status(&self) -> Status {
        self.shared.status.lock().clone()
    }

    /// Blocks until a player's latest order has been answered, or for `limit`, and says whether it
    /// was. Not for real time.
    pub fn wait(&self, handover: &Handover, limit: Duration) -> bool {
        let Some(pool) = &self.pool else {
            // Nothing will ever come, so the player must pass the dry sound.
            handover.open_order().inspect(|order| handover.answer(order, None));
            return true;
        };
        if !handover.is_answered() {
            pool.call();
            self.shared.answered.wait_while_for(
                &mut self.shared.status.lock(),
                |_| !handover.is_answered(),
                limit,
            );
        }
        handover.is_answered()
    }

    /// Frees all that was kept for a player which has gone from the session's set-up.
    pub fn release(&self) {
        if let Some(desk) = &mut *self.shared.desk.lock() {
            self.shared.follow_setup(desk, &desk.session.setup());
            if std::mem::take(&mut desk.largest_share) > SLIGHT_SHARE {
                give_back_freed_memory();
            }
        }
    }

    /// Holds the locks that the worker shares, to show that the audio thread never needs them.
    #[cfg(test)]
    pub fn freeze(&self) -> impl Sized {
        (self.shared.desk.lock(), self.shared.status.lock())
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.pool.iter().for_each(|pool| pool.leave(&*self.shared));
        self.shared.status.lock().is_stopping = true;
        *self.shared.desk.lock() = None;
        self.shared.status.lock().portrait = None;
    }
}

impl Client for Shared {
    fn serve(&self) -> bool {
        let Some(mut desk) = self.desk.try_lock() else { return false };
        let Some(desk) = desk.as_mut() else { return false };
        let setup = desk.session.setup();
        self.follow_setup(desk, &setup);
        if let Some(supplier) = &mut desk.supplier {
            supplier.collect();
            if let Some(order) = supplier.handover.open_order() {
                return self.fill(desk, &setup, &order);
            }
            if desk.played.0 != supplier.played_frames() {
                desk.played = (supplier.played_frames(), Instant::now());
            }
            if desk.played.1.elapsed() < PAUSE {
                return false;
            }
        }
        setup.open_editors > 0 && self.show(desk, &setup)
    }
}

impl Shared {
    /// Keeps a supplier for the player that there is, and nothing that nobody listens to or looks at.
    fn follow_setup(&self, desk: &mut Desk, setup: &Setup) {
        let handover = setup.playback.as_ref().map(|playback| &playback.handover);
        if handover.map(Arc::as_ptr)
            != desk.supplier.as_ref().map(|supplier| Arc::as_ptr(&supplier.handover))
        {
            desk.supplier = setup.playback.clone().and_then(|playback| {
                Supplier::new(
                    playback.handover,
                    setup.rate_hz,
                    setup.buses.clone(),
                    playback.block_frames,
                )
            });
        }
        if setup.open_editors == 0 {
            desk.renderer = Renderer::default();
            if desk.supplier.is_none() {
                (desk.subject, self.status.lock().portrait) = (None, None);
            }
        }
    }

    /// An order that fails has still been answered. Says whether it was begun.
    fn fill(&self, desk: &mut Desk, setup: &Setup, order: &Order) -> bool {
        let Desk { session, supplier: Some(supplier), .. } = desk else { return false };
        let handover = supplier.handover.clone();
        let fit = fit(session, order.wanted.controls, setup);
        supplier.take_back();
        let share = fit.as_ref().map_or(0.0, |fit| fit.budget_share(setup.rate_hz));
        desk.largest_share = desk.largest_share.max(share);
        if fit.as_ref().is_ok_and(|fit| fit.is_large(setup.rate_hz)) {
            if supplier.collect() > 1 {
                return false;
            }
            // It would hold the old analysis beside the new one.
            if setup.open_editors == 0 {
                (desk.subject, self.status.lock().portrait) = (None, None);
            }
        }

        desk.renderer = Renderer::default();
        let is_wanted = || {
            !handover.is_replaced(order)
                && session.handover().is_some_and(|now| Arc::ptr_eq(&now, &handover))
        };
        let render = |fit: &Fit, progress: Progress| {
            if !fit.is_large(setup.rate_hz) {
                supplier.offer_draft(order, fit, progress.part(0.0, 0.0))?;
            }
            supplier.render(order, fit, progress)
        };
        match self.attempt(session, fit, is_wanted, render) {
            Err(Cancelled) => return true,
            Ok(Some(voice)) => supplier.offer(order, voice),
            Ok(None) => handover.answer(order, None),
        }
        desk.subject = Some((
            order.wanted.controls.up_to(Stage::Analysis),
            order.wanted.assets_changes,
            setup.rate_hz,
        ));
        // With the lock, so that the call cannot fall between a waiter's test and its sleep.
        let _status = self.status.lock();
        self.answered.notify_all();
        true
    }

    /// Analyses the room for the editor, unless that is the one that it has. Says whether it did.
    fn show(&self, desk: &mut Desk, setup: &Setup) -> bool {
        let Desk { session, renderer, subject, .. } = desk;
        let (controls, assets_changes) = (session.knobs.controls(), session.assets_changes());
        let wanted = Some((controls.up_to(Stage::Analysis), assets_changes, setup.rate_hz));
        if *subject == wanted {
            return false;
        }
        let handover = session.handover().as_ref().map(Arc::as_ptr);
        let is_wanted = || {
            let now = session.handover();
            session.assets_changes() == assets_changes
                && now.as_ref().map(Arc::as_ptr) == handover
                && now.is_none_or(|now| now.is_answered())
        };
        let analyse = |fit: &Fit, progress: Progress| {
            let sources = renderer.sources(
                &fit.settings,
                setup.rate_hz / fit.divisor,
                &fit.settings.routing(&setup.buses).cast,
                progress,
            )?;
            Ok(((), sources.portrait(&fit.settings)))
        };
        if self.attempt(session, fit(session, controls, setup), is_wanted, analyse).is_ok() {
            *subject = wanted;
        }
        true
    }

    /// Does some work for as long as it is wanted, and publishes its portrait or why it failed.
    fn attempt<T>(
        &self,
        session: &Session,
        fit: Result<Fit, Fault>,
        is_wanted: impl Fn() -> bool,
        work: impl FnOnce(&Fit, Progress) -> Result<(T, Portrait), Fault>,
    ) -> Result<Option<T>, Cancelled> {
        let listener = |share: f32| {
            let (is_wanted, mut status) = (is_wanted(), self.status.lock());
            status.progress = Some(share);
            if is_wanted && !status.is_stopping { Ok(()) } else { Err(Cancelled) }
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            fit.and_then(|fit| Ok((work(&fit, Progress::new(&listener))?, fit.warning)))
        }));
        self.status.lock().progress = None;
        let blame = |cause: String| format!("{}: {cause}", session.assets().room.name());
        let error = match outcome {
            Ok(Ok(((made, portrait), warning))) => {
                self.publish(session, Ok((portrait, warning)));
                return Ok(Some(made));
            }
            Ok(Err(Fault::Cancelled)) => return Err(Cancelled),
            Ok(Err(Fault::TooLarge(error))) => error.to_string(),
            Ok(Err(fault)) => blame(fault.to_string()),
            Err(panic) => {
                let text = panic
                    .downcast_ref::<String>()
                    .map(String::as_str)
                    .or(panic.downcast_ref::<&str>().copied());
                blame(format!("the rendering failed ({})", text.unwrap_or("no reason given")))
            }
        };
        self.publish(session, Err(error));
        Ok(None)
    }

    fn publish(&self, session: &Session, result: Result<(Portrait, Option<String>), String>) {
        let mut status = self.status.lock();
        let before = (status.error.take(), status.warning.clone());
        match result {
            Ok((portrait, warning)) => {
                (status.portrait, status.warning) = (Some(Arc::new(portrait)), warning)
            }
            Err(error) => status.error = Some(error),
        }
        let (error, warning) = (status.error.clone(), status.warning.clone());
        drop(status);
        if let Some(error) = error.as_ref().filter(|&error| before.0.as_ref() != Some(error)) {
            (session.report)(Notice::Failure(error));
        }
        if let Some(warning) = warning.filter(|warning| before.1.as_ref() != Some(warning)) {
            (session.report)(Notice::Warning(&warning));
        }
    }
}

fn fit(session: &Session, controls: Controls, setup: &Setup) -> Result<Fit, Fault> {
    let (settings, _) = session.settings(controls, &setup.buses.output);
    Ok(Fit::find(&settings, setup.rate_hz, settings.routing(&setup.buses).cast.count())?)
}
