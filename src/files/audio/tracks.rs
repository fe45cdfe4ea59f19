//! The names that recorders and DAWs give a WAV file's channels, in its iXML and bext chunks.

/// In the order of the file's channels. iXML's list counts, unless it names nothing.
pub fn names(xml: &str, bext: &str, channels: usize) -> Vec<String> {
    let listed = in_ixml(xml);
    if listed.iter().any(|name| !name.is_empty()) { listed } else { in_bext(bext, channels) }
}

/// What the file says of itself in free text.
pub fn description(xml: &str, bext: &str) -> String {
    // After the first zero come the originator and the date.
    let described = bext.split('\0').next().unwrap_or_default();
    format!("{described} {}", element(xml, "NOTE").unwrap_or_default())
}

fn element<'a>(xml: &'a str, tag: &str) -> Option<&'a str> {
    Some(xml.split_once(&format!("<{tag}>"))?.1.split_once('<')?.0.trim())
}

fn in_ixml(xml: &str) -> Vec<String> {
    let track = |track| {
        (
            element(track, "INTERLEAVE_INDEX").and_then(|index| index.parse::<u32>().ok()),
            element(track, "FUNCTION")
                .filter(|function| function.starts_with("ACN"))
                .or(element(track, "NAME")),
        )
    };
    let mut tracks: Vec<_> = xml.split("<TRACK>").skip(1).map(track).collect();
    tracks.sort_by_key(|&(index, _)| index);
    tracks.into_iter().map(|(_, name)| name.unwrap_or_default().to_owned()).collect()
}

/// Lines such as `zTRK1=W`, whose first letter is the maker's.
fn in_bext(bext: &str, channels: usize) -> Vec<String> {
    fn track(line: &str) -> Option<(usize, &str)> {
        let (key, name) = line.split_once('=')?;
        let number = key.split_once("TRK")?.1.parse().ok()?;
        Some((number, name.trim())).filter(|(_, name)| !name.is_empty())
    }
    let mut tracks: Vec<_> = bext.split(['\r', '\n', '\0']).filter_map(track).collect();
    tracks.sort_unstable();
    // The numbers are the recorder's, and skip the tracks that were not armed.
    if tracks.len() == channels {
        return tracks.into_iter().map(|(_, name)| name.to_owned()).collect();
    }
    let named = |channel| tracks.iter().find(|(number, _)| *number == channel);
    (1..=channels).map(|channel| named(channel).map_or("", |(_, name)| name).to_owned()).collect()
}
