//! What the tests of this program share.

use std::sync::Mutex;

use crate::common::*;

/// The tests count what the whole process does, so they take turns.
pub static ALONE: Mutex<()> = Mutex::new(());

/// Short rooms, each of another length.
pub fn states() -> Vec<Vec<u8>> {
    let desk = Desk::new();
    let state = |(seconds, options): (f32, &str)| {
        desk.write("room.wav", RATE_HZ, &room(seconds));
        desk.state(&format!("room.wav {options}"))
    };
    [
        (0.05, ""),
        (0.15, "--layout quad"),
        (0.25, "--method classic --sources pair"),
        (0.1, "--layout binaural --reverse"),
    ]
    .map(state)
    .into()
}
