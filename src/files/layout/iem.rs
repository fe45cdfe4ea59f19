//! The JSON layouts of the IEM and SPARTA plugins.

use serde::Deserialize;

use super::channels::place;
use crate::space::{Channel, Speaker};

#[derive(Deserialize)]
struct File {
    #[serde(rename = "LoudspeakerLayout", alias = "GenericLayout")]
    layout: Option<List>,
}

#[derive(Deserialize)]
struct List {
    #[serde(rename = "Loudspeakers", alias = "Elements")]
    speakers: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Entry {
    azimuth: f32,
    elevation: f32,
    radius: Option<f32>,
    #[serde(default)]
    is_imaginary: bool,
    channel: Option<f32>,
}

/// The channels, and the imaginary speakers.
pub fn parse(text: &str) -> Result<(Vec<Channel>, Vec<Speaker>), String> {
    // Some of these files have stray text after the closing brace, so only one value is read.
    let file = File::deserialize(&mut serde_json::Deserializer::from_str(text))
        .map_err(|error| format!("it is not a valid JSON layout: {error}"))?;
    let entries = file
        .layout
        .ok_or("it has no \"LoudspeakerLayout\"; a decoder matrix alone gives no directions")?
        .speakers;

    let (mut channels, mut imaginary) = (Vec::new(), Vec::new());
    for entry in entries {
        let speaker = Speaker {
            distance_m: entry.radius.filter(|&radius| radius != 0.0),
            ..Speaker::at(entry.azimuth, entry.elevation)
        };
        if entry.is_imaginary {
            imaginary.push(speaker);
            continue;
        }
        let number = entry.channel.unwrap_or(channels.len() as f32 + 1.0);
        place(&mut channels, number, Channel::Speaker(speaker))?;
    }
    Ok((channels, imaginary))
}
