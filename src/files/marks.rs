//! What a file's metadata says its channels are.

use super::audio::Header;
use crate::room::{Capsules, Convention, Guess, Words};

/// The channel that is named with a letter.
pub fn lettered_track(header: &Header, letter: &str) -> Option<usize> {
    let mut names = header.track_names.iter().take(header.channels);
    names.position(|name| last_word(name).eq_ignore_ascii_case(letter))
}

/// The channels that are named W, X, Y and Z.
pub fn lettered_tracks(header: &Header) -> Option<[usize; 4]> {
    let find = |letter| lettered_track(header, letter);
    Some([find("W")?, find("X")?, find("Y")?, find("Z")?])
}

/// Tracks are also named like "Ambi W" or "1-W".
fn last_word(name: &str) -> &str {
    name.rsplit(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty()).unwrap_or_default()
}

/// The channels that are named after a tetrahedron's corners, and those corners.
pub fn capsule_tracks(header: &Header) -> Option<([usize; 4], Capsules)> {
    let names = header.track_names.iter().take(header.channels).enumerate();
    let (channels, corners): (Vec<_>, Vec<_>) = names
        .filter_map(|(channel, name)| {
            let mut words = name.split(|c: char| !c.is_alphabetic());
            Some((channel, words.find(|word| Capsules::is_corner(word))?))
        })
        .unzip();
    let capsules = Capsules::named(&corners)?;
    Some((channels.try_into().ok()?, capsules))
}

/// The convention, where the metadata settles it.
pub fn marked(header: &Header) -> Option<Guess> {
    let is_acn = header.track_names.first().is_some_and(|name| name.starts_with("ACN0"))
        || lettered_tracks(header).is_some_and(|[_, x, y, z]| y < z && z < x);
    let (convention, reason) = match (header.mark, capsule_tracks(header)) {
        _ if header.adaptor.is_some() => (Convention::Ambix, "it is an extended AmbiX file"),
        (Some(convention), _) => (convention, "its format marks it so"),
        (_, Some((_, capsules))) => {
            (Convention::AFormat(capsules), "its tracks are named as capsules")
        }
        _ if !is_acn => return None,
        _ if Words::of(&header.description).has("n3d") => (Convention::N3d, "its metadata says so"),
        _ => (Convention::Ambix, "its track names say so"),
    };
    Some(Guess::sure(convention, reason))
}
