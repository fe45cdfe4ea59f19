//! Loudspeaker layouts from files. Their content tells their format, whatever their name.

mod ambdec;
mod iem;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::FileError;
use super::error::{parsing, read_at_most};
use crate::space::{Channel, Layout, MAX_SPEAKERS};

pub fn read_layout(path: &Path) -> Result<Layout, FileError> {
    parsing(path, || Ok(parse(&super::stem(path), &read_at_most(path, 4, "layout file")?)?))
}

fn parse(name: &str, bytes: &[u8]) -> Result<Layout, String> {
    let (text, encoding) = decode(bytes)?;
    let parsed = if text.trim_start().starts_with(['{', '[']) || text.contains("\"Loudspeakers\":")
    {
        iem::parse(&text)
    } else if text.contains("/speakers/") {
        ambdec::parse(&text).map(|channels| (channels, Vec::new()))
    } else {
        table::parse(&text).map(|channels| (channels, Vec::new()))
    };
    // A code page has no mark, and the wrong one garbles signs and numbers.
    let (channels, imaginary) = parsed.map_err(|cause| {
        if [SHIFT_JIS, WINDOWS_1252].contains(&encoding) {
            let name = encoding.name();
            format!("{cause}; its encoding was taken for {name}, so try saving it as UTF-8")
        } else {
            cause
        }
    })?;
    Layout::custom(name, channels, imaginary)
}

/// Text in any encoding that editors and spreadsheets save, with plain line ends and spaces.
fn decode(bytes: &[u8]) -> Result<(String, &'static Encoding), String> {
    // Without a mark, UTF-16 shows itself by the zero bytes of ASCII.
    let guessed = match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ if is_shift_jis(bytes) => SHIFT_JIS,
        _ => WINDOWS_1252,
    };
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((guessed, 0));
    let text = encoding.decode_without_bom_handling(&bytes[mark..]).0;
    let text = text.trim_end_matches(['\0', '\u{1A}']);
    if text.contains('\0') {
        return Err("it is not text, so it is no layout file".into());
    }
    // Japanese is typed with wide forms of ASCII.
    let narrow = |letter: char| match letter {
        '！'..='～' => char::from((u32::from(letter) - 0xFEE0) as u8),
        _ => letter,
    };
    let text = text
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{A0}', '\u{202F}', '\u{3000}'], " ")
        .replace(['\u{FEFF}', '\u{200B}'], "");
    Ok((text.chars().map(narrow).collect(), encoding))
}

/// Western text can be valid Shift-JIS by chance, but then has only rare kanji. The signs, kana and
/// common kanji begin with bytes that are controls or punctuation in the West.
fn is_shift_jis(bytes: &[u8]) -> bool {
    let is_japanese = |pair: &[u8]| matches!(pair, [0x81..=0x83, _] | [0x88..=0x98, 0x80..=0xFF]);
    SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes).is_some()
        && bytes.windows(2).any(is_japanese)
}

/// Puts something on a channel, which is numbered from 1. Gaps before it stay unused.
fn place(channels: &mut Vec<Channel>, number: f32, channel: Channel) -> Result<(), String> {
    if number.fract() != 0.0 || !(1.0..=MAX_SPEAKERS as f32).contains(&number) {
        return Err(format!("channel {number} is not one of 1 to {MAX_SPEAKERS}"));
    }
    channels.resize(channels.len().max(number as usize), Channel::Unused);
    if std::mem::replace(&mut channels[number as usize - 1], channel) != Channel::Unused {
        return Err(format!("channel {number} is used twice"));
    }
    Ok(())
}

/// A number as people write it: with a decimal comma, a typographic minus, or its unit.
fn number(text: &str) -> Option<f32> {
    let text = text.trim().to_lowercase().replace(['−', '–', '‑'], "-").replace(',', ".");
    let units = ["degrees", "deg", "°", "º", "度", "m"];
    let bare = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    bare.trim().parse().ok().filter(|value: &f32| value.is_finite())
}
