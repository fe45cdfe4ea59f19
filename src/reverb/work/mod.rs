//! The workers' side: it takes a player's orders, renders them, and hands the voices over.

mod draft;
mod early;
mod patcher;
mod pool;
mod recipe;
mod session;
mod standby;
mod supplier;
mod worker;

pub use recipe::Fault;
pub use session::{KeptState, Notice, Playback, Session, Setup};
pub use standby::Standby;
pub use supplier::Supplier;
pub use worker::{Status, Worker};
