//! Writes 32-bit float WAV files that say what their channels are, and RF64 beyond 4 GiB.
//!
//! hound writes neither RF64 nor a chunk of metadata.

use std::io::{Seek, Write};
use std::path::Path;

use super::{Draft, FileError, write_whole};
use crate::dsp::Signal;

/// WAV knows 18 speakers. Channels beyond those in the mask are simply unassigned.
const WAV_SPEAKERS: u64 = (1 << 18) - 1;
const VST3_MONO: u64 = 1 << 19;
const WAV_CENTRE: u64 = 1 << 2;
const FLOAT_GUID: [u8; 16] = 0x0300_0000_0000_1000_8000_00AA_0038_9B71_u128.to_be_bytes();
const EXTENSIBLE: u16 = 0xFFFE;
/// Of RF64's table of sizes (EBU Tech 3306).
const DS64_BYTES: usize = 28;
const BLOCK_FRAMES: usize = 4096;

/// What the channels of a file are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Labels {
    /// A VST3 speaker mask, or 0 if they have no names.
    Speakers(u64),
    Ambix,
    /// LL, LR, RL and RR.
    TrueStereo,
}

pub struct WavWriter {
    draft: Draft,
    rate_hz: u32,
    channels: usize,
    labels: Labels,
    frames: u64,
}

impl WavWriter {
    pub fn create(
        path: &Path,
        rate_hz: u32,
        channels: usize,
        labels: Labels,
    ) -> Result<Self, FileError> {
        let writer = Self { draft: Draft::new(path)?, rate_hz, channels, labels, frames: 0 };
        writer.put(&writer.header())?;
        Ok(writer)
    }

    pub fn write(&mut self, channels: &[Vec<f32>]) -> Result<(), FileError> {
        let (frames, mut bytes) = (channels.first().map_or(0, Vec::len), Vec::new());
        for start in (0..frames).step_by(BLOCK_FRAMES) {
            bytes.resize(BLOCK_FRAMES.min(frames - start) * channels.len(), [0; 4]);
            for (index, channel) in channels.iter().enumerate() {
                for (frame, sample) in bytes.chunks_exact_mut(channels.len()).zip(&channel[start..])
                {
                    frame[index] = sample.to_le_bytes();
                }
            }
            self.put(bytes.as_flattened())?;
        }
        self.frames += frames as u64;
        Ok(())
    }

    pub fn finish(self) -> Result<(), FileError> {
        self.draft.file().rewind().map_err(|error| FileError::io(self.draft.path(), &error))?;
        self.put(&self.header())?;
        self.draft.commit()
    }

    fn put(&self, bytes: &[u8]) -> Result<(), FileError> {
        self.draft.file().write_all(bytes).map_err(|error| FileError::io(self.draft.path(), &error))
    }

    /// All before the samples. It is as long for WAV as for RF64, so one can become the other.
    fn header(&self) -> Vec<u8> {
        let (format, tracks) = (chunk(b"fmt ", &self.format()), self.track_list());
        let data_bytes = self.frames * 4 * self.channels as u64;
        let riff_bytes = (4 + format.len() + 8 + DS64_BYTES + tracks.len() + 8) as u64 + data_bytes;
        let (magic, chunks, [riff_size, data_size]) = if riff_bytes < u32::MAX.into() {
            let spare = chunk(b"JUNK", &[0; DS64_BYTES]);
            (b"RIFF", [format, spare], [riff_bytes as u32, data_bytes as u32])
        } else {
            let sizes = [riff_bytes, data_bytes, self.frames, 0].map(u64::to_le_bytes).concat();
            (b"RF64", [chunk(b"ds64", &sizes[..DS64_BYTES]), format], [u32::MAX; 2])
        };
        let [riff_size, data_size] = [riff_size, data_size].map(u32::to_le_bytes);
        [magic, &riff_size[..], b"WAVE", &chunks.concat(), &tracks, b"data", &data_size].concat()
    }

    fn format(&self) -> Vec<u8> {
        let mask = match self.labels {
            Labels::Speakers(VST3_MONO) => WAV_CENTRE,
            Labels::Speakers(mask) => mask & WAV_SPEAKERS,
            Labels::Ambix | Labels::TrueStereo => 0,
        };
        let frame_bytes = 4 * self.channels as u16;
        // After the bits of a sample: the length of the extension, and the valid bits.
        [
            [EXTENSIBLE, self.channels as u16].map(u16::to_le_bytes).concat(),
            [self.rate_hz, self.rate_hz * u32::from(frame_bytes)].map(u32::to_le_bytes).concat(),
            [frame_bytes, 32, 22, 32].map(u16::to_le_bytes).concat(),
            (mask as u32).to_le_bytes().into(),
            FLOAT_GUID.into(),
        ]
        .concat()
    }

    /// WAV has no mask for Ambisonics, so its harmonics are listed in iXML, as Nuendo does.
    fn track_list(&self) -> Vec<u8> {
        match self.labels {
            Labels::Speakers(_) => return Vec::new(),
            Labels::TrueStereo => return ixml("<NOTE>True stereo (LL, LR, RL, RR)</NOTE>"),
            Labels::Ambix => {}
        }
        let (count, suffix) = (self.channels, if self.channels == 4 { "-FOA" } else { "" });
        let track = |acn: usize| {
            format!(
                "<TRACK><CHANNEL_INDEX>{0}</CHANNEL_INDEX><INTERLEAVE_INDEX>{0}</INTERLEAVE_INDEX>\
                 <FUNCTION>ACN{acn}{suffix}</FUNCTION></TRACK>",
                acn + 1
            )
        };
        ixml(&format!(
            "<NOTE>AmbiX (ACN, SN3D)</NOTE>\
             <TRACK_LIST><TRACK_COUNT>{count}</TRACK_COUNT>{}</TRACK_LIST>",
            (0..count).map(track).collect::<String>()
        ))
    }
}

fn ixml(elements: &str) -> Vec<u8> {
    let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?><BWFXML>{elements}</BWFXML>")
        .into_bytes();
    // Not every reader knows the pad byte after a chunk of odd length.
    xml.resize(xml.len().next_multiple_of(4), b' ');
    chunk(b"iXML", &xml)
}

fn chunk(name: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [name, &(body.len() as u32).to_le_bytes(), body].concat()
}

pub fn write_wav(path: &Path, signal: &Signal, labels: Labels) -> Result<(), FileError> {
    let mut writer = WavWriter::create(path, signal.rate_hz(), signal.channels().len(), labels)?;
    writer.write(signal.channels())?;
    writer.finish()
}

/// One channel in the plainest form of WAV, which every player reads.
pub fn write_16_bit_wav(path: &Path, rate_hz: u32, samples: &[f32]) -> Result<(), FileError> {
    // Integer samples and one channel; frames and bytes a second; a frame's bytes and its bits.
    let format = [
        [1_u16, 1].map(u16::to_le_bytes).concat(),
        [rate_hz, 2 * rate_hz].map(u32::to_le_bytes).concat(),
        [2_u16, 16].map(u16::to_le_bytes).concat(),
    ];
    let data: Vec<_> = samples
        .iter()
        .flat_map(|sample| ((sample * 32_768.0).round() as i16).to_le_bytes())
        .collect();
    let body = [b"WAVE".into(), chunk(b"fmt ", &format.concat()), chunk(b"data", &data)].concat();
    write_whole(path, &chunk(b"RIFF", &body))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::AudioReader;

    #[test]
    fn a_file_becomes_rf64_where_its_size_passes_32_bits() {
        let folder = tempfile::tempdir().unwrap();
        let (path, start) = (folder.path().join("long.wav"), vec![vec![0.5, -0.25]; 16]);
        for (frames, magic) in [((1 << 26) - 100, b"RIFF"), (1 << 26, b"RF64"), (1 << 33, b"RF64")]
        {
            let mut writer = WavWriter::create(&path, 48_000, 16, Labels::Ambix).unwrap();
            writer.write(&start).unwrap();
            // The rest is only counted, to spare the disk.
            writer.frames = frames;
            writer.finish().unwrap();
            let bytes = std::fs::read(&path).unwrap();
            assert!(bytes.starts_with(magic));
            if magic == b"RF64" {
                let riff_bytes = bytes.len() as u64 - 8 + 64 * (frames - 2);
                let sizes = [riff_bytes, 64 * frames, frames].map(u64::to_le_bytes).concat();
                assert_eq!(bytes[12..44], [&b"ds64\x1C\0\0\0"[..], &sizes].concat());
            }
            assert_eq!(AudioReader::open(&path).unwrap().next_block().unwrap().unwrap(), start);
        }
    }
}
