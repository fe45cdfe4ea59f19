//! The reverb as a whole: each control, the player, and the worker.

mod controls;
mod player;
mod preparation;
mod worker;
