//! Finds audio files in a folder, and the files that make up one room.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{AudioReader, FileError, stem};

pub const AUDIO_EXTENSIONS: [&str; 11] =
    ["wav", "amb", "flac", "aif", "aiff", "aifc", "caf", "w64", "rf64", "bw64", "bwf"];

/// Sorted by name. Hidden files are left out.
#[derive(Default)]
pub struct Listing {
    pub folders: Vec<PathBuf>,
    pub files: Vec<PathBuf>,
}

pub fn list(folder: &Path, extensions: &[&str]) -> Result<Listing, FileError> {
    let entries = folder.read_dir().map_err(|error| FileError::io(folder, &error))?;
    let mut paths: Vec<_> = entries
        .flatten()
        .filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
        .map(|entry| entry.path())
        .collect();
    paths.sort_by_cached_key(|path| (path.to_string_lossy().to_lowercase(), path.clone()));
    let (folders, mut files): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| path.is_dir());
    files.retain(|path| {
        path.extension()
            .is_some_and(|own| extensions.iter().any(|wanted| own.eq_ignore_ascii_case(wanted)))
    });
    Ok(Listing { folders, files })
}

/// Mono files whose names differ in one place.
pub struct Set {
    pub paths: Vec<PathBuf>,
    /// They are named W, X, Y and Z, and come in that order. Otherwise they are numbered.
    pub is_lettered: bool,
}

/// The set that a mono file belongs to. The last place in its name that gives one counts.
pub fn siblings(path: &Path) -> Option<Set> {
    let name = stem(path);
    let with = |place: &Range<usize>, text: &str| {
        let extension = path
            .extension()
            .map_or(String::new(), |extension| format!(".{}", extension.to_string_lossy()));
        Some(path.with_file_name(format!(
            "{}{text}{}{extension}",
            &name[..place.start],
            &name[place.end..]
        )))
        .filter(|path| is_mono(path))
    };
    let lettered =
        name.rmatch_indices(['W', 'X', 'Y', 'Z', 'w', 'x', 'y', 'z']).find_map(|(at, own)| {
            let letters = if own.starts_with(char::is_uppercase) {
                ["W", "X", "Y", "Z"]
            } else {
                ["w", "x", "y", "z"]
            };
            let paths: Vec<_> =
                letters.iter().map_while(|letter| with(&(at..at + 1), letter)).collect();
            (paths.len() >= 3).then_some(Set { paths, is_lettered: true })
        });
    let numbered = || {
        let starts = name
            .rmatch_indices(|c: char| c.is_ascii_digit())
            .map(|(at, _)| at)
            .filter(|&at| !name[..at].ends_with(|c: char| c.is_ascii_digit()));
        starts
            .map(|at| at..at + name[at..].bytes().take_while(u8::is_ascii_digit).count())
            .find_map(|place| {
                let number = |count: usize| {
                    with(&place, &format!("{count:00$}", place.len()))
                        .or_else(|| with(&place, &count.to_string()))
                };
                let paths: Vec<_> =
                    number(0).into_iter().chain((1..=64).map_while(number)).collect();
                let is_complete = paths.len() >= 4 && paths.len().isqrt().pow(2) == paths.len();
                (is_complete && paths.iter().any(|member| member == path))
                    .then_some(Set { paths, is_lettered: false })
            })
    };
    is_mono(path).then(|| lettered.or_else(numbered))?
}

fn is_mono(path: &Path) -> bool {
    path.is_file() && AudioReader::open(path).is_ok_and(|reader| reader.header.channels == 1)
}
