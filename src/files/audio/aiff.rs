//! AIFF and AIFC with plain samples.
//!
//! symphonia trusts every size in these files, and DAWs get them wrong by a few bytes.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::pcm::{Encoding, Number, body, field, is_stand_in};
use super::stream::{Header, Stream};
use crate::files::error::Cause;

/// Sizes are off by a pad byte, or by a header that was or was not counted.
const SLACK_BYTES: u64 = 16;
/// A size may also leave out the name of the compression, which is a Pascal string.
const LONGEST_NAME_BYTES: u64 = 256;

/// None if the samples are compressed.
pub fn open<R: Read + Seek + 'static>(file: R) -> Result<Option<Stream>, Cause> {
    let mut file = BufReader::new(file);
    let end = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let is_aifc = match body(&mut file, 12)?.get(8..) {
        Some(b"AIFC") => true,
        Some(b"AIFF") => false,
        _ => return Err("it is an IFF file, but not audio".into()),
    };

    let (mut common, mut sound, mut position) = (None, None, 12);
    while position + 8 <= end && (common.is_none() || sound.is_none()) {
        file.seek(SeekFrom::Start(position))?;
        let head = body(&mut file, 16)?;
        let (start, size) = (position + 8, field(&head, 4, 4, true));
        file.seek(SeekFrom::Start(start))?;
        if head.starts_with(b"COMM") {
            common = Some(body(&mut file, 22)?);
        } else if head.starts_with(b"SSND") {
            sound = Some((end.min(start + 8 + field(&head, 8, 4, true)), size));
        }
        position = next_chunk(&mut file, start, size)?;
    }

    let common = common.ok_or("it has no COMM chunk, so it is corrupt or cut off")?;
    let (start, size) = sound.ok_or("it has no SSND chunk, so it is corrupt or cut off")?;
    let Some(encoding) = encoding(&common, is_aifc)? else { return Ok(None) };
    // The count of frames is right more often than the chunk's size is.
    let (promised, there) = (field(&common, 2, 4, true) * encoding.frame_bytes(), end - start);
    let size = match promised {
        0 if !is_stand_in(size) => there.min(size.saturating_sub(8)),
        0 => there,
        _ if promised <= there + SLACK_BYTES || is_stand_in(promised) => promised.min(there),
        _ => promised,
    };
    // An 80-bit float: 15 bits of exponent, and 64 of mantissa with the leading 1.
    let exponent = field(&common, 8, 2, true) as i32 - 16_383 - 63;
    let header = Header {
        rate_hz: (field(&common, 10, 8, true) as f64 * 2_f64.powi(exponent)).round() as u32,
        channels: encoding.channels,
        frames: Some(size / encoding.frame_bytes()),
        ..Header::default()
    };
    Ok(Some((header, encoding.samples(file, start, size)?)))
}

/// Where a needed chunk begins, if that is near the end of this one, and else that end.
fn next_chunk(file: &mut (impl Read + Seek), start: u64, size: u64) -> std::io::Result<u64> {
    let expected = start + size.next_multiple_of(2);
    let from = file.seek(SeekFrom::Start(expected.saturating_sub(SLACK_BYTES).max(start)))?;
    let nearby = body(file, 2 * SLACK_BYTES + LONGEST_NAME_BYTES)?;
    let needed = nearby.windows(4).position(|name| matches!(name, b"COMM" | b"SSND"));
    Ok(needed.map_or(expected, |offset| from + offset as u64))
}

fn encoding(common: &[u8], is_aifc: bool) -> Result<Option<Encoding>, Cause> {
    let bits = field(common, 6, 2, true) as usize;
    let compression = common.get(18..).filter(|_| is_aifc).unwrap_or(b"NONE").to_ascii_lowercase();
    let (number, bits, big_endian) = match &compression[..] {
        b"none" | b"twos" => (Number::Signed, bits, true),
        b"sowt" => (Number::Signed, bits, false),
        b"in24" => (Number::Signed, 24, true),
        b"42ni" | b"42n1" => (Number::Signed, 24, false),
        b"in32" => (Number::Signed, 32, true),
        b"23ni" => (Number::Signed, 32, false),
        b"raw " => (Number::Unsigned, 8, true),
        b"fl32" => (Number::Float, 32, true),
        b"fl64" => (Number::Float, 64, true),
        _ => return Ok(None),
    };
    let channels = field(common, 0, 2, true) as usize;
    Encoding { channels, sample_bytes: bits.div_ceil(8), number, big_endian }
        .checked(bits)
        .map(Some)
}
