//! Everything that decides what a room is rendered to.

use super::assets::Assets;
use super::bus::{Buses, Format};
use super::controls::Controls;
use super::routing::Routing;
use super::table::{Control, Topic};
use crate::dsp::Filter;
use crate::room::{Recording, SOUND_M_PER_S};
use crate::sirr::Method;
use crate::space::Layout;

/// A room, the layout that it is rendered for, and the value of every control.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) assets: Assets,
    /// In a plugin it follows from the Layout control and the bus.
    pub(crate) format: Format,
    pub(crate) controls: Controls,
}

/// A setting that does not exist, or a value that it cannot take.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct SettingError(String);

impl Settings {
    /// Renders `room` to stereo, at its own level and on its own time axis.
    pub fn new(room: Recording) -> Self {
        Self {
            assets: Assets::of(room),
            format: Format::Speakers(Layout::stereo()),
            controls: Controls::faithful(),
        }
    }

    /// Chooses a layout by its name on the command line, such as `7.1.4`, `binaural` or `ambix3`.
    pub fn layout(self, name: &str) -> Result<Self, SettingError> {
        let format = Format::named(name)
            .ok_or_else(|| SettingError(format!("there is no layout \"{name}\"")))?;
        Ok(Self { format, ..self })
    }

    /// Chooses the rendering method.
    #[must_use]
    pub fn method(self, method: Method) -> Self {
        Self { controls: self.controls.with(Control::Method, method as usize as f32), ..self }
    }

    /// Sets a control by its id, in the unit that `docs/controls.md` gives. A switch is 0 or 1.
    pub fn control(self, id: &str, value: f32) -> Result<Self, SettingError> {
        let control = Control::from_id(id)
            .filter(|control| control.spec().topic != Topic::Output)
            .ok_or_else(|| SettingError(format!("there is no control \"{id}\"")))?;
        let range = control.range();
        if !range.contains(&value) {
            return Err(SettingError(format!(
                "{id} runs from {} to {}, and cannot be {value}",
                range.start(),
                range.end()
            )));
        }
        Ok(Self { controls: self.controls.with(control, value), ..self })
    }

    /// What the rendering's channels are: ears, if a layout is heard on headphones.
    pub(crate) fn played_format(&self) -> Format {
        match self.format {
            Format::Speakers(_) if self.controls.is_on(Control::Headphones) => Format::Binaural,
            _ => self.format.clone(),
        }
    }

    pub(crate) fn routing(&self, buses: &Buses) -> Routing {
        Routing::new(buses, &self.played_format(), self.assets.folds_down)
    }

    /// Whether the layout is a left and a right speaker, with or without an LFE.
    pub(crate) fn is_stereo(&self) -> bool {
        self.format.layout().is_some_and(|own| own.directions() == Layout::stereo().directions())
    }

    /// Whether it has more to play on than a plain response has.
    pub(crate) fn is_surround(&self) -> bool {
        !self.is_stereo() && self.format.layout().is_none_or(|own| own.speakers().count() > 1)
    }

    /// What the user must be told if the surround was not measured.
    pub(crate) fn synthesis_note(&self) -> Option<String> {
        let room = self.own_rooms(2).into_iter().find(|room| room.is_plain())?;
        self.is_surround().then(|| {
            format!(
                "{}: as it is {}, its surround is synthesised: the early part keeps its image, and the \
                 tail is spread all round.",
                room.name(),
                room.convention()
            )
        })
    }

    /// The one room, or both if there are two sources to play them.
    pub(crate) fn own_rooms(&self, sources: usize) -> Vec<&Recording> {
        [&self.assets.room]
            .into_iter()
            .chain(self.assets.right_room.as_ref().filter(|_| sources > 1))
            .collect()
    }

    /// Those, and then the further positions, which only rooms with directions can have.
    pub(crate) fn recordings(&self, sources: usize) -> Vec<&Recording> {
        let mut rooms = self.own_rooms(sources);
        if !rooms.iter().any(|room| room.is_plain()) {
            rooms.extend(self.assets.positions.iter().filter(|room| !room.is_plain()));
        }
        rooms
    }

    /// The headphones' filters, if headphones are what plays.
    pub(crate) fn correction(&self) -> Vec<Option<Filter>> {
        let correction =
            self.assets.correction.iter().filter(|_| self.played_format() == Format::Binaural);
        correction.flat_map(|correction| &correction.filters).copied().map(Some).collect()
    }

    /// What makes each nearer speaker sound as far away as the furthest, if that is wanted.
    pub(crate) fn alignments(&self, rate_hz: u32) -> Vec<Alignment> {
        let format = self.played_format();
        let layout = format.layout().filter(|_| self.controls.is_on(Control::AlignSpeakers));
        let speakers = layout.into_iter().flat_map(Layout::speakers);
        let distances: Vec<_> = speakers
            .filter_map(|(channel, speaker)| Some((channel, speaker.distance_m?)))
            .collect();
        let furthest_m = distances.iter().map(|&(_, metres)| metres).fold(0.0, f32::max);
        let align = |(channel, metres): (usize, f32)| Alignment {
            channel,
            delay_frames: ((furthest_m - metres) / SOUND_M_PER_S * rate_hz as f32).round() as usize,
            gain: metres / furthest_m,
        };
        distances.into_iter().map(align).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Alignment {
    pub channel: usize,
    pub delay_frames: usize,
    pub gain: f32,
}
