//! Heads from SOFA files (AES69) in the SimpleFreeFieldHRIR convention.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use sofar::reader::{OpenOptions, Sofar};

use super::FileError;
use super::error::{Cause, parsing, read_at_most};
use crate::space::{Head, Measurement, Vec3};

const KEMAR: &[u8] = include_bytes!("../../assets/MIT_KEMAR_normal_pinna.sofa");
const MAX_FILE_MIB: u64 = 256;
/// Of measurements at several distances, those within this share of the furthest are used.
const FAR_SHARE: f32 = 0.85;

pub fn built_in_head() -> Arc<Head> {
    static HEAD: LazyLock<Arc<Head>> =
        LazyLock::new(|| Arc::new(parse("MIT KEMAR", KEMAR).expect("the asset is valid")));
    HEAD.clone()
}

pub fn read_head(path: &Path) -> Result<Head, FileError> {
    parsing(path, || parse(&super::stem(path), &read_at_most(path, MAX_FILE_MIB, "SOFA file")?))
}

/// sofar must be told the file's own rate, or it resamples, and takes 2 dB off the top octave.
fn rate_hz(bytes: &[u8]) -> Option<f32> {
    let rate = sofar::hdf::parse_with_children(bytes).ok()?.get_child("Data.SamplingRate")?.ok()?;
    let is_integer = rate.dt.class_and_version & 0x0F == 0;
    Some(match (rate.dt.size, is_integer) {
        (8, false) => f64::from_le_bytes(*rate.data.first_chunk()?) as f32,
        (_, false) => f32::from_le_bytes(*rate.data.first_chunk()?),
        (_, true) => u32::from_le_bytes(*rate.data.first_chunk()?) as f32,
    })
}

fn parse(name: &str, bytes: &[u8]) -> Result<Head, Cause> {
    if !bytes.starts_with(b"\x89HDF") {
        return Err("it is not a SOFA file".into());
    }
    let rate_hz = rate_hz(bytes).ok_or("it is corrupt, or has no sampling rate")?;
    let sofa: Sofar = OpenOptions::new()
        .sample_rate(rate_hz)
        .normalized(false)
        .open_data(bytes)
        .map_err(|error| format!("it cannot be read as a SOFA file ({error})"))?;
    let data = sofa.hrtf();
    let convention = data.get_attribute("SOFAConventions").unwrap_or("no convention");
    if convention != "SimpleFreeFieldHRIR" {
        return Err(format!("it follows {convention}, and a head needs SimpleFreeFieldHRIR").into());
    }
    let (count, taps) = (data.m() as usize, data.n() as usize);
    let (positions, _) = data.source_position.values.as_chunks::<3>();
    let (delays, _) = data.data_delay.values.as_chunks::<2>();
    if data.r() != 2
        || taps == 0
        || positions.len() != count
        || data.data_ir.values.len() != count * 2 * taps
    {
        return Err(
            "it does not hold a position and two ears' responses for each measurement".into()
        );
    }

    let furthest_m =
        positions.iter().map(|&position| Vec3::from(position).length()).fold(0.0, f32::max);
    let measurement = |(index, (&position, both)): (usize, (&[f32; 3], &[f32]))| {
        let (direction, distance_m) = Vec3::from(position).normalize_and_length();
        // One pair of delays may stand for all measurements.
        let delay_frames = *delays.get(index).or(delays.first()).unwrap_or(&[0.0; 2]);
        (distance_m > FAR_SHARE * furthest_m).then(|| Measurement {
            direction,
            taps: [both[..taps].to_vec(), both[taps..].to_vec()],
            delay_frames,
        })
    };
    let measurements = positions
        .iter()
        .zip(data.data_ir.values.chunks(2 * taps))
        .enumerate()
        .filter_map(measurement);
    let head = Head {
        name: name.to_owned(),
        rate_hz: rate_hz.round() as u32,
        measurements: measurements.collect(),
    };
    head.check()?;
    Ok(head)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_built_in_head_is_read_as_it_was_measured() {
        let head = super::built_in_head();
        assert_eq!(
            (head.rate_hz, head.measurements.len(), head.measurements[0].taps[0].len()),
            (44_100, 710, 512)
        );
    }
}
