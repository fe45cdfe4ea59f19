//! Works out what the channels of a dry sound are, and says so.

use std::path::Path;

use super::console;
use super::outcome::Outcome;
use crate::convolve::MAX_CHANNELS;
use crate::dsp::mix;
use crate::files::{AmbisonicSound, AudioReader, FileError};
use crate::reverb::{Bus, Format};
use crate::room::Certainty;

pub struct DryChannels {
    pub bus: Bus,
    /// What makes AmbiX of an Ambisonic file.
    rows: Option<Vec<Vec<f32>>>,
}

impl DryChannels {
    /// `told` is the user's word, and `output` the layout that the sound will be played on.
    pub fn find(
        path: &Path,
        reader: &AudioReader,
        told: Option<Format>,
        output: &Format,
    ) -> Outcome<Self> {
        let (header, channels) = (&reader.header, reader.header.channels);
        let fault = |cause: String| Err(FileError::new(path, cause).into());
        // The user's word beats a name. A mark still gives the convention of what they call Ambisonic.
        let ambisonic = AmbisonicSound::recognise(path, header).filter(|sound| match &told {
            Some(told) => {
                *told == Format::Ambisonic { order: sound.order() }
                    && sound.guess.certainty == Certainty::Sure
            }
            None => true,
        });
        let say = |bus: &Bus, why: &str| {
            console::note(format!("{}: read as {}{why}", path.display(), bus.format.name()))
        };
        if let Some(sound) = ambisonic {
            let bus = Bus::of(Format::Ambisonic { order: sound.order() });
            say(&bus, &format!(", from {}", sound.guess));
            return Ok(Self { bus, rows: Some(sound.rows) });
        }

        let masked = Bus::from_mask(header.mask.into()).filter(|bus| bus.channels == channels);
        let (bus, why) = match told {
            _ if channels > MAX_CHANNELS => {
                return fault(format!(
                    "it has {channels} channels, and a dry sound may have {MAX_CHANNELS}"
                ));
            }
            Some(format) if format.channels() == channels => (Bus::of(format), " (it was chosen)"),
            Some(format) => {
                let (name, count) = (format.name(), format.channels());
                return fault(format!("it has {channels} channels, and {name} has {count}"));
            }
            // WAV has no label for Ambisonics, so programs write that of as many speakers.
            None if matches!(output, Format::Ambisonic { .. }) && output.channels() == channels => {
                (Bus::of(output.clone()), " (like the output; --dry-layout says otherwise)")
            }
            None => match masked.unwrap_or_else(|| Bus::counted(channels)) {
                bus if bus.is_declared => (bus, ""),
                // On a bus that runs through, the player lets the output tell what comes in.
                _ if channels > 2 && output.channels() == channels => {
                    (Bus::of(output.clone()), " (like the output; --dry-layout says otherwise)")
                }
                bus => (bus, " (by its number of channels; --dry-layout says otherwise)"),
            },
        };
        say(&bus, why);
        Ok(Self { bus, rows: None })
    }

    /// From the file's channels to the bus's.
    pub fn convert(&self, block: Vec<Vec<f32>>) -> Vec<Vec<f32>> {
        self.rows.as_ref().map(|rows| mix(rows, &block)).unwrap_or(block)
    }
}
