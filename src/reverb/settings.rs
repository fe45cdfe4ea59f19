//! Everything that decides what a room is rendered to.

use std::sync::Arc;

use super::{Control, Controls, Format, Stage};
use crate::room::Recording;
use crate::sirr::Method;
use crate::space::{Head, Layout};

/// A room, the layout that it is rendered for, and the value of every control.
#[derive(Clone, Debug)]
pub struct Settings {
    pub(crate) room: Recording,
    /// For the right input, in a hall that was measured with two sources.
    pub(crate) right_room: Option<Recording>,
    pub(crate) format: Format,
    /// None is the built-in head.
    pub(crate) head: Option<Arc<Head>>,
    pub(crate) method: Method,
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
            room,
            right_room: None,
            format: Format::Speakers(Layout::stereo()),
            head: None,
            method: Method::default(),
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
        Self { method, ..self }
    }

    /// Sets a control by its id, in the unit that `docs/controls.md` gives. A switch is 0 or 1.
    pub fn control(self, id: &str, value: f32) -> Result<Self, SettingError> {
        let control = Control::from_id(id)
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

    /// Whether both give the same rendering. The player's controls play no part in that.
    pub(crate) fn renders_like(&self, other: &Self) -> bool {
        (&self.room, &self.right_room, &self.format, self.method)
            == (&other.room, &other.right_room, &other.format, other.method)
            && self.head.as_ref().map(Arc::as_ptr) == other.head.as_ref().map(Arc::as_ptr)
            && self.controls.up_to(Stage::Finish) == other.controls.up_to(Stage::Finish)
    }
}
