//! The WAV family: RIFF, RIFX, RF64, BW64, Wave64 and .amb.
//!
//! No crate reads them all, or shows the marks that tell a file's convention.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::pcm::{Encoding, Number, body, field, is_stand_in};
use super::stream::{Header, Stream};
use super::tracks;
use crate::files::error::Cause;
use crate::room::Convention;

/// No more than this follows the samples of a file whose size is true.
const MOST_TRAILING_BYTES: u64 = 1 << 20;
const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// The end of the sub-format GUIDs of B-format, 0000000x-0721-11D3-8644-C8C1CA000000.
const AMB_GUID_END: [u8; 12] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];
/// What stands for a size that RF64 gives elsewhere.
const LONG_SIZE: u64 = u32::MAX as u64;

#[derive(Clone, Copy)]
struct Container {
    big_endian: bool,
    /// Wave64 has 16-byte names, 8-byte sizes that count the chunk's header, and 8-byte alignment.
    wave64: bool,
}

impl Container {
    fn number(self, bytes: &[u8], at: usize, width: usize) -> u64 {
        field(bytes, at, width, self.big_endian)
    }

    /// A chunk's name and the size of its body.
    fn chunk(self, file: &mut impl Read) -> Option<([u8; 4], u64)> {
        let mut head = [0; 24];
        file.read_exact(&mut head[..if self.wave64 { 24 } else { 8 }]).ok()?;
        let size = if self.wave64 {
            self.number(&head, 16, 8).saturating_sub(24)
        } else {
            self.number(&head, 4, 4)
        };
        Some((*head.first_chunk()?, size))
    }
}

pub fn open<R: Read + Seek + 'static>(file: R) -> Result<Stream, Cause> {
    let mut file = BufReader::new(file);
    let end = file.seek(SeekFrom::End(0))?;
    file.rewind()?;
    let mut magic = [0; 12];
    file.read_exact(&mut magic)?;
    let container =
        Container { big_endian: magic.starts_with(b"RIFX"), wave64: magic.starts_with(b"riff") };
    if !container.wave64 && !magic.ends_with(b"WAVE") {
        return Err("it is a RIFF file, but not audio".into());
    }

    let (mut format, mut data, mut long_data_bytes) = (None, None, None);
    let (mut xml, mut bext) = (Vec::new(), Vec::new());
    let mut position = file.seek(SeekFrom::Start(if container.wave64 { 40 } else { 12 }))?;
    while let Some((name, mut size)) = container.chunk(&mut file) {
        let start = position + if container.wave64 { 24 } else { 8 };
        match &name {
            b"fmt " if format.is_none() => {
                format = Some(parse_format(&body(&mut file, size)?, container)?)
            }
            b"ds64" => long_data_bytes = Some(container.number(&body(&mut file, size)?, 8, 8)),
            b"iXML" => xml = body(&mut file, size)?,
            b"bext" => bext = body(&mut file, size)?,
            b"data" if data.is_none() => {
                size = long_data_bytes.filter(|_| size == LONG_SIZE).unwrap_or(size);
                let trailing = (end - start).checked_sub(size);
                let fits = size > 0 && trailing.is_some_and(|bytes| bytes < MOST_TRAILING_BYTES);
                if is_stand_in(size) && !fits {
                    size = end - start;
                }
                data = Some((start, size));
            }
            [0, 0, 0, 0] => break,
            _ => {}
        }
        position = next_chunk(&mut file, container, start.saturating_add(size).min(end))?;
    }

    let (header, encoding) = format.ok_or("it has no format chunk, so it is corrupt or cut off")?;
    let (start, size) = data.ok_or("it has no data chunk, so it is corrupt or cut off")?;
    let [xml, bext] = [&xml, &bext].map(|bytes| String::from_utf8_lossy(bytes));
    let header = Header {
        frames: Some(size / encoding.frame_bytes()),
        track_names: tracks::names(&xml, &bext, header.channels),
        description: tracks::description(&xml, &bext),
        ..header
    };
    Ok((header, encoding.samples(file, start, size)?))
}

/// Moves past the padding after a chunk. Some writers leave it out after an odd size.
fn next_chunk<R: Read + Seek>(
    file: &mut BufReader<R>,
    container: Container,
    body_end: u64,
) -> std::io::Result<u64> {
    let mut next = body_end.next_multiple_of(if container.wave64 { 8 } else { 2 });
    if !container.wave64 && next != body_end {
        let mut bytes = [0; 5];
        file.seek(SeekFrom::Start(body_end))?;
        let is_name = |name: &[u8]| {
            name[0].is_ascii_alphabetic() && name.iter().all(|byte| (b' '..=b'~').contains(byte))
        };
        if file.read_exact(&mut bytes).is_ok()
            && is_name(&bytes[..4])
            && !matches!(&bytes[1..], b"data" | b"fmt " | b"iXML")
        {
            next = body_end;
        }
    }
    file.seek(SeekFrom::Start(next))
}

fn parse_format(body: &[u8], container: Container) -> Result<(Header, Encoding), Cause> {
    let number = |at, width| container.number(body, at, width);
    let (channels, frame_bytes, bits) =
        (number(2, 2) as usize, number(12, 2) as usize, number(14, 2) as usize);
    let extensible = number(0, 2) as u16 == EXTENSIBLE;
    let tag = if extensible { number(24, 4) } else { number(0, 2) } as u16;
    if body.len() < 16 || channels == 0 || frame_bytes % channels != 0 {
        return Err("its format chunk is corrupt".into());
    }
    if tag != INTEGER && tag != FLOAT {
        return Err(format!(
            "it is compressed (format {tag:#06x}); only integer and float samples can be read"
        )
        .into());
    }
    let sample_bytes = frame_bytes / channels;
    let kind = match (tag, sample_bytes) {
        (FLOAT, _) => Number::Float,
        (_, 1) => Number::Unsigned,
        _ => Number::Signed,
    };
    let encoding =
        Encoding { channels, sample_bytes, number: kind, big_endian: container.big_endian }
            .checked(bits)?;
    let is_amb = extensible && body.get(28..40) == Some(&AMB_GUID_END);
    let header = Header {
        rate_hz: number(4, 4) as u32,
        channels,
        mask: if extensible { number(20, 4) as u32 } else { 0 },
        mark: is_amb.then_some(Convention::Fuma),
        ..Header::default()
    };
    Ok((header, encoding))
}
