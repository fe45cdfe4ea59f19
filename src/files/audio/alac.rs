//! Apple Lossless in a CAF file.
//!
//! symphonia decodes it, but its own reader trips over the pad byte that libsndfile writes.

use std::io::Read;

use symphonia::core::codecs::audio::well_known::CODEC_ID_ALAC;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

use super::decoded::{decode, decoder};
use super::stream::Blocks;
use crate::files::error::Cause;

/// The packets' sizes follow their count, that of the frames, and the delay and the padding.
const TABLE_HEADER_BYTES: usize = 24;
/// The decoder takes 1 to 8 channels for Apple's layouts of speakers, and sorts them as WAV does.
/// This is where it puts each of the stream's.
const SORTED_PLACES: [&[usize]; 8] = [
    &[0],
    &[0, 1],
    &[2, 0, 1],
    &[2, 0, 1, 3],
    &[2, 0, 1, 3, 4],
    &[2, 0, 1, 4, 5, 3],
    &[2, 0, 1, 5, 6, 4, 3],
    &[2, 4, 5, 0, 1, 6, 7, 3],
];

struct Packets<R> {
    data: R,
    table: std::vec::IntoIter<u8>,
    decoder: Box<dyn AudioDecoder>,
    are_speakers: bool,
}

/// `data` stands at the first packet. Channels that are not speakers keep the file's order.
pub fn samples(
    data: impl Read + 'static,
    cookie: Vec<u8>,
    mut table: Vec<u8>,
    are_speakers: bool,
) -> Result<Box<dyn Blocks>, Cause> {
    let mut codec = AudioCodecParameters::new();
    codec.for_codec(CODEC_ID_ALAC).with_extra_data(cookie.into());
    table.drain(..TABLE_HEADER_BYTES.min(table.len()));
    Ok(Box::new(Packets {
        data,
        table: table.into_iter(),
        decoder: decoder(&codec)?,
        are_speakers,
    }))
}

impl<R: Read> Blocks for Packets<R> {
    fn next(&mut self) -> Result<Option<Vec<Vec<f32>>>, Cause> {
        // Seven bits to a byte, of which the eighth says that more follow.
        let (mut size, mut bytes) = (0_u64, Vec::new());
        for byte in &mut self.table {
            size = size << 7 | u64::from(byte & 0x7F);
            if byte < 0x80 {
                break;
            }
        }
        self.data.by_ref().take(size).read_to_end(&mut bytes)?;
        if size == 0 || (bytes.len() as u64) < size {
            return Ok(None);
        }
        let mut block = decode(&mut *self.decoder, &Packet::new(0, 0.into(), 0_u64.into(), bytes))?;
        if !self.are_speakers {
            let places = SORTED_PLACES[block.len() - 1];
            block = places.iter().map(|&place| std::mem::take(&mut block[place])).collect();
        }
        Ok(Some(block))
    }
}
