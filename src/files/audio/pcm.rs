//! Plain integer and float samples, as WAV, AIFF and CAF files all hold them.

use std::io::{Read, Seek, SeekFrom, Take};

use super::stream::Blocks;
use crate::files::error::Cause;

const BLOCK_FRAMES: usize = 4096;
/// A chunk of metadata is read up to here.
const MAX_CHUNK_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Number {
    Signed,
    /// Silence is half way up.
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub struct Encoding {
    pub channels: usize,
    pub sample_bytes: usize,
    pub number: Number,
    pub big_endian: bool,
}

impl Encoding {
    /// Refuses what cannot be decoded. `bits` are the valid ones of a sample.
    pub fn checked(self, bits: usize) -> Result<Self, Cause> {
        let widths: &[_] = if self.number == Number::Float { &[4, 8] } else { &[1, 2, 3, 4] };
        if self.channels == 0 {
            Err("it has no channels".into())
        } else if widths.contains(&self.sample_bytes) && (1..=8 * self.sample_bytes).contains(&bits)
        {
            Ok(self)
        } else {
            let bytes = self.sample_bytes;
            Err(format!("its samples of {bits} bits in {bytes} bytes cannot be read").into())
        }
    }

    pub fn frame_bytes(self) -> u64 {
        self.channels as u64 * self.sample_bytes as u64
    }

    /// The samples in `size` bytes from `start`, or up to the file's end.
    pub fn samples<R: Read + Seek + 'static>(
        self,
        mut file: R,
        start: u64,
        size: u64,
    ) -> Result<Box<dyn Blocks>, Cause> {
        file.seek(SeekFrom::Start(start))?;
        Ok(Box::new(Samples { data: file.take(size), encoding: self }))
    }

    /// Samples with fewer valid bits than their bytes hold are at the top of them, and need no care.
    #[inline(always)]
    fn decode(self, bytes: &[u8]) -> f32 {
        let bits = unsigned(bytes, self.big_endian);
        let at_top = || (bits << (32 - 8 * bytes.len())) as i32;
        match self.number {
            Number::Float if bytes.len() == 4 => f32::from_bits(bits as u32),
            Number::Float => f64::from_bits(bits) as f32,
            Number::Signed => at_top() as f32 / 2_147_483_648.0,
            Number::Unsigned => (at_top() ^ i32::MIN) as f32 / 2_147_483_648.0,
        }
    }
}

fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let fold = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
    if big_endian { bytes.iter().fold(0, fold) } else { bytes.iter().rev().fold(0, fold) }
}

/// An unsigned number in a chunk. One that is not all there counts as zero.
pub fn field(body: &[u8], at: usize, width: usize, big_endian: bool) -> u64 {
    body.get(at..at + width).map_or(0, |bytes| unsigned(bytes, big_endian))
}

/// The body of the chunk of metadata that the file stands at.
pub fn body(file: &mut impl Read, size: u64) -> std::io::Result<Vec<u8>> {
    let mut body = Vec::new();
    file.take(size.min(MAX_CHUNK_BYTES)).read_to_end(&mut body).map(|_| body)
}

/// Whether a size was never filled in. A recorder that loses power leaves zero, and a program that
/// writes to a pipe puts about the largest number that fits, with a sign or without.
pub fn is_stand_in(size: u64) -> bool {
    // The furthest off is SoX's 0x7F000000 in AIFF.
    let is_near = |limit: u64| (limit - (1 << 24) - (1 << 16)..=limit).contains(&size);
    size == 0 || is_near(1 << 31) || is_near(1 << 32) || size >= 1 << 62
}

struct Samples<R> {
    data: Take<R>,
    encoding: Encoding,
}

impl<R: Read> Blocks for Samples<R> {
    fn next(&mut self) -> Result<Option<Vec<Vec<f32>>>, Cause> {
        let Encoding { channels, sample_bytes, .. } = self.encoding;
        let mut bytes = Vec::new();
        let block_bytes = BLOCK_FRAMES as u64 * self.encoding.frame_bytes();
        self.data.by_ref().take(block_bytes).read_to_end(&mut bytes)?;
        let frames = bytes.chunks_exact(channels * sample_bytes);
        let channel = |index: usize| {
            let samples = frames.clone().map(|frame| &frame[index * sample_bytes..]);
            // With a width that is known, the usual sizes need no loop over their bytes.
            match sample_bytes {
                2 => samples.map(|sample| self.encoding.decode(&sample[..2])).collect(),
                3 => samples.map(|sample| self.encoding.decode(&sample[..3])).collect(),
                4 => samples.map(|sample| self.encoding.decode(&sample[..4])).collect(),
                _ => samples.map(|sample| self.encoding.decode(&sample[..sample_bytes])).collect(),
            }
        };
        Ok((frames.len() > 0).then(|| (0..channels).map(channel).collect()))
    }
}
