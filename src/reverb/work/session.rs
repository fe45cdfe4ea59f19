//! One instance's controls, assets and buses, and the settings that follow from them.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use crate::reverb::play::Handover;
use crate::reverb::settings::{
    Assets, Bus, Buses, Control, Controls, Format, Knobs, Lengths, Settings, on_own_speakers,
};
use crate::space::Layout;
use crate::tracking::Tracker;

/// What the user must be told, even with no editor open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notice<'a> {
    Warning(&'a str),
    Failure(&'a str),
}

/// A player that is waiting for voices.
#[derive(Clone)]
pub struct Playback {
    pub handover: Arc<Handover>,
    pub block_frames: usize,
}

/// A state that could not be read. It is saved in place of what plays, until the user picks a room.
pub struct KeptState {
    /// As the host gave it.
    pub bytes: Vec<u8>,
    pub message: String,
}

/// What the host has set up.
#[derive(Clone)]
pub struct Setup {
    pub rate_hz: u32,
    pub buses: Buses,
    pub playback: Option<Playback>,
    pub open_editors: usize,
}

pub struct Session {
    /// These four are all that the audio thread sees.
    pub knobs: Arc<Knobs>,
    pub tracker: Tracker,
    lengths: Lengths,
    assets_changes: AtomicU64,
    /// It is called on any thread but the audio thread.
    pub report: Arc<dyn Fn(Notice) + Send + Sync>,
    assets: Mutex<Arc<Assets>>,
    setup: Mutex<Setup>,
    /// Why the latest file or state was refused.
    pub error: Mutex<Option<String>>,
    pub kept_state: Mutex<Option<KeptState>>,
}

impl Session {
    pub fn new(report: impl Fn(Notice) + Send + Sync + 'static) -> Self {
        let report = Arc::new(report);
        let for_tracker = report.clone();
        let stereo = Bus::of(Format::Speakers(Layout::stereo()));
        let buses = Buses { input: stereo.clone(), output: stereo };
        let session = Self {
            knobs: Arc::default(),
            tracker: Tracker::new(move |fault| for_tracker(Notice::Warning(fault))),
            lengths: Lengths::default(),
            assets_changes: 0.into(),
            report,
            assets: Mutex::default(),
            setup: Mutex::new(Setup { rate_hz: 48_000, buses, playback: None, open_editors: 0 }),
            error: Mutex::default(),
            kept_state: Mutex::default(),
        };
        session.lengths.measure(&session.assets());
        session
    }

    /// Each change gives a new `Arc`.
    pub fn assets(&self) -> Arc<Assets> {
        self.assets.lock().clone()
    }

    pub fn change_assets(&self, change: impl FnOnce(&mut Assets)) {
        let mut shared = self.assets.lock();
        let mut assets = Assets::clone(&shared);
        change(&mut assets);
        self.lengths.measure(&assets);
        self.tracker.configure(assets.tracking);
        *shared = Arc::new(assets);
        *self.error.lock() = None;
        self.assets_changes.fetch_add(1, Ordering::Release);
    }

    pub fn assets_changes(&self) -> u64 {
        self.assets_changes.load(Ordering::Acquire)
    }

    /// While this count stays the same, so do the settings. It takes no lock.
    pub fn changes(&self) -> u64 {
        self.knobs.changes() + self.assets_changes()
    }

    /// No rendering of the present files and knobs is longer than this. It takes no lock.
    pub fn longest_seconds(&self) -> f32 {
        self.lengths.longest_seconds(&self.knobs.controls())
    }

    pub fn setup(&self) -> Setup {
        self.setup.lock().clone()
    }

    pub fn change_setup(&self, change: impl FnOnce(&mut Setup)) {
        let mut setup = self.setup.lock();
        change(&mut setup);
        self.lengths.note_input(setup.buses.input.channels);
    }

    /// The player's side of the handover, while the plugin is active.
    pub fn handover(&self) -> Option<Arc<Handover>> {
        self.setup.lock().playback.as_ref().map(|playback| playback.handover.clone())
    }

    /// The settings for an output bus. If the chosen layout cannot be played there, they follow
    /// the bus. They come with what the user should know of the layout that plays.
    pub fn settings(&self, controls: Controls, output: &Bus) -> (Settings, Option<String>) {
        let (assets, id) = (Assets::clone(&self.assets()), controls.layout_id());
        let chosen = match id {
            "auto" => Some(output.format.clone()),
            "file" => assets.layout.clone().map(Format::Speakers),
            name => Format::named(name),
        };
        let mut note = chosen.is_none().then(|| {
            format!("No layout file is loaded, so the bus's own {} plays.", output.format.name())
        });
        let format = chosen.unwrap_or_else(|| output.format.clone());
        let mut settings = Settings { assets, format, controls };

        let played = settings.played_format();
        if played.channels() > output.channels {
            let (name, needed, own) = (played.name(), played.channels(), output.format.name());
            note = Some(format!(
                "{name} needs {needed} channels and this bus has {}, so {own} plays.",
                output.channels
            ));
            settings.format = output.format.clone();
            if output.channels < 2 {
                settings.controls = controls.with(Control::Headphones, 0.0);
            }
        }
        let note = note.or_else(|| doubt(&played, id == "auto", output));
        (settings, note)
    }
}

/// Why a layout that fits a bus may still reach the wrong speakers.
fn doubt(played: &Format, is_auto: bool, bus: &Bus) -> Option<String> {
    let (name, own, channels) = (played.name(), bus.format.name(), played.channels());
    if !bus.is_declared {
        return is_auto.then(|| {
            format!(
                "The host gives no speaker labels, so {own} is guessed from {} channels. Choose a \
                 Layout to be sure.",
                bus.channels
            )
        });
    }
    let is_labelled = played.layout().is_some_and(|layout| !layout.labels().is_empty());
    (is_labelled && on_own_speakers(played, bus).is_none()).then(|| {
        format!("This bus is {own} and lacks speakers of {name}, which plays on its first {channels} channels.")
    })
}
