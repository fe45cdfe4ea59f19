//! A loudspeaker layout: what is on each output channel.

use glam::Vec3;
use serde::{Deserialize, Serialize};

use super::{Label, Panner, direction};

pub const MAX_SPEAKERS: usize = 64;
/// Speakers nearer each other than this cannot be panned between.
const LEAST_SPACING_DEG: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Speaker {
    pub azimuth_deg: f32,
    pub elevation_deg: f32,
    /// Only files give one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub distance_m: Option<f32>,
}

impl Speaker {
    pub fn at(azimuth_deg: f32, elevation_deg: f32) -> Self {
        Self { azimuth_deg, elevation_deg, distance_m: None }
    }

    /// With its angles in their usual ranges, so that 270 becomes -90. Or what is wrong with it.
    pub fn checked(self) -> Result<Self, String> {
        let wrap = |degrees: f32| {
            if degrees > 180.0 {
                degrees - 360.0
            } else if degrees <= -180.0 {
                degrees + 360.0
            } else {
                degrees + 0.0
            }
        };
        if !(-360.0..=360.0).contains(&self.azimuth_deg) {
            Err(format!("an azimuth of {} is outside -360 to 360 degrees", self.azimuth_deg))
        } else if !(-90.0..=90.0).contains(&self.elevation_deg)
            && !(270.0..=360.0).contains(&self.elevation_deg)
        {
            Err(format!("an elevation of {} is outside -90 to 90 degrees", self.elevation_deg))
        } else if let Some(metres) =
            self.distance_m.filter(|metres| !(0.01..=100.0).contains(metres))
        {
            Err(format!("a distance of {metres} is outside 0.01 to 100 m"))
        } else {
            Ok(Self {
                azimuth_deg: wrap(self.azimuth_deg),
                elevation_deg: wrap(self.elevation_deg),
                ..self
            })
        }
    }

    pub fn direction(&self) -> Vec3 {
        direction(self.azimuth_deg, self.elevation_deg)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Channel {
    Speaker(Speaker),
    /// Passes dry sound, and carries no reverb.
    Lfe,
    /// A gap in a file's channel numbers.
    Unused,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Layout {
    name: String,
    channels: Vec<Channel>,
    /// Speakers that only shape the panning.
    imaginary: Vec<Speaker>,
    /// One for each channel, or none for a layout from a file.
    labels: Vec<Label>,
}

impl Layout {
    /// Checks a layout from outside, and says what is wrong with it.
    pub fn custom(
        name: &str,
        mut channels: Vec<Channel>,
        imaginary: Vec<Speaker>,
    ) -> Result<Self, String> {
        if channels.len().max(imaginary.len()) > MAX_SPEAKERS {
            return Err(format!("it has more than {MAX_SPEAKERS} channels"));
        }
        let together = |a: &Speaker, b: &Speaker| {
            a.direction().distance(b.direction()) < LEAST_SPACING_DEG.to_radians()
        };
        let mut taken: Vec<(usize, Speaker)> = Vec::new();
        for (channel, number) in channels.iter_mut().zip(1..) {
            let Channel::Speaker(speaker) = channel else { continue };
            *speaker = speaker.checked().map_err(|cause| format!("channel {number}: {cause}"))?;
            if let Some((twin, _)) = taken.iter().find(|(_, other)| together(speaker, other)) {
                return Err(format!(
                    "channels {twin} and {number} point the same way; duplicate speakers cannot be panned between"
                ));
            }
            taken.push((number, *speaker));
        }
        let speakers = taken.len();
        if speakers == 0 {
            return Err("it has no loudspeakers".into());
        }
        for candidate in imaginary {
            let candidate =
                candidate.checked().map_err(|cause| format!("an imaginary speaker: {cause}"))?;
            if !taken.iter().any(|(_, speaker)| together(speaker, &candidate)) {
                taken.push((0, candidate));
            }
        }
        let imaginary = taken[speakers..].iter().map(|&(_, speaker)| speaker).collect();
        Ok(Self { name: name.to_owned(), channels, imaginary, labels: Vec::new() })
    }

    pub(super) fn labelled(name: String, channels: Vec<(Label, Channel)>) -> Self {
        let (labels, channels) = channels.into_iter().unzip();
        Self { name, channels, imaginary: Vec::new(), labels }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn channels(&self) -> &[Channel] {
        &self.channels
    }

    pub fn imaginary(&self) -> &[Speaker] {
        &self.imaginary
    }

    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// A short name for a channel: its label, or else its number.
    pub fn channel_name(&self, channel: usize) -> String {
        match (self.labels.get(channel), self.channels[channel]) {
            (Some(label), _) => label.name(),
            (None, Channel::Lfe) => "LFE".into(),
            (None, _) => (channel + 1).to_string(),
        }
    }

    /// The VST3 speaker mask, whose low 18 bits are also WAV's. Zero without labels.
    pub fn mask(&self) -> u64 {
        self.labels.iter().map(|label| label.bit()).sum()
    }

    /// The channels that carry reverb, with their numbers from 0.
    pub fn speakers(&self) -> impl Iterator<Item = (usize, Speaker)> {
        self.channels.iter().enumerate().filter_map(|(index, channel)| match channel {
            Channel::Speaker(speaker) => Some((index, *speaker)),
            Channel::Lfe | Channel::Unused => None,
        })
    }

    pub fn directions(&self) -> Vec<Vec3> {
        self.speakers().map(|(_, speaker)| speaker.direction()).collect()
    }

    /// Its gains come in the order of `speakers`.
    pub fn panner(&self) -> Panner {
        let imaginary: Vec<_> = self.imaginary.iter().map(Speaker::direction).collect();
        Panner::new(&self.directions(), &imaginary)
    }

    /// Puts one item for each speaker on its channel, and leaves the other channels empty.
    pub fn onto_channels<T: Default + Clone>(&self, items: Vec<T>) -> Vec<T> {
        let mut channels = vec![T::default(); self.channels.len()];
        self.speakers().zip(items).for_each(|((channel, _), item)| channels[channel] = item);
        channels
    }
}
