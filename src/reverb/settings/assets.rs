//! All the settings that are no controls. A project stores them, so that their files may go.

use std::sync::Arc;

use crate::files::Correction;
use crate::room::{Convention, Recording, built_in};
use crate::space::{Head, Layout};
use crate::tracking::Tracking;

#[derive(Clone, Debug, PartialEq)]
pub struct Assets {
    pub room: Recording,
    /// For the right input, in a hall that was measured with two sources.
    pub right_room: Option<Recording>,
    /// Further source positions of the room.
    pub positions: Vec<Recording>,
    /// A surround or Ambisonic input is folded down to a left and a right source.
    pub folds_down: bool,
    /// None is the built-in head.
    pub head: Option<Arc<Head>>,
    /// What the Layout control's last choice plays.
    pub layout: Option<Layout>,
    /// For the headphones. It acts on the dry sound too.
    pub correction: Option<Correction>,
    pub tracking: Tracking,
}

impl Assets {
    pub fn of(room: Recording) -> Self {
        Self {
            room,
            right_room: None,
            positions: Vec::new(),
            folds_down: false,
            head: None,
            layout: None,
            correction: None,
            tracking: Tracking::default(),
        }
    }

    /// Corrects the room's convention, and that of the positions that were read as it was.
    pub fn read_as(&mut self, convention: Convention) {
        let old = self.room.convention();
        let alike = self.positions.iter_mut().filter(|each| each.convention() == old);
        for room in alike.chain([&mut self.room]) {
            *room = room.with_convention(convention);
        }
    }
}

impl Default for Assets {
    fn default() -> Self {
        Self::of(built_in("hall").expect("the hall is built in"))
    }
}
