//! One instance of the plugin, whatever its format.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::time::Duration;

use crossbeam::atomic::AtomicCell;
use nice_plug::{nice_error, nice_warn};
use parking_lot::Mutex;

use super::edits::Edits;
use super::geometry::Geometry;
use super::processor::{Block, ChannelOrders, Processor};
use super::project::{Framing, Project};
use super::repaint::Repaint;
use super::values::Values;
use crate::convolve::MAX_CHANNELS;
use crate::editor::Tasks;
use crate::reverb::{Buses, Handover, Notice, Playback, Session, Worker};

/// Wider than the rates of files, since hosts oversample, and validators try odd rates.
const HOST_RATES_HZ: RangeInclusive<u32> = 1000..=768_000;
/// Activation waits this long for the first rendering, so that playback starts with it. A larger
/// room fades in when it is ready, and does not hold up the host.
const ACTIVATION_WAIT: Duration = Duration::from_secs(3);
/// A bounce waits for every rendering. The limit only guards against a worker that hangs.
const BOUNCE_WAIT: Duration = Duration::from_secs(600);

/// How a block went.
#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Played,
    /// The outputs hold the dry sound or, in a bounce, an earlier rendering than was asked for.
    Substituted,
    /// Nothing was written.
    Inactive,
}

/// Dropping it ends all of its threads.
pub struct Instance {
    pub session: Arc<Session>,
    pub worker: Arc<Worker>,
    pub values: Values,
    pub edits: Edits,
    pub tasks: Arc<Tasks>,
    pub repaint: Arc<Repaint>,
    /// As the latest window left it.
    pub geometry: Mutex<Geometry>,
    project: Project,
    report: Arc<dyn Fn(Notice) + Send + Sync>,
    /// Empty while inactive, and while the audio thread has taken it for a block.
    processor: AtomicCell<Option<Box<Processor>>>,
    is_active: AtomicBool,
    is_offline: AtomicBool,
    wants_reset: AtomicBool,
    rate_hz: AtomicU32,
    /// The tail of what the player has, which may be older than the settings.
    playing_tail_frames: AtomicUsize,
}

const _: () = assert!(AtomicCell::<Option<Box<Processor>>>::is_lock_free());

/// Whether the plugin takes these numbers of channels: 1, 2 or n inputs to n outputs.
pub fn can_play(buses: &Buses) -> bool {
    let (inputs, outputs) = (buses.input.channels, buses.output.channels);
    outputs <= MAX_CHANNELS && (inputs == outputs || inputs <= outputs.min(2))
}

/// For formats whose channels always come in the buses' own order.
pub fn in_order(buses: &Buses) -> ChannelOrders {
    [&buses.input, &buses.output].map(|bus| (0..bus.channels).collect())
}

/// What the main thread calls.
impl Instance {
    /// `tell_host` is called on any thread but the audio thread.
    pub fn new(tell_host: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        let report = Arc::new(move |notice: Notice| {
            match notice {
                Notice::Warning(text) => nice_warn!("Sirrus: {text}"),
                Notice::Failure(text) => nice_error!("Sirrus: {text}"),
            }
            tell_host(notice);
        });
        let (session, repaint) = (Arc::new(Session::default()), Arc::new(Repaint::default()));
        let (for_worker, for_tasks) = (report.clone(), repaint.clone());
        Self {
            worker: Arc::new(Worker::spawn(session.clone(), move |notice| for_worker(notice))),
            values: Values::new(session.knobs.clone()),
            edits: Edits::default(),
            tasks: Arc::new(Tasks::new(session.clone(), Arc::new(move || for_tasks.request()))),
            repaint,
            geometry: Mutex::default(),
            project: Project::new(session.clone()),
            report,
            processor: AtomicCell::default(),
            is_active: false.into(),
            is_offline: false.into(),
            wants_reset: false.into(),
            rate_hz: session.setup().rate_hz.into(),
            playing_tail_frames: 0.into(),
            session,
        }
    }

    pub fn save(&self, framing: Framing) -> Vec<u8> {
        self.project.save(&self.values, framing)
    }

    /// Says whether the state was taken.
    pub fn load(&self, stream: Vec<u8>, framing: Framing) -> bool {
        let loaded = self.project.load(stream, &self.values, framing);
        loaded.inspect_err(|message| (self.report)(Notice::Failure(message))).is_ok()
    }

    /// Takes a host's rate as whole hertz, unless it is out of range.
    pub fn rounded_rate_hz(rate_hz: f64) -> Option<u32> {
        Some(rate_hz.round() as u32).filter(|rate_hz| HOST_RATES_HZ.contains(rate_hz))
    }

    /// Deactivates, and notes what the next activation is for. The editor and the tail follow at once.
    pub fn set_up(&self, rate_hz: u32, buses: Buses) {
        self.deactivate();
        self.rate_hz.store(rate_hz, Relaxed);
        self.session.change_setup(|setup| (setup.rate_hz, setup.buses) = (rate_hz, buses));
    }

    pub fn activate(&self, block_frames: usize, orders: ChannelOrders) {
        let is_ready = self.activate_within(ACTIVATION_WAIT, block_frames, orders);
        // A bounce goes on waiting in its first block.
        if !is_ready && !self.is_offline.load(Relaxed) {
            (self.report)(Notice::Warning(
                "The room is still being rendered, and will fade in when it is ready.",
            ));
        }
    }

    /// Waits for the first rendering, but no longer than `wait`, and says whether that was enough.
    pub fn activate_within(
        &self,
        wait: Duration,
        block_frames: usize,
        orders: ChannelOrders,
    ) -> bool {
        self.deactivate();
        let (setup, handover) = (self.session.setup(), Arc::new(Handover::default()));
        let mut processor =
            Box::new(Processor::new(setup.rate_hz, &setup.buses, orders, handover.clone()));
        self.session
            .change_setup(|setup| setup.playback = Some(Playback { handover, block_frames }));
        let is_ready = self.worker.wait(wait);
        processor.follow(&self.session.knobs);
        processor.player.change_voices();
        self.playing_tail_frames.store(processor.player.tail_frames(), Relaxed);
        self.processor.store(Some(processor));
        self.is_active.store(true, SeqCst);
        is_ready
    }

    pub fn deactivate(&self) {
        if !self.is_active.swap(false, SeqCst) {
            return;
        }
        // No host should deactivate during a block. For one that does, that block is let finish.
        while self.processor.take().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.playing_tail_frames.store(0, Relaxed);
        self.session.change_setup(|setup| setup.playback = None);
    }
}

/// What any thread may call, the audio thread too.
impl Instance {
    pub fn is_active(&self) -> bool {
        self.is_active.load(SeqCst)
    }

    pub fn rate_hz(&self) -> u32 {
        self.rate_hz.load(Relaxed)
    }

    pub fn set_offline(&self, is_offline: bool) {
        self.is_offline.store(is_offline, Relaxed);
    }

    /// Silences the tail before the next block.
    pub fn reset(&self) {
        self.wants_reset.store(true, Relaxed);
    }

    /// Exact once the present settings have been rendered, and never too short before.
    pub fn tail_frames(&self) -> u32 {
        let foreseen = || (self.session.longest_seconds() * self.rate_hz() as f32).ceil() as usize;
        let coming = self.worker.voice_taps().unwrap_or_else(foreseen)
            + self.session.knobs.controls().pre_delay_frames(self.rate_hz());
        coming.max(self.playing_tail_frames.load(Relaxed)) as u32
    }

    /// It waits only in a bounce.
    pub fn process(&self, block: &Block) -> Outcome {
        // There is nothing to hear, and the next block will follow the parameters.
        if block.is_empty() {
            return Outcome::Played;
        }
        let Some(mut processor) = self.processor.take() else { return Outcome::Inactive };
        if self.wants_reset.swap(false, Relaxed) | self.values.take_missed_bypass() {
            processor.player.reset();
        }
        let is_offline = self.is_offline.load(Relaxed);
        if is_offline && processor.player.can_change() {
            self.worker.wait(BOUNCE_WAIT);
        }
        processor.follow(&self.session.knobs);
        processor.process(block);

        let player = &processor.player;
        self.playing_tail_frames.store(player.tail_frames(), Relaxed);
        let is_substitute = player.passes_dry() || (is_offline && player.has_failed());
        self.processor.store(Some(processor));
        if is_substitute { Outcome::Substituted } else { Outcome::Played }
    }
}
