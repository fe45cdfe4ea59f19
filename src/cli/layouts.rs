//! `sirrus layouts`

use std::path::PathBuf;

use clap::Args;

use super::console;
use super::options::{self, Inputs};
use super::outcome::Outcome;
use crate::reverb::Format;
use crate::space::{Channel, Layout};

#[derive(Args)]
pub struct Layouts {
    /// A layout's name or file, whose channels to list
    layout: Option<PathBuf>,
}

impl Layouts {
    pub fn run(&self) -> Outcome {
        let lines: Vec<_> = match &self.layout {
            None => Format::names()
                .filter_map(|name| Format::named(&name))
                .map(|format| summary(&format))
                .collect(),
            Some(layout) => match options::format(layout, &mut Inputs::default())? {
                Format::Speakers(layout) => table(&layout),
                other => vec![summary(&other)],
            },
        };
        console::data(lines.join("\n"))
    }
}

fn summary(format: &Format) -> String {
    let channels = match format {
        Format::Speakers(layout) => (0..format.channels())
            .map(|channel| layout.channel_name(channel))
            .collect::<Vec<_>>()
            .join(" "),
        Format::Binaural => "left ear, right ear".into(),
        Format::Ambisonic { order } => {
            format!("Ambisonics of order {order}: ACN order, SN3D weights")
        }
    };
    format!("{:9} {:2}  {channels}", format.name(), format.channels())
}

fn table(layout: &Layout) -> Vec<String> {
    let has_distances = layout.speakers().any(|(_, speaker)| speaker.distance_m.is_some());
    let row = |(index, channel): (usize, &Channel)| {
        let place = match channel {
            Channel::Speaker(speaker) => {
                let distance =
                    speaker.distance_m.map_or(String::new(), |metres| format!("  {metres:8.2}"));
                format!("{:7.1}  {:9.1}{distance}", speaker.azimuth_deg, speaker.elevation_deg)
            }
            Channel::Lfe | Channel::Unused => format!("{:>7}  {:>9}", "-", "-"),
        };
        let label =
            if *channel == Channel::Unused { "unused".into() } else { layout.channel_name(index) };
        format!("{:7}  {label:6}  {place}", index + 1)
    };
    let heading = format!(
        "channel  label   azimuth  elevation{}",
        if has_distances { "  distance" } else { "" }
    );
    [heading].into_iter().chain(layout.channels().iter().enumerate().map(row)).collect()
}
