//! The reverb from its settings to its sound.

mod automation;
mod controls;
mod head;
mod player;
mod preparation;
mod rig;
mod routing;
mod turning;
mod worker;
