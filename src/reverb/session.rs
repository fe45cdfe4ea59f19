//! One instance's parameters, files and buses, and the job that follows from them.

use std::sync::Arc;

use parking_lot::Mutex;

use super::settings::Lengths;
use super::settings::on_own_speakers;
use super::{Assets, Bus, Buses, Control, Format, Job, Knobs, Playback, Settings, Wishes};
use crate::space::Layout;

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
    /// These two are all that the audio thread sees.
    pub knobs: Arc<Knobs>,
    lengths: Lengths,
    assets: Mutex<Arc<Assets>>,
    setup: Mutex<Setup>,
    /// Why the latest file or state was refused.
    pub error: Mutex<Option<String>>,
    pub kept_state: Mutex<Option<KeptState>>,
}

impl Default for Session {
    fn default() -> Self {
        let stereo = Bus::of(Format::Speakers(Layout::stereo()));
        let buses = Buses { input: stereo.clone(), output: stereo };
        let session = Self {
            knobs: Arc::default(),
            lengths: Lengths::default(),
            assets: Mutex::default(),
            setup: Mutex::new(Setup { rate_hz: 48_000, buses, playback: None, open_editors: 0 }),
            error: Mutex::default(),
            kept_state: Mutex::default(),
        };
        session.measure(&session.assets());
        session
    }
}

impl Session {
    /// Each change gives a new `Arc`.
    pub fn assets(&self) -> Arc<Assets> {
        self.assets.lock().clone()
    }

    pub fn change_assets(&self, change: impl FnOnce(&mut Assets)) {
        let mut shared = self.assets.lock();
        let mut assets = Assets::clone(&shared);
        change(&mut assets);
        self.measure(&assets);
        *shared = Arc::new(assets);
        *self.error.lock() = None;
        self.knobs.touch();
    }

    fn measure(&self, assets: &Assets) {
        let rooms: Vec<_> = [&assets.room].into_iter().chain(&assets.right_room).collect();
        self.lengths.measure(&rooms, assets.head.as_deref(), assets.layout.as_ref());
    }

    /// No rendering of the present files and knobs is longer than this. It takes no lock.
    pub fn longest_seconds(&self) -> f32 {
        self.lengths.longest_seconds(&self.knobs.controls())
    }

    pub fn setup(&self) -> Setup {
        self.setup.lock().clone()
    }

    pub fn change_setup(&self, change: impl FnOnce(&mut Setup)) {
        change(&mut self.setup.lock());
        self.knobs.touch();
    }

    /// The settings for an output bus. If the chosen layout cannot be played there, they follow
    /// the bus. They come with what the user should know of the layout that plays.
    pub fn settings(&self, output: &Bus) -> (Settings, Option<String>) {
        let (assets, controls) = (Assets::clone(&self.assets()), self.knobs.controls());
        let id = controls.layout_id();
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

impl Wishes for Session {
    fn revision(&self) -> u64 {
        self.knobs.revision()
    }

    fn job(&self) -> Option<Job> {
        let Setup { rate_hz, buses, playback, open_editors } = self.setup();
        (open_editors > 0 || playback.is_some()).then(|| Job {
            settings: self.settings(&buses.output).0,
            rate_hz,
            buses,
            playback,
        })
    }
}
