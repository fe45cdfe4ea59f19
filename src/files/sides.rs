//! Finds the files that make up one plain response, by the words for left and right in their names.

use std::path::{Path, PathBuf};

use super::{AudioReader, stem};

/// Each with the most channels that one of its files may have.
const SPELLINGS: [(&[&str], usize); 7] = [
    (&["LL", "LR", "RL", "RR"], 1),
    (&["ll", "lr", "rl", "rr"], 1),
    (&["L", "R"], 2),
    (&["l", "r"], 2),
    (&["Left", "Right"], 2),
    (&["left", "right"], 2),
    (&["LEFT", "RIGHT"], 2),
];

/// Two mono files are stereo. Two stereo files, or four mono ones, are true stereo.
pub fn sides(path: &Path) -> Option<Vec<PathBuf>> {
    let shape = |path: &Path| {
        let header = AudioReader::open(path).ok()?.header;
        Some((header.channels, header.rate_hz))
    };
    let (name, own) = (stem(path), shape(path)?);
    let extension =
        path.extension().map_or(String::new(), |own| format!(".{}", own.to_string_lossy()));
    let set_at = |words: &[&str], at: usize, word: &str| {
        let (before, after) = (&name[..at], &name[at + word.len()..]);
        // As in "Hall_L" and "HallL", but not in "Hall" or in the seat "L2".
        let is_begun = !before.ends_with(char::is_alphabetic)
            || (before.ends_with(char::is_lowercase) && word.starts_with(char::is_uppercase));
        let member = |word: &&str| path.with_file_name(format!("{before}{word}{after}{extension}"));
        let paths: Vec<_> = words.iter().map(member).collect();
        let is_whole = || paths.iter().all(|path| shape(path) == Some(own));
        (is_begun && !after.starts_with(char::is_alphanumeric) && is_whole()).then_some(paths)
    };
    let fitting = SPELLINGS.iter().filter(|(_, most_channels)| own.0 <= *most_channels);
    fitting.into_iter().find_map(|(words, _)| {
        let mut places = words.iter().flat_map(|word| name.rmatch_indices(word));
        places.find_map(|(at, word)| set_at(words, at, word))
    })
}
