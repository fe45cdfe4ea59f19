//! What the whole plugin does to its process: nothing on the audio thread, and nothing left behind.
//!
//! This is a program of its own, because it replaces the allocator.

#![cfg(feature = "plugin")]

#[path = "../common/mod.rs"]
mod common;
mod heap;
#[path = "../common/hosts.rs"]
mod hosts;
mod real_time;
mod setting;
mod soak;
mod system_calls;
