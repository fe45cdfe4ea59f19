//! Writes 32-bit float WAV files with a true channel mask.

use std::fs::File;
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use super::{Draft, FileError};
use crate::dsp::Signal;

/// Where WAVE_FORMAT_EXTENSIBLE keeps its channel mask.
const MASK_OFFSET: u64 = 40;
/// WAV knows 18 speakers. Channels beyond those in the mask are simply unassigned.
const WAV_SPEAKERS: u64 = (1 << 18) - 1;
const VST3_MONO: u64 = 1 << 19;
const WAV_CENTRE: u64 = 1 << 2;
/// A WAV file counts its bytes in 32 bits.
const MAX_SAMPLES: u64 = (u32::MAX as u64 - 100) / 4;

pub struct WavWriter {
    writer: hound::WavWriter<BufWriter<File>>,
    draft: Draft,
    mask: u32,
}

impl WavWriter {
    /// `mask` is a VST3 speaker mask, or 0 if the channels have no labels.
    pub fn create(
        path: &Path,
        rate_hz: u32,
        channels: usize,
        mask: u64,
    ) -> Result<Self, FileError> {
        let draft = Draft::new(path)?;
        let spec = hound::WavSpec {
            channels: channels as u16,
            sample_rate: rate_hz,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let file = draft.file().try_clone().map_err(|error| FileError::io(path, &error))?;
        let writer = hound::WavWriter::new(BufWriter::with_capacity(1 << 18, file), spec)
            .map_err(|error| FileError::new(path, error))?;
        let mask = if mask == VST3_MONO { WAV_CENTRE } else { mask & WAV_SPEAKERS };
        Ok(Self { writer, draft, mask: mask as u32 })
    }

    /// Refuses more frames than the file has room for.
    pub fn check_room_for(&self, frames: u64) -> Result<(), FileError> {
        if u64::from(self.writer.len()) + frames.saturating_mul(self.writer.spec().channels.into())
            > MAX_SAMPLES
        {
            return Err(FileError::new(
                self.draft.path(),
                "it would pass the 4 GiB that a WAV file can hold",
            ));
        }
        Ok(())
    }

    pub fn write(&mut self, channels: &[Vec<f32>]) -> Result<(), FileError> {
        let frames = channels.first().map_or(0, Vec::len);
        self.check_room_for(frames as u64)?;
        let mut samples =
            (0..frames).flat_map(|frame| channels.iter().map(move |channel| channel[frame]));
        samples
            .try_for_each(|sample| self.writer.write_sample(sample))
            .map_err(|error| FileError::new(self.draft.path(), error))
    }

    pub fn finish(self) -> Result<(), FileError> {
        let path = self.draft.path();
        self.writer.finalize().map_err(|error| FileError::new(path, error))?;
        // hound sets the lowest n bits, whatever the layout is.
        let mut file = self.draft.file();
        file.seek(SeekFrom::Start(MASK_OFFSET))
            .and_then(|_| file.write_all(&self.mask.to_le_bytes()))
            .map_err(|error| FileError::io(path, &error))?;
        self.draft.commit()
    }
}

pub fn write_wav(path: &Path, signal: &Signal, mask: u64) -> Result<(), FileError> {
    let mut writer = WavWriter::create(path, signal.rate_hz(), signal.channels().len(), mask)?;
    writer.write(signal.channels())?;
    writer.finish()
}
