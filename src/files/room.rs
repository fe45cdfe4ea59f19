//! Opens a response: a built-in room, one file, or a set of files.

use std::path::{Path, PathBuf};

use super::audio::Header;
use super::sets::{AUDIO_EXTENSIONS, list, siblings};
use super::{AudioReader, FileError};
use crate::dsp::Signal;
use crate::room::{Clues, Convention, Guess, Recording, built_in, check_response, lookalike};

/// What was read, with what the user should know of it.
pub struct Opened<T> {
    pub content: T,
    /// Each names its file.
    pub notes: Vec<FileError>,
    /// Every file that went into it.
    pub paths: Vec<PathBuf>,
}

pub enum Content {
    Room(Recording),
    /// Mono or binaural.
    Plain(Signal),
}

/// Without a convention, it is guessed. A file wins over a built-in room of the same name.
pub fn open_room(
    paths: &[PathBuf],
    convention: Option<Convention>,
) -> Result<Opened<Recording>, FileError> {
    let Opened { content, notes, paths } = open_response(paths, convention)?;
    match content {
        Content::Room(content) => Ok(Opened { content, notes, paths }),
        Content::Plain(signal) => {
            let kind = if signal.channels().len() == 1 { "mono" } else { "stereo" };
            Err(FileError::new(
                &paths[0],
                format!(
                    "it is {kind}, and so holds no directions; a room needs the four channels of B-format"
                ),
            ))
        }
    }
}

pub fn open_response(
    paths: &[PathBuf],
    convention: Option<Convention>,
) -> Result<Opened<Content>, FileError> {
    let [path] = paths else {
        let first =
            paths.first().ok_or_else(|| FileError::new(Path::new(""), "no file was given"))?;
        let lettered = siblings(first).filter(|set| {
            set.is_lettered
                && set.paths.len() == paths.len()
                && set.paths.iter().all(|path| paths.contains(path))
        });
        return open_set(
            lettered.as_ref().map_or(paths, |set| &set.paths),
            lettered.is_some(),
            convention,
        );
    };
    if let Some(recording) = path.to_str().filter(|_| !path.is_file()).and_then(built_in) {
        return Ok(Opened {
            content: Content::Room(recording),
            notes: Vec::new(),
            paths: Vec::new(),
        });
    }
    if path.is_dir() {
        return match &rooms_in(path, convention)?[..] {
            [only] => open_response(std::slice::from_ref(only), convention),
            rooms => Err(FileError::new(
                path,
                format!("it is a folder of {} responses, and one is needed", rooms.len()),
            )),
        };
    }
    let Some(set) = siblings(path) else { return open_set(paths, false, convention) };
    let opened = open_set(&set.paths, set.is_lettered, convention);
    // Numbered files may just as well be seats or takes, so their sound must bear the guess out.
    let is_one_room = |opened: &Opened<Content>| matches!(&opened.content, Content::Room(room) if lookalike(room.signal()).is_none());
    if set.is_lettered || convention.is_some() || opened.as_ref().is_ok_and(is_one_room) {
        opened
    } else {
        open_set(paths, false, convention)
    }
}

/// One file of each response in a folder.
pub fn rooms_in(folder: &Path, convention: Option<Convention>) -> Result<Vec<PathBuf>, FileError> {
    let (mut rooms, mut taken) = (Vec::new(), Vec::new());
    for path in list(folder, &AUDIO_EXTENSIONS)?.files {
        if !taken.contains(&path) {
            let set = siblings(&path)
                .and_then(|_| open_response(std::slice::from_ref(&path), convention).ok());
            taken.extend(set.into_iter().flat_map(|opened| opened.paths));
            rooms.push(path);
        }
    }
    if rooms.is_empty() {
        Err(FileError::new(folder, "it is a folder with no audio files"))
    } else {
        Ok(rooms)
    }
}

fn open_set(
    paths: &[PathBuf],
    is_lettered: bool,
    convention: Option<Convention>,
) -> Result<Opened<Content>, FileError> {
    let (first, mut notes) = (&paths[0], Vec::new());
    let (mut signal, header) = read_set(paths, &mut notes)?;
    let blame = |cause: String| FileError::new(first, cause);
    if header.channels < 3 {
        check_response(&signal).map_err(blame)?;
        return Ok(Opened { content: Content::Plain(signal), notes, paths: paths.to_vec() });
    }

    // Lettered channels have come as W, X, Y and Z, so the convention only gives their weights.
    let tracks = lettered_tracks(&header);
    let is_lettered = is_lettered || tracks.is_some();
    let declared = declared(&header, tracks, convention);
    if is_lettered
        && signal.channels().len() == 4
        && declared.as_ref().is_some_and(|guess| guess.convention.is_acn())
    {
        signal = Signal::new(
            signal.rate_hz(),
            [0, 2, 3, 1].map(|channel| signal.channels()[channel].clone()).into(),
        );
    }
    let clues =
        Clues { declared, file_name: super::stem(first), channels: header.channels, is_lettered };
    let recording = Recording::new(&set_name(paths), signal, &clues).map_err(blame)?;

    if header.adaptor.is_some_and(|adaptor| adaptor.is_mended) {
        notes.push(blame(
            "it has libambix's matrix for FuMa, which mixes up the axes; the right one is used"
                .into(),
        ));
    }
    match header.channels {
        3 => notes.push(blame("it has no Z channel, so all its sound is level".into())),
        4 => {}
        count if tracks.is_some() => notes
            .push(blame(format!("of its {count} channels, those named W, X, Y and Z are used"))),
        count => notes.push(blame(format!(
            "of its {count} channels, the first four are used, as first order"
        ))),
    }
    if !matches!(recording.convention(), Convention::AFormat(_)) {
        notes.extend(
            lookalike(recording.signal())
                .map(|what| blame(format!("it does not look like B-format, but like {what}"))),
        );
    }
    Ok(Opened { content: Content::Room(recording), notes, paths: paths.to_vec() })
}

/// The user's word, unless the file's matrix has already made AmbiX; then the file's marks.
fn declared(
    header: &Header,
    tracks: Option<[usize; 4]>,
    convention: Option<Convention>,
) -> Option<Guess> {
    let names_acn = header.track_names.first().is_some_and(|name| name.starts_with("ACN0"))
        || tracks.is_some_and(|[_, x, y, z]| y < z && z < x);
    match convention {
        _ if header.adaptor.is_some() => {
            Some(Guess::sure(Convention::Ambix, "it is an extended AmbiX file"))
        }
        Some(convention) => Some(Guess::chosen(convention)),
        None if header.mark == Some(Convention::Fuma) => {
            Some(Guess::sure(Convention::Fuma, "it is marked as a .amb file"))
        }
        None => names_acn.then(|| Guess::sure(Convention::Ambix, "its track names say so")),
    }
}

/// The channels that a recorder has named W, X, Y and Z.
fn lettered_tracks(header: &Header) -> Option<[usize; 4]> {
    let find = |letter: &str| {
        header
            .track_names
            .iter()
            .take(header.channels)
            .position(|name| name.eq_ignore_ascii_case(letter))
    };
    Some([find("W")?, find("X")?, find("Y")?, find("Z")?])
}

/// What the files' names have in common.
fn set_name(paths: &[PathBuf]) -> String {
    let (first, last) = (super::stem(&paths[0]), super::stem(&paths[paths.len() - 1]));
    let common: String = first
        .chars()
        .zip(last.chars())
        .take_while(|(a, b)| a == b)
        .map(|(letter, _)| letter)
        .collect();
    let trimmed = common
        .rsplit_once(['[', '('])
        .map_or(&*common, |(before, _)| before)
        .trim_end_matches(|c: char| !c.is_alphanumeric());
    if paths.len() == 1 || trimmed.is_empty() { first } else { trimmed.to_owned() }
}

/// The first-order channels of the files together, and the first file's header with the count of all.
fn read_set(paths: &[PathBuf], notes: &mut Vec<FileError>) -> Result<(Signal, Header), FileError> {
    let mut reader = AudioReader::open(&paths[0])?;
    let (mut header, each) = (reader.header.clone(), reader.header.channels);
    let mut channels = read_first_order(&mut reader, notes)?;
    for path in &paths[1..] {
        let mut reader = AudioReader::open(path)?;
        if each.max(reader.header.channels) > 2 {
            return Err(FileError::new(
                path,
                "several files make up one room only if each holds one or two of its channels",
            ));
        }
        if reader.header.rate_hz != header.rate_hz {
            let cause = format!(
                "its rate of {} Hz differs from the {} Hz of {}",
                reader.header.rate_hz,
                header.rate_hz,
                paths[0].display()
            );
            return Err(FileError::new(path, cause));
        }
        header.channels += reader.header.channels;
        if channels.len() < 4 {
            channels.extend(read_first_order(&mut reader, notes)?);
        }
    }
    if channels.iter().any(|channel| channel.len() != channels[0].len()) {
        notes.push(FileError::new(
            &paths[0],
            "the files of its set differ in length, so the shorter were padded with silence",
        ));
    }
    channels.truncate(4);
    Ok((Signal::new(header.rate_hz, channels), header))
}

fn read_first_order(
    reader: &mut AudioReader,
    notes: &mut Vec<FileError>,
) -> Result<Vec<Vec<f32>>, FileError> {
    let (adaptor, tracks) = (reader.header.adaptor.clone(), lettered_tracks(&reader.header));
    let signal = reader.read_all(|block| match (&adaptor, tracks) {
        (Some(adaptor), _) => {
            let mix = |weights: &Vec<f32>, frame: usize| {
                weights.iter().zip(&block).map(|(weight, channel)| weight * channel[frame]).sum()
            };
            adaptor
                .rows
                .iter()
                .map(|weights| (0..block[0].len()).map(|frame| mix(weights, frame)).collect())
                .collect()
        }
        (None, Some(tracks)) => tracks.map(|track| block[track].clone()).into(),
        (None, None) => block.into_iter().take(4).collect(),
    })?;
    notes.extend(reader.cut_off_note());
    Ok(signal.into_channels())
}
