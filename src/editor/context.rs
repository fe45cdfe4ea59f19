//! What the views know of the plugin, and how they change it.

use std::sync::Arc;

use super::tasks::Tasks;
use crate::reverb::{Cast, Control, Fit, Session, Settings, Setup, Status};

/// The user's choice, on top of the screen's own scale.
pub const ZOOM_PERCENTS: [u16; 6] = [75, 100, 125, 150, 175, 200];

/// One step of a change that the host may record.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Gesture {
    Begin,
    Set(f32),
    End,
}

/// What the editor needs of the plugin around it.
pub trait Host {
    fn automate(&self, control: Control, gesture: Gesture);
    /// The project has changed, though no parameter has.
    fn mark_modified(&self);
    /// One of `ZOOM_PERCENTS`.
    fn zoom_percent(&self) -> u16;
    fn set_zoom_percent(&self, percent: u16);
}

/// What every view works with during one frame.
pub struct Context<'a> {
    pub session: &'a Arc<Session>,
    pub host: &'a dyn Host,
    pub tasks: &'a Tasks,
    pub status: Status,
    pub setup: Setup,
    pub settings: Settings,
    pub cast: Cast,
    /// Why the layout that plays may not be the right one.
    pub layout_note: Option<String>,
}

impl Context<'_> {
    /// A whole gesture, as for a click.
    pub fn set(&self, control: Control, value: f32) {
        [Gesture::Begin, Gesture::Set(value), Gesture::End]
            .into_iter()
            .for_each(|gesture| self.host.automate(control, gesture));
    }

    /// Why a control is off, as its tooltip says it.
    pub fn why_off(&self, control: Control) -> Option<String> {
        let reason = self.settings.why_idle(control, &self.cast)?;
        Some(format!("{} is off, since {reason}", control.spec().name))
    }

    /// The settings as far as they fit the memory budget. If they do not, the user is told.
    pub fn fit(&self) -> Option<Fit> {
        let fit = Fit::find(&self.settings, self.setup.rate_hz, self.cast.count());
        fit.inspect_err(|error| *self.session.error.lock() = Some(error.to_string())).ok()
    }
}
