//! How much of an AAC stream's start is its encoder's delay, which symphonia would play.

use std::io::{Read, Seek, SeekFrom};

use super::pcm::field;

/// Hours of sound have an index of a few MiB.
const MAX_INDEX_BYTES: u64 = 16 << 20;

/// In frames. None if the file is no MP4, or does not say.
pub fn encoder_delay(mut file: impl Read + Seek) -> Option<usize> {
    let mut head = [0; 16];
    let size = loop {
        file.read_exact(&mut head).ok()?;
        // A size of 1 stands for a longer one after the name.
        let size = match field(&head, 0, 4, true) {
            1 => field(&head, 8, 8, true),
            size => size,
        };
        if &head[4..8] == b"moov" {
            break size;
        }
        let rest = i64::try_from(size).ok().filter(|&size| size >= 8)? - 16;
        file.seek(SeekFrom::Current(rest)).ok()?;
    };
    let mut index = Vec::new();
    file.take(size.min(MAX_INDEX_BYTES)).read_to_end(&mut index).ok()?;
    in_edit_list(&index).filter(|&frames| frames > 0).or_else(|| in_itunes_tag(&index))
}

fn after<'a>(bytes: &'a [u8], name: &[u8]) -> Option<&'a [u8]> {
    bytes.windows(name.len()).position(|window| window == name).map(|at| &bytes[at + name.len()..])
}

/// The first edit's start, unless there is a second list, as a film has.
fn in_edit_list(index: &[u8]) -> Option<usize> {
    let list = after(index, b"elst").filter(|rest| after(rest, b"elst").is_none())?;
    // After the version, the flags, the count and the edit's length. An empty edit starts at -1.
    let width = if list.first() == Some(&1) { 8 } else { 4 };
    i32::try_from(field(list, 8 + width, width, true)).ok()?.try_into().ok()
}

/// The second of a row of hexadecimal numbers, which follows the header of a box of data.
fn in_itunes_tag(index: &[u8]) -> Option<usize> {
    let text = str::from_utf8(after(index, b"iTunSMPB")?.get(16..36)?).ok()?;
    usize::from_str_radix(text.split_whitespace().nth(1)?, 16).ok()
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    #[test]
    fn the_delay_comes_from_the_edit_list_or_from_itunes_tag() {
        let delay = |index: &[u8]| {
            let start = b"\0\0\0\x08free\0\0\x01\0moov\0\0\0\0mvhd";
            encoder_delay(Cursor::new([start, index].concat()))
        };
        assert_eq!(delay(b"elst\0\0\0\0\0\0\0\x01\0\0\x03\xE8\0\0\x04\0"), Some(1024));
        assert_eq!(
            delay(b"iTunSMPB\0\0\0\x84data\0\0\0\x01\0\0\0\0 00000000 00000840 000001CA"),
            Some(2112)
        );
        assert_eq!(delay(b"trak"), None);
    }
}
