//! Core Audio Format files, and the adaptor matrix of extended AmbiX (Nachbar and others, 2011).
//!
//! symphonia skips that matrix, and refuses the widths of higher orders.

use std::f32::consts::SQRT_2;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::alac;
use super::pcm::{Encoding, Number, body, field, is_stand_in};
use super::stream::{Adaptor, Blocks, Header, MAX_FILE_CHANNELS};
use crate::files::error::Cause;
use crate::room::Convention;
use crate::space::{MAX_ORDER, harmonic_count};

/// libambix has used both marks.
const AMBIX_UUIDS: [[u8; 16]; 2] =
    [0x1AD3_18C3_00E5_5576_BE2D_0DCA_2460_BC89_u128.to_be_bytes(), *b"IEM.AT/AMBIX/XML"];
const FILE_HEADER_BYTES: u64 = 8;
const CHUNK_HEADER_BYTES: u64 = 12;
/// The upper halves of Core Audio's channel layout tags.
const USE_BITMAP: u64 = 1;
const B_FORMAT: u64 = 107;
const DISCRETE: u64 = 147;
const ACN_SN3D: u64 = 190;
const ACN_N3D: u64 = 191;

impl Adaptor {
    fn parse(body: &[u8]) -> Result<Self, Cause> {
        let [rows, columns] = [0, 4].map(|at| field(body, at, 4, true) as usize);
        if rows < 4 || !(1..=MAX_FILE_CHANNELS).contains(&columns) {
            return Err(format!(
                "its AmbiX matrix of {rows} by {columns} does not make first-order B-format"
            )
            .into());
        }
        let rows = harmonic_count((rows.isqrt() - 1).min(MAX_ORDER));
        let (weights, _) = body[8..].as_chunks();
        let weights = weights.get(..rows * columns).ok_or("its AmbiX matrix is cut off")?;
        let row = |row: &[[u8; 4]]| row.iter().copied().map(f32::from_be_bytes).collect();
        Ok(Self::new(weights.chunks(columns).map(row).collect()))
    }

    /// `ambix-interleave -X FuMa` (libambix 0.1) routes FuMa's X to Z, and its Y to -X, so that a
    /// source in front would play from above. No other matrix has a reason to do that.
    fn new(mut rows: Vec<Vec<f32>>) -> Self {
        let weight = |row: usize, column: usize| rows[row].get(column).copied().unwrap_or(0.0);
        let is_mended =
            (weight(0, 0) - SQRT_2).abs() < 1e-4 && weight(2, 1) == 1.0 && weight(3, 2) == -1.0;
        if is_mended {
            // Only its first order is known to be mended by this.
            rows.truncate(4);
            rows[1..].rotate_right(1);
            rows[1..3].iter_mut().flatten().for_each(|weight| *weight = -*weight);
        }
        Self { rows, is_mended }
    }
}

/// The samples are None if they are left to symphonia's reader.
pub fn open<R: Read + Seek + 'static>(file: R) -> Result<(Header, Option<Box<dyn Blocks>>), Cause> {
    let mut file = BufReader::new(file);
    let end = file.seek(SeekFrom::End(0))?;
    let (mut header, mut description, mut data) = (Header::default(), None, None);
    let (mut cookie, mut packets, mut are_speakers) = (Vec::new(), Vec::new(), false);
    let mut position = FILE_HEADER_BYTES;
    while position.saturating_add(CHUNK_HEADER_BYTES) <= end {
        file.seek(SeekFrom::Start(position))?;
        let head = body(&mut file, CHUNK_HEADER_BYTES)?;
        let (start, mut size) = (position + CHUNK_HEADER_BYTES, field(&head, 4, 8, true));
        match head.get(..4).unwrap_or_default() {
            b"desc" => description = Some(body(&mut file, size)?),
            b"chan" => are_speakers = read_layout(&body(&mut file, size)?, &mut header),
            b"kuki" => cookie = body(&mut file, size)?,
            b"pakt" => _ = file.by_ref().take(size).read_to_end(&mut packets)?,
            b"uuid" => {
                if let Some((uuid, matrix)) = body(&mut file, size)?.split_first_chunk()
                    && AMBIX_UUIDS.contains(uuid)
                {
                    header.adaptor = Some(Adaptor::parse(matrix)?);
                }
            }
            b"data" => {
                // A file that is still being recorded has a size of -1, or that of no samples.
                if size <= 4 || (size > end - start && is_stand_in(size)) {
                    size = end - start;
                }
                // The samples follow a count of edits.
                data = Some((start + 4, size.saturating_sub(4)));
            }
            _ => {}
        }
        position = start.saturating_add(size);
    }

    let description = description.ok_or("it has no desc chunk, so it is corrupt or cut off")?;
    let (start, size) = data.ok_or("it has no data chunk, so it is corrupt or cut off")?;
    let [flags, frame_bytes, channels, bits] =
        [12, 16, 24, 28].map(|at| field(&description, at, 4, true) as usize);
    if channels == 0 || frame_bytes % channels != 0 {
        return Err("its desc chunk is corrupt".into());
    }
    header.rate_hz = f64::from_bits(field(&description, 0, 8, true)).round() as u32;
    header.channels = channels;
    let blocks = match &description[8..12] {
        b"lpcm" => {
            let encoding = Encoding {
                channels,
                sample_bytes: frame_bytes / channels,
                number: if flags & 1 == 0 { Number::Signed } else { Number::Float },
                big_endian: flags & 2 == 0,
            }
            .checked(bits)?;
            header.frames = Some(size / encoding.frame_bytes());
            Some(encoding.samples(file, start, size)?)
        }
        b"alac" => {
            // FFmpeg counts the last packet as a whole one.
            let packet_frames = field(&description, 20, 4, true);
            header.frames = Some(field(&packets, 8, 8, true).saturating_sub(packet_frames));
            file.seek(SeekFrom::Start(start))?;
            Some(alac::samples(file, cookie, packets, are_speakers)?)
        }
        b"aac " | b".mp3" | b"flac" => None,
        other => {
            let name = other.escape_ascii();
            return Err(format!("it is compressed as \"{name}\", which cannot be read").into());
        }
    };
    Ok((header, blocks))
}

/// Returns whether the channels are speakers.
fn read_layout(body: &[u8], header: &mut Header) -> bool {
    let tag = field(body, 0, 2, true);
    match tag {
        // Its bits are those of WAV's mask.
        USE_BITMAP => header.mask = field(body, 4, 4, true) as u32,
        B_FORMAT => header.mark = Some(Convention::Fuma),
        ACN_SN3D => header.mark = Some(Convention::Ambix),
        ACN_N3D => header.mark = Some(Convention::N3d),
        _ => {}
    }
    header.mark.is_none() && tag != DISCRETE
}
