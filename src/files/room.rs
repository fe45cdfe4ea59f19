//! Opens a response: a built-in room, one file, or a set of files.

use std::path::{Path, PathBuf};

use super::audio::{Header, read_shape};
use super::marks::{capsule_tracks, lettered_track, lettered_tracks, marked};
use super::sets::{AUDIO_EXTENSIONS, Finder, Naming, Set};
use super::tree::{Listing, is_folder, list, on_disk};
use super::{AudioReader, FileError};
use crate::dsp::{Signal, mix};
use crate::heap::keep_freed_memory;
use crate::progress::Progress;
use crate::room::{
    Capsules, Certainty, Clues, Convention, Guess, LevelPeaks, MAX_HIGHER_SAMPLES, Recording,
    Words, built_in, check_response, is_clipped, is_sweep,
};
use crate::space::{MAX_ORDER, harmonic_count};

const SWEEP: &str = "it sounds like a recorded sweep, which `sirrus measure` or the editor's \
                     Measure tab turns into a room";
const CLIPPED: &str =
    "its direct sound is clipped, so that is too weak and its direction may be off";
pub(super) const LOSSY: &str = "it is in a lossy format, which smears arrivals and directions";
const NORMALISED: &str = "all its channels peak at the same level, as if each had been normalised \
                          alone, so its directions may be off";

/// What the user says of a file's channels. All that is None is worked out.
#[derive(Clone, Copy, Default)]
pub struct Told {
    /// Of A-format, only that it is A-format counts.
    pub convention: Option<Convention>,
    /// For A-format. Only their order counts.
    pub capsules: Option<Capsules>,
    pub radius_mm: Option<f32>,
    /// A file that is named left or right is wanted without the other side's.
    pub is_one_side: bool,
}

impl Told {
    /// The files of a plain response that this one belongs to, if they may be read together.
    fn sides(self, path: &Path) -> Option<Set> {
        let set = Finder::reading().sides(path).filter(|_| !self.is_one_side)?;
        let channels = set.paths.len() * read_shape(path, Progress::UNWATCHED).ok()?.channels;
        self.convention.is_none_or(|told| told.plain_channels() == Some(channels)).then_some(set)
    }

    fn microphone(self, named: Option<Capsules>) -> Capsules {
        let capsules = self.capsules.or(named).unwrap_or(Capsules::USUAL);
        self.radius_mm.and_then(|mm| Capsules::new(&capsules.order(), mm)).unwrap_or(capsules)
    }
}

/// What was read, with what the user should know of it.
pub struct Opened<T> {
    pub content: T,
    /// Each names its file.
    pub notes: Vec<FileError>,
    /// Every file that went into it.
    pub paths: Vec<PathBuf>,
}

/// A file wins over a built-in room of the same name.
pub fn open_room(paths: &[PathBuf], told: Told) -> Result<Opened<Recording>, FileError> {
    let [path] = paths else {
        let first =
            paths.first().ok_or_else(|| FileError::new(Path::new(""), "no file was given"))?;
        let is_given = |set: &[PathBuf]| {
            set.len() == paths.len() && set.iter().all(|path| paths.contains(path))
        };
        // Names sort the files, unless the user's capsules go by the order in which they were given.
        let named = Finder::reading().siblings(first).filter(|set| {
            (set.naming == Naming::Letters
                || (set.naming != Naming::Numbers && told.capsules.is_none()))
                && is_given(&set.paths)
        });
        let sided = told.sides(first).filter(|set| is_given(&set.paths));
        let given = Set { paths: paths.to_vec(), naming: Naming::Numbers };
        return open_set(&named.or(sided).unwrap_or(given), told);
    };
    if let Some(content) = path.to_str().filter(|_| !path.is_file()).and_then(built_in) {
        let note = (path.is_dir() && rooms_in(path, told).is_ok()).then(|| {
            let words = "this is the built-in room; for the folder of that name, write";
            FileError::new(path, format!("{words} ./{}", path.display()))
        });
        return Ok(Opened { content, notes: note.into_iter().collect(), paths: Vec::new() });
    }
    if is_folder(path) {
        return match &rooms_in(path, told)?[..] {
            [only] => open_room(std::slice::from_ref(only), told),
            rooms => Err(FileError::new(
                path,
                format!("it is a folder of {} responses, and one is needed", rooms.len()),
            )),
        };
    }
    let alone = || open_set(&told.sides(path).unwrap_or_else(|| Set::of_one(path)), told);
    let is_narrow = matches!(told.convention, Some(Convention::Mono | Convention::Stereo));
    let Some(set) = Finder::reading().siblings(path).filter(|_| !is_narrow) else { return alone() };
    let opened = open_set(&set, told);
    // Numbered files may just as well be seats or takes, so their sound must bear the guess out.
    if set.naming != Naming::Numbers
        || told.convention.is_some()
        || opened.as_ref().is_ok_and(|opened| opened.content.is_coincident())
    {
        opened
    } else {
        alone()
    }
}

/// One file of each response in a folder.
pub fn rooms_in(folder: &Path, told: Told) -> Result<Vec<PathBuf>, FileError> {
    let (mut rooms, mut taken, mut finder) = (Vec::new(), Vec::new(), Finder::reading());
    for path in audio_files(folder)? {
        if !taken.contains(&path) {
            if finder.siblings(&path).is_some() || told.sides(&path).is_some() {
                let set = open_room(std::slice::from_ref(&path), told);
                taken.extend(set.into_iter().flat_map(|opened| opened.paths));
            }
            rooms.push(path);
        }
    }
    Ok(rooms)
}

/// There is at least one.
fn audio_files(folder: &Path) -> Result<Vec<PathBuf>, FileError> {
    let (mut inner, is_packed) = (folder.to_owned(), on_disk(folder).is_file());
    loop {
        let Listing { folders, files } = list(&inner, &AUDIO_EXTENSIONS)?;
        let hint = match &folders[..] {
            _ if !files.is_empty() => return Ok(files),
            // Most archives wrap all that they hold in one folder.
            [only] if is_packed => {
                inner = only.clone();
                continue;
            }
            [first, ..] => format!(", only folders such as {}", first.display()),
            [] => String::new(),
        };
        return Err(FileError::new(folder, format!("it is a folder with no audio files{hint}")));
    }
}

fn open_set(set: &Set, told: Told) -> Result<Opened<Recording>, FileError> {
    keep_freed_memory();
    let mut notes = Vec::new();
    let (recording, header) = read_recording(set, told, &mut notes, Progress::UNWATCHED)?;
    let blame = |cause: String| FileError::new(&set.paths[0], cause);
    notes.extend(remarks(&header, recording.signal()).map(blame));
    notes.extend(unused_channels(&header, &recording).map(blame));
    let level_peaks = recording.level_peaks().filter(|_| !is_clipped(recording.signal()));
    notes.extend(level_peaks.map(|cause| match cause {
        LevelPeaks::Clipped => blame(CLIPPED.into()),
        LevelPeaks::Normalised => blame(NORMALISED.into()),
    }));
    Ok(Opened { content: recording, notes, paths: set.paths.clone() })
}

/// Opens a set as `open_room` would, but spares the search for faults. If it is cancelled, it fails.
pub fn glance_at(set: &Set, progress: Progress) -> Result<Recording, FileError> {
    Ok(read_recording(set, Told::default(), &mut Vec::new(), progress)?.0)
}

fn read_recording(
    set: &Set,
    told: Told,
    notes: &mut Vec<FileError>,
    progress: Progress,
) -> Result<(Recording, Header), FileError> {
    let (signal, header) = read_set(&set.paths, set.naming, notes, progress)?;
    Ok((interpret(set, &header, signal, told)?, header))
}

/// Works out what the channels of a response from these files are.
pub(super) fn interpret(
    set: &Set,
    header: &Header,
    mut signal: Signal,
    told: Told,
) -> Result<Recording, FileError> {
    let (first, naming) = (&set.paths[0], set.naming);
    let blame = |cause: String| FileError::new(first, cause);
    check_response(&signal).map_err(blame)?;
    let misfit = told.convention.filter(|told| !told.fits(header.channels));
    if let Some(convention) = misfit.filter(|told| told.plain_channels().is_some()) {
        return Err(blame(format!("it has too few channels for {convention}")));
    }

    // Lettered channels have come as W, X, Y and Z, so the convention only gives their weights.
    let clues = clues(header, first, naming, told);
    let known = clues.declared.as_ref().or(clues.marked.as_ref());
    if clues.is_lettered
        && signal.channels().len() == 4
        && known.is_some_and(|guess| guess.convention.is_acn())
    {
        signal = Signal::new(
            signal.rate_hz(),
            [0, 2, 3, 1].map(|channel| signal.channels()[channel].clone()).into(),
        );
    }
    Recording::new(&set.name(), signal, &clues).map_err(blame)
}

fn clues(header: &Header, path: &Path, naming: Naming, told: Told) -> Clues {
    let by_name = |capsules, reason: &str| Guess {
        convention: Convention::AFormat(capsules),
        certainty: Certainty::Likely,
        reason: reason.into(),
    };
    let words = Words::of(&super::stem(path));
    // A name that gives a convention too may tell what the file was converted from.
    let is_converted = words.has("bformat")
        || words.convention().is_some_and(|(_, said)| !matches!(said, Convention::AFormat(_)));
    let listed = words.capsules().filter(|_| header.channels == 4 && !is_converted);
    let mut marked = match naming {
        Naming::Capsules(capsules) => Some(by_name(capsules, "its files are named as capsules")),
        Naming::Sides => Some(Guess {
            convention: if header.channels == 4 {
                Convention::TrueStereo
            } else {
                Convention::Stereo
            },
            certainty: Certainty::Likely,
            reason: "its files are named left and right".into(),
        }),
        _ => marked(header).or(listed.map(|capsules| by_name(capsules, "its name lists capsules"))),
    };
    let mut named = None;
    if let Some(Guess { convention: Convention::AFormat(capsules), .. }) = &mut marked {
        *capsules = Told { capsules: None, ..told }.microphone(Some(*capsules));
        named = Some(*capsules);
    }
    let microphone = told.microphone(named);
    let chosen = match told.convention {
        // The file's matrix has already made AmbiX.
        _ if header.adaptor.is_some() => None,
        Some(Convention::AFormat(_)) => Some(Convention::AFormat(microphone)),
        None if named.is_some() && told.capsules.is_some() => Some(Convention::AFormat(microphone)),
        other => other,
    };
    Clues {
        declared: chosen.map(Guess::chosen),
        // One or two channels are no B-format, whatever they were cut from.
        marked: marked.filter(|guess| guess.convention.fits(header.channels)),
        file_name: super::stem(path),
        description: header.description.clone(),
        channels: header.channels,
        is_lettered: naming == Naming::Letters
            || lettered_tracks(header)
                .is_some_and(|tracks| tracks.is_sorted() || microphone_tracks(header).is_some()),
        capsules: Some(microphone),
    }
}

/// What the user should know of a response, however its channels are read.
fn remarks(header: &Header, signal: &Signal) -> impl Iterator<Item = String> {
    let is_sweep = is_sweep(signal);
    let faults = [
        (is_sweep, SWEEP),
        (!is_sweep && is_clipped(signal), CLIPPED),
        (header.is_lossy, LOSSY),
        (
            header.adaptor.as_ref().is_some_and(|adaptor| adaptor.is_mended),
            "it has libambix's matrix for FuMa, which mixes up the axes; the right one is used",
        ),
    ];
    faults.into_iter().filter(|(holds, _)| *holds).map(|(_, fault)| fault.to_owned())
}

/// What the user should know if a room has more or fewer channels than are heard.
pub(super) fn unused_channels(header: &Header, recording: &Recording) -> Option<String> {
    let (count, order) = (header.channels, recording.order());
    let used = harmonic_count(order);
    if let Some(used) = recording.convention().plain_channels() {
        let convention = recording.convention();
        return (count > used)
            .then(|| format!("as {convention}, it uses {used} of its {count} channels"));
    }
    match count {
        3 => Some("it has no Z channel, so all its sound is level".into()),
        _ if count <= used => None,
        _ if microphone_tracks(header).is_some() => {
            Some(format!("of its {count} channels, the microphone's four are used"))
        }
        _ if order == 1 => {
            Some(format!("of its {count} channels, the first four are used, as first order"))
        }
        _ => Some(format!("of its {count} channels, the first {used} are used, as order {order}")),
    }
}

/// The channels of the files together, in whole orders, and the first file's header with the count of all.
fn read_set(
    paths: &[PathBuf],
    naming: Naming,
    notes: &mut Vec<FileError>,
    progress: Progress,
) -> Result<(Signal, Header), FileError> {
    let mut reader = AudioReader::open_watched(&paths[0], progress)?;
    let (mut header, each) = (reader.header.clone(), reader.header.channels);
    let mut channels = read_orders(&mut reader, notes, progress)?;
    for path in &paths[1..] {
        let mut reader = AudioReader::open_watched(path, progress)?;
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
        if channels.len() < most_channels(channels[0].len()) {
            channels.extend(read_orders(&mut reader, notes, progress)?);
        }
    }
    // A response for each side is cut where it ends, so those seldom agree.
    let is_uneven = channels.iter().any(|channel| channel.len() != channels[0].len());
    if is_uneven && naming != Naming::Sides {
        notes.push(FileError::new(
            &paths[0],
            "the files of its set differ in length, so the shorter were padded with silence",
        ));
    }
    let frames = channels.iter().map(Vec::len).max().unwrap_or(0);
    channels.truncate(in_whole_orders(channels.len()).min(most_channels(frames)));
    Ok((Signal::new(header.rate_hz, channels), header))
}

/// Of that many channels, those that make up whole orders. Fewer than the first are all kept.
pub(super) fn in_whole_orders(channels: usize) -> usize {
    channels.isqrt().pow(2).max(4)
}

/// The highest orders of a very long response are left out.
pub(super) fn most_channels(frames: usize) -> usize {
    in_whole_orders(4 + MAX_HIGHER_SAMPLES / frames.max(1)).min(harmonic_count(MAX_ORDER))
}

/// The four channels that a first-order microphone's names single out.
fn microphone_tracks(header: &Header) -> Option<[usize; 4]> {
    // Higher orders have letters too. The fifth channel is R in FuMa's order, and V in ACN's.
    let goes_on = ["R", "V"].iter().any(|letter| lettered_track(header, letter) == Some(4));
    let lettered = lettered_tracks(header).filter(|_| !goes_on);
    lettered.or(capsule_tracks(header).map(|(tracks, _)| tracks))
}

/// Makes of a block what the file's matrix or its tracks' names say, or else keeps its first channels.
pub(super) fn channel_picker(
    header: &Header,
    count: usize,
) -> impl Fn(Vec<Vec<f32>>) -> Vec<Vec<f32>> + use<> {
    let (tracks, adaptor) = (microphone_tracks(header), header.adaptor.clone());
    move |block| match (&adaptor, tracks) {
        (Some(adaptor), _) => mix(&adaptor.rows, &block),
        (None, Some(tracks)) => tracks.map(|track| block[track].clone()).into(),
        (None, None) => block.into_iter().take(count).collect(),
    }
}

fn read_orders(
    reader: &mut AudioReader,
    notes: &mut Vec<FileError>,
    progress: Progress,
) -> Result<Vec<Vec<f32>>, FileError> {
    let keep = channel_picker(&reader.header, in_whole_orders(reader.header.channels));
    let signal = reader.read_all(keep, most_channels, progress)?;
    notes.extend(reader.cut_off_note());
    Ok(signal.into_channels())
}
