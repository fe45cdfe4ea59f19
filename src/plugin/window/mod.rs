//! The editor in a window of the system's.

mod app;
mod desktop;
mod library;
mod preferences;
mod view;

pub use app::App;
pub use view::{Frame, View, parent};
