//! The adaptor matrix of an extended AmbiX file (Nachbar and others, 2011), which symphonia skips.

use std::io::{Read, Seek, SeekFrom};

use super::{Cause, MAX_FILE_CHANNELS};

/// libambix has used both marks.
const AMBIX_UUIDS: [[u8; 16]; 2] =
    [0x1AD3_18C3_00E5_5576_BE2D_0DCA_2460_BC89_u128.to_be_bytes(), *b"IEM.AT/AMBIX/XML"];
const FILE_HEADER_BYTES: u64 = 8;

/// The first-order rows of the matrix, if there is one. Leaves the file at its start.
pub fn adaptor(file: &mut (impl Read + Seek)) -> Result<Option<Vec<Vec<f32>>>, Cause> {
    let (mut start, mut adaptor) = (FILE_HEADER_BYTES, None);
    let end = file.seek(SeekFrom::End(0))?;
    while adaptor.is_none() && start.saturating_add(12 + 16) < end {
        file.seek(SeekFrom::Start(start))?;
        let (id, size, uuid) =
            (read::<4>(file)?, u64::from_be_bytes(read(file)?), read::<16>(file)?);
        if &id == b"uuid" && AMBIX_UUIDS.contains(&uuid) {
            adaptor = Some(matrix(file)?);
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
