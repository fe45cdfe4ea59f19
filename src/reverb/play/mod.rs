//! All that the audio thread touches. Once it is built, nothing here allocates, frees, locks or waits.
//!
//! ```text
//! input -> send -> history -> voice: front, moving front, tail -> ears -> mix -> output
//! ```

mod blend;
mod clock;
mod delay;
mod ears;
mod echoes;
mod front;
mod glide;
mod handover;
mod history;
mod lent;
mod looper;
mod mixer;
mod modulation;
mod monitor;
mod motion;
mod moving;
mod player;
mod ramp;
mod resampling;
mod scatter;
mod schedule;
mod send;
mod tail;
mod turner;
mod voice;
mod voices;

pub use clock::Pulse;
pub use ears::{Feeding, HeadBank};
pub use echoes::{Echo, SourceParts};
pub use front::FrontFilters;
pub use handover::{Delivery, Handover};
pub use history::History;
pub use looper::Loop;
pub use monitor::Clip;
pub use moving::{MovingParts, Placing};
pub use player::Player;
pub use scatter::Scatter;
pub use schedule::Order;
pub use tail::TailFilters;
pub use turner::Turning;
pub use voice::{Outlet, Patch, Voice};
pub use voices::Wait;
