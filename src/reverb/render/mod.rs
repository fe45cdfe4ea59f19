//! From settings to responses. This is slow, and never runs on the audio thread.

mod budget;
mod casting;
mod heads;
mod portrait;
mod positions;
mod renderer;
mod rooms;
mod slowing;
mod sources;
mod stems;

pub use budget::{Fit, TooLarge, check_budget, lost_orders};
pub use heads::HeadChoice;
pub use portrait::{Plan, Portrait};
pub use renderer::Renderer;
pub use slowing::Slowing;
pub use sources::{Source, Sources};
pub use stems::Timing;
