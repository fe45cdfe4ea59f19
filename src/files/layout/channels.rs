//! The list of channels that every kind of layout file fills.

use crate::space::{Channel, MAX_SPEAKERS};

/// Puts something on a channel, which is numbered from 1. Gaps before it stay unused.
pub fn place(channels: &mut Vec<Channel>, number: f32, channel: Channel) -> Result<(), String> {
    if number.fract() != 0.0 || !(1.0..=MAX_SPEAKERS as f32).contains(&number) {
        return Err(format!("channel {number} is not one of 1 to {MAX_SPEAKERS}"));
    }
    channels.resize(channels.len().max(number as usize), Channel::Unused);
    if std::mem::replace(&mut channels[number as usize - 1], channel) != Channel::Unused {
        return Err(format!("channel {number} is used twice"));
    }
    Ok(())
}
