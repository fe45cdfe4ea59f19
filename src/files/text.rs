//! Text files as people, editors and spreadsheets save them.

use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Text in any encoding that editors and spreadsheets save, with plain line ends and spaces.
pub fn decode(bytes: &[u8], kind: &str) -> Result<(String, &'static Encoding), String> {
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
        return Err(format!("it is not text, so it is no {kind}"));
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

/// A number as people write it: with a decimal comma, a typographic minus, or its unit.
pub fn number(text: &str) -> Option<f32> {
    let text = text.trim().to_lowercase().replace(['−', '–', '‑'], "-").replace(',', ".");
    let units = ["degrees", "deg", "°", "º", "度", "m"];
    let bare = units.iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    bare.trim().parse().ok().filter(|value: &f32| value.is_finite())
}

/// The cells of a table's line. With no delimiter, spaces part them.
pub fn cells(line: &str, delimiter: Option<char>) -> Vec<String> {
    let (mut cells, mut is_quoted) = (vec![String::new()], false);
    for letter in line.chars() {
        match cells.last_mut() {
            _ if matches!(letter, '"' | '“' | '”') => is_quoted = !is_quoted,
            Some(cell)
                if is_quoted
                    || !delimiter.map_or(letter.is_whitespace(), |mark| mark == letter) =>
            {
                cell.push(letter)
            }
            _ => cells.push(String::new()),
        }
    }
    let cells = cells.iter().map(|cell| cell.trim().trim_start_matches('\'').to_owned());
    // Between spaces, a unit would count as a column of its own.
    let is_unit = |cell: &str| cell.starts_with(['(', '[']) || matches!(cell, "°" | "deg" | "m");
    cells
        .filter(|cell| {
            delimiter.is_some() || !(cell.is_empty() || (is_unit(cell) && !cell.contains("rad")))
        })
        .collect()
}
