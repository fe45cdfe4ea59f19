//! The reverb from its settings to its sound.

mod automation;
mod comparing;
mod controls;
mod head;
mod picking;
mod plain;
mod player;
mod positioner;
mod preparation;
mod rig;
mod routing;
mod sources;
mod turning;
mod worker;
