//! The adaptor matrix of an extended AmbiX file (Nachbar and others, 2011), which symphonia skips.

use std::f32::consts::SQRT_2;
use std::io::{Read, Seek, SeekFrom};

use super::{Cause, MAX_FILE_CHANNELS};

/// libambix has used both marks.
const AMBIX_UUIDS: [[u8; 16]; 2] =
    [0x1AD3_18C3_00E5_5576_BE2D_0DCA_2460_BC89_u128.to_be_bytes(), *b"IEM.AT/AMBIX/XML"];
const FILE_HEADER_BYTES: u64 = 8;

/// The first-order rows of an extended file's matrix.
#[derive(Clone, Debug)]
pub struct Adaptor {
    /// For each AmbiX channel, the weights of the file's first channels.
    pub rows: Vec<Vec<f32>>,
    /// The file had libambix's faulty matrix for FuMa.
    pub is_mended: bool,
}

impl Adaptor {
    /// `ambix-interleave -X FuMa` (libambix 0.1) routes FuMa's X to Z, and its Y to -X, so that a
    /// source in front would play from above. No other matrix has a reason to do that.
    fn new(mut rows: Vec<Vec<f32>>) -> Self {
        let weight = |row: usize, column: usize| rows[row].get(column).copied().unwrap_or(0.0);
        let is_mended =
            (weight(0, 0) - SQRT_2).abs() < 1e-4 && weight(2, 1) == 1.0 && weight(3, 2) == -1.0;
        if is_mended {
            rows[1..].rotate_right(1);
            rows[1..3].iter_mut().flatten().for_each(|weight| *weight = -*weight);
        }
        Self { rows, is_mended }
    }
}

/// The matrix, if there is one. Leaves the file at its start.
pub fn adaptor(file: &mut (impl Read + Seek)) -> Result<Option<Adaptor>, Cause> {
    let (mut start, mut adaptor) = (FILE_HEADER_BYTES, None);
    let end = file.seek(SeekFrom::End(0))?;
    while adaptor.is_none() && start.saturating_add(12 + 16) < end {
        file.seek(SeekFrom::Start(start))?;
        let (id, size, uuid) =
            (read::<4>(file)?, u64::from_be_bytes(read(file)?), read::<16>(file)?);
        if &id == b"uuid" && AMBIX_UUIDS.contains(&uuid) {
            adaptor = Some(Adaptor::new(matrix(file)?));
        }
        start = (start + 12).saturating_add(size);
    }
    file.rewind()?;
    Ok(adaptor)
}

fn matrix(file: &mut impl Read) -> Result<Vec<Vec<f32>>, Cause> {
    let [rows, columns] =
        [read(file)?, read(file)?].map(|bytes| u32::from_be_bytes(bytes) as usize);
    if rows < 4 || !(1..=MAX_FILE_CHANNELS).contains(&columns) {
        return Err(format!(
            "its AmbiX matrix of {rows} by {columns} does not make first-order B-format"
        )
        .into());
    }
    (0..4).map(|_| (0..columns).map(|_| read(file).map(f32::from_be_bytes)).collect()).collect()
}

fn read<const N: usize>(file: &mut impl Read) -> Result<[u8; N], Cause> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes)?;
    Ok(bytes)
}
