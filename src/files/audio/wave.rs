//! The WAV family: RIFF, RIFX, RF64, BW64, Wave64 and .amb.
//!
//! No crate reads them all, or shows the marks that tell a file's convention.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::{Blocks, Cause, Header};

const BLOCK_FRAMES: usize = 4096;
/// The format and the track names are small. Larger chunks are skipped unread.
const MAX_CHUNK_BYTES: u64 = 1 << 20;
const INTEGER: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xFFFE;
/// The end of the sub-format GUIDs of B-format, 0000000x-0721-11D3-8644-C8C1CA000000.
const AMB_GUID_END: [u8; 12] = [0x21, 0x07, 0xD3, 0x11, 0x86, 0x44, 0xC8, 0xC1, 0xCA, 0, 0, 0];
/// What stands for a size that is given elsewhere, or was never filled in.
const UNKNOWN_SIZE: u64 = u32::MAX as u64;

#[derive(Clone, Copy)]
struct Container {
    big_endian: bool,
    /// Wave64 has 16-byte names, 8-byte sizes that count the chunk's header, and 8-byte alignment.
    wave64: bool,
}

impl Container {
    /// An unsigned number of any width. Bytes beyond the end count as zero.
    fn number(self, bytes: &[u8], at: usize, width: usize) -> u64 {
        let byte = |index: usize| {
            u64::from(
                *bytes
                    .get(at + if self.big_endian { index } else { width - 1 - index })
                    .unwrap_or(&0),
            )
        };
        (0..width).fold(0, |number, index| number << 8 | byte(index))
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

#[derive(Clone, Copy)]
struct Encoding {
    channels: usize,
    sample_bytes: usize,
    is_float: bool,
    big_endian: bool,
}

struct Samples<R> {
    data: std::io::Take<BufReader<R>>,
    encoding: Encoding,
}

pub fn open<R: Read + Seek + 'static>(file: R) -> Result<(Header, Box<dyn Blocks>), Cause> {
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

    let (mut format, mut data, mut long_data_bytes, mut xml) = (None, None, None, Vec::new());
    let mut position = file.seek(SeekFrom::Start(if container.wave64 { 40 } else { 12 }))?;
    while let Some((name, mut size)) = container.chunk(&mut file) {
        let start = position + if container.wave64 { 24 } else { 8 };
        let mut body = || {
            let mut body = Vec::new();
            file.by_ref().take(size.min(MAX_CHUNK_BYTES)).read_to_end(&mut body).map(|_| body)
        };
        match &name {
            b"fmt " if format.is_none() => format = Some(parse_format(&body()?, container)?),
            b"ds64" => long_data_bytes = Some(container.number(&body()?, 8, 8)),
            b"iXML" => xml = body()?,
            b"data" if data.is_none() => {
                size = long_data_bytes.filter(|_| size == UNKNOWN_SIZE).unwrap_or(size);
                // A recorder that lost power never wrote the size.
                if size == 0 || size == UNKNOWN_SIZE {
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
    file.seek(SeekFrom::Start(start))?;
    let frames = Some(size / (encoding.channels * encoding.sample_bytes) as u64);
    let header =
        Header { frames, track_names: track_names(&String::from_utf8_lossy(&xml)), ..header };
    Ok((header, Box::new(Samples { data: file.take(size), encoding })))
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
    let encoding = Encoding {
        channels,
        sample_bytes: frame_bytes / channels,
        is_float: tag == FLOAT,
        big_endian: container.big_endian,
    };
    if !matches!((encoding.is_float, encoding.sample_bytes), (false, 1..=4) | (true, 4 | 8))
        || !(1..=8 * encoding.sample_bytes).contains(&bits)
    {
        return Err(format!(
            "its samples of {bits} bits in {} bytes cannot be read",
            encoding.sample_bytes
        )
        .into());
    }
    let header = Header {
        rate_hz: number(4, 4) as u32,
        channels,
        mask: if extensible { number(20, 4) as u32 } else { 0 },
        is_amb: extensible && body.get(28..40) == Some(&AMB_GUID_END),
        ..Header::default()
    };
    Ok((header, encoding))
}

/// The names in iXML's track list, in the order of the file's channels.
fn track_names(xml: &str) -> Vec<String> {
    fn element<'a>(xml: &'a str, tag: &str) -> Option<&'a str> {
        Some(xml.split_once(&format!("<{tag}>"))?.1.split_once('<')?.0.trim())
    }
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

impl Encoding {
    /// Samples with fewer valid bits than their bytes hold are at the top of them, and need no care.
    fn decode(self, bytes: &[u8]) -> f32 {
        let fold = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, fold)
        } else {
            bytes.iter().rev().fold(0, fold)
        };
        match (self.is_float, bytes.len()) {
            (true, 4) => f32::from_bits(bits as u32),
            (true, _) => f64::from_bits(bits) as f32,
            (false, 1) => (bits as f32 - 128.0) / 128.0,
            (false, len) => (bits << (32 - 8 * len)) as i32 as f32 / 2_147_483_648.0,
        }
    }
}

impl<R: Read> Blocks for Samples<R> {
    fn next(&mut self) -> Result<Option<Vec<Vec<f32>>>, Cause> {
        let Encoding { channels, sample_bytes, .. } = self.encoding;
        let mut bytes = Vec::new();
        self.data
            .by_ref()
            .take((BLOCK_FRAMES * channels * sample_bytes) as u64)
            .read_to_end(&mut bytes)?;
        let frames = bytes.chunks_exact(channels * sample_bytes);
        let channel = |index: usize| {
            frames
                .clone()
                .map(|frame| self.encoding.decode(&frame[index * sample_bytes..][..sample_bytes]))
                .collect()
        };
        Ok((frames.len() > 0).then(|| (0..channels).map(channel).collect()))
    }
}
