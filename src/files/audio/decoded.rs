//! AIFF, CAF and FLAC, through symphonia.

use std::fs::File;

use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatOptions, FormatReader, TrackType};
use symphonia::core::io::{MediaSourceStream, MediaSourceStreamOptions};
use symphonia::core::meta::MetadataOptions;

use super::{Blocks, Cause, Header};

const UNKNOWN: &str = "it is not a WAV, AIFF, CAF or FLAC file";

struct Decoded {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
}

pub fn open(file: File) -> Result<(Header, Box<dyn Blocks>), Cause> {
    let stream = MediaSourceStream::new(Box::new(file), MediaSourceStreamOptions::default());
    let probed = symphonia::default::get_probe().probe(
        &Hint::new(),
        stream,
        FormatOptions::default(),
        MetadataOptions::default(),
    );
    let format = probed.map_err(|error| match error {
        Error::Unsupported(what) if what.contains("probe") => UNKNOWN.into(),
        error => explain(error),
    })?;
    let track = format.default_track(TrackType::Audio).ok_or("it holds no audio")?;
    let codec =
        track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or("it holds no audio")?;
    let header = Header {
        rate_hz: codec.sample_rate.unwrap_or(0),
        channels: codec.channels.as_ref().map_or(0, |channels| channels.count()),
        frames: track.num_frames,
        ..Header::default()
    };
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &AudioDecoderOptions::default())
        .map_err(explain)?;
    Ok((header, Box::new(Decoded { format, decoder })))
}

impl Blocks for Decoded {
    fn next(&mut self) -> Result<Option<Vec<Vec<f32>>>, Cause> {
        let packet = match self.format.next_packet() {
            Err(Error::IoError(error)) if error.kind() == std::io::ErrorKind::UnexpectedEof => None,
            other => other.map_err(explain)?,
        };
        let Some(packet) = packet else { return Ok(None) };
        let mut block = Vec::new();
        self.decoder.decode(&packet).map_err(explain)?.copy_to_vecs_planar(&mut block);
        Ok(Some(block))
    }
}

fn explain(error: Error) -> Cause {
    match error {
        Error::IoError(error) => error.into(),
        Error::Unsupported(what) => format!("its kind of audio cannot be read ({what})").into(),
        error => format!("it is corrupt ({error})").into(),
    }
}
