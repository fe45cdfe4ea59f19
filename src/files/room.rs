//! Opens a room: a built-in one, one file, or a set of files.

use std::path::{Path, PathBuf};

use super::audio::Header;
use super::{AudioReader, FileError};
use crate::dsp::Signal;
use crate::room::{Clues, Convention, Guess, Recording, built_in};

/// A room, with what the user should know of how it was read.
pub struct Opened {
    pub recording: Recording,
    pub notes: Vec<String>,
    /// Every file that went into it.
    pub paths: Vec<PathBuf>,
}

/// Without a convention, it is guessed. A file wins over a built-in room of the same name.
pub fn open_room(paths: &[PathBuf], convention: Option<Convention>) -> Result<Opened, FileError> {
    let first = paths.first().ok_or_else(|| FileError::new(Path::new(""), "no file was given"))?;
    if let Some(recording) = first.to_str().filter(|_| paths.len() == 1 && !first.is_file()).and_then(built_in) {
        return Ok(Opened { recording, notes: Vec::new(), paths: Vec::new() });
    }

    let mut notes = Vec::new();
    let (signal, header) = read_set(paths, &mut notes)?;
    if header.channels > 4 {
        notes.push(format!("{}: of its {} channels, the first-order four are used", first.display(), header.channels));
    }
    let declared = match convention {
        _ if header.adaptor.is_some() => Some(Guess::sure(Convention::Ambix, "it is an extended AmbiX file")),
        Some(convention) => Some(Guess::chosen(convention)),
        None => header.is_amb.then(|| Guess::sure(Convention::Fuma, "it is marked as a .amb file")),
    };
    let name = super::stem(first);
    let clues = Clues { declared, file_name: name.clone(), channels: header.channels };
    let recording = Recording::new(&name, signal, &clues).map_err(|cause| FileError::new(first, cause))?;
    Ok(Opened { recording, notes, paths: paths.to_vec() })
}

/// The first four channels of the files together, and the first file's header with the count of all.
fn read_set(paths: &[PathBuf], notes: &mut Vec<String>) -> Result<(Signal, Header), FileError> {
    let mut reader = AudioReader::open(&paths[0])?;
    let mut header = reader.header.clone();
    let mut channels = read_first_order(&mut reader, notes)?;
    for path in &paths[1..] {
        let mut reader = AudioReader::open(path)?;
        if reader.header.rate_hz != header.rate_hz {
            let cause = format!("its rate of {} Hz differs from the {} Hz of {}", reader.header.rate_hz, header.rate_hz, paths[0].display());
            return Err(FileError::new(path, cause));
        }
        if reader.header.channels > 2 || header.channels > 2 * (paths.len() - 1) {
            return Err(FileError::new(path, "several files make up one room only if each holds one or two of its channels"));
        }
        header.channels += reader.header.channels;
        if channels.len() < 4 {
            channels.extend(read_first_order(&mut reader, notes)?);
        }
    }
    if channels.iter().any(|channel| channel.len() != channels[0].len()) {
        notes.push(format!("{}: the files differ in length, so the shorter were padded with silence", paths[0].display()));
    }
    Ok((Signal::new(header.rate_hz, channels), header))
}

fn read_first_order(reader: &mut AudioReader, notes: &mut Vec<String>) -> Result<Vec<Vec<f32>>, FileError> {
    let adaptor = reader.header.adaptor.clone();
    let signal = reader.read_all(|block| match &adaptor {
        Some(rows) => {
            let mix = |weights: &Vec<f32>, frame: usize| weights.iter().zip(&block).map(|(weight, channel)| weight * channel[frame]).sum();
            rows.iter().map(|weights| (0..block[0].len()).map(|frame| mix(weights, frame)).collect()).collect()
        }
        None => block.into_iter().take(4).collect(),
    })?;
    notes.extend(reader.cut_off_note());
    Ok(signal.into_channels())
}
