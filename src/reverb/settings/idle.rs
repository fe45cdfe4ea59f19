//! Controls that have nothing to act on, and why.

use super::cast::Cast;
use super::table::Control;
use super::whole::Settings;

impl Settings {
    /// None if the control works.
    pub(crate) fn why_idle(&self, control: Control, cast: &Cast) -> Option<&'static str> {
        let rooms = self.own_rooms(cast.count());
        let are_plain = rooms.iter().all(|room| room.is_plain());
        // A plain response's own two channels stand apart by the width.
        let has_image = rooms.iter().any(|room| room.is_plain());
        match (control, cast) {
            (Control::Method, _) if are_plain => {
                Some("a plain response has no directions to analyse")
            }
            (Control::FaceSource, _) if are_plain => {
                Some("a plain response faces its source already")
            }
            (Control::Width, Cast::Each { .. }) if !has_image => {
                Some("each channel of the input stands at its own direction")
            }
            (Control::Width, Cast::Pair) if !has_image && rooms.len() > 1 => {
                Some("each input has a room of its own")
            }
            (Control::Width, Cast::Mono) if !has_image => Some("a mono input is one source"),
            _ => None,
        }
    }
}
