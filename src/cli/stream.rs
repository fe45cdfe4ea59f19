//! Streams a dry sound through the plugin's player into a file.

use std::path::Path;

use super::automation::Lanes;
use super::console;
use super::outcome::Outcome;
use super::performer::Performer;
use crate::dsp::{Noise, power_db};
use crate::files::WavWriter;
use crate::reverb::{Bus, Buses, Format, Settings};

const MAX_BLOCK_FRAMES: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum Block {
    Frames(usize),
    Random,
}

impl Block {
    pub fn parse(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(frames @ 1..=MAX_BLOCK_FRAMES) => Ok(Self::Frames(frames)),
            _ if text == "random" => Ok(Self::Random),
            _ => Err(format!("it must be `random`, or from 1 to {MAX_BLOCK_FRAMES}")),
        }
    }

    fn frames(self, noise: &mut Noise) -> usize {
        match self {
            Self::Frames(frames) => frames,
            // From 0 to 8191, with as many small blocks as large ones.
            Self::Random => 2_f32.powf(13.0 * noise.uniform()) as usize - 1,
        }
    }
}

/// What is known of a dry sound before it is played.
pub struct Dry {
    pub bus: Bus,
    pub rate_hz: u32,
    pub frames: Option<u64>,
}

/// Plays a dry sound through the plugin's player into a file, and then the whole tail.
pub struct Stream<'a> {
    performer: Performer,
    writer: WavWriter,
    path: &'a Path,
    format: Format,
    rate_hz: u32,
    block: Block,
    noise: Noise,
    /// Frames that have come in, and wait for their block to fill.
    waiting: Vec<Vec<f32>>,
    pub frames_in: u64,
    expected_frames: u64,
    peak: f32,
    bar: console::Bar,
}

impl<'a> Stream<'a> {
    pub fn new(
        settings: &Settings,
        lanes: Lanes,
        dry: &Dry,
        block: Block,
        path: &'a Path,
    ) -> Outcome<Self> {
        let format = settings.played_format();
        let buses = Buses { input: dry.bus.clone(), output: Bus::of(format.clone()) };
        let writer = WavWriter::create(path, dry.rate_hz, format.channels(), format.file_labels())?;
        let mut noise = Noise::new(1);
        let performer =
            Performer::new(settings, lanes, dry.rate_hz, &buses, block.frames(&mut noise))?;
        Ok(Self {
            expected_frames: dry.frames.unwrap_or(0) + performer.tail_frames() as u64,
            performer,
            writer,
            path,
            rate_hz: dry.rate_hz,
            block,
            noise,
            waiting: vec![Vec::new(); buses.input.channels.max(format.channels())],
            format,
            frames_in: 0,
            peak: 0.0,
            bar: console::Bar::new("Playing"),
        })
    }

    /// Channels that are missing are silent.
    pub fn play(&mut self, channels: Vec<Vec<f32>>) -> Outcome {
        let frames = self.waiting[0].len() + channels[0].len();
        self.frames_in += channels[0].len() as u64;
        self.waiting
            .iter_mut()
            .zip(channels)
            .for_each(|(waiting, channel)| waiting.extend(channel));
        self.waiting.iter_mut().for_each(|waiting| waiting.resize(frames, 0.0));
        self.bar.set(self.frames_in as f32 / self.expected_frames as f32);
        if frames >= MAX_BLOCK_FRAMES { self.flush(false) } else { Ok(()) }
    }

    /// Plays and writes the whole blocks that are waiting and, at the end, the rest too.
    fn flush(&mut self, is_last: bool) -> Outcome {
        let (frames, mut done) = (self.waiting[0].len(), 0);
        while done < frames {
            let end = done + self.block.frames(&mut self.noise);
            if end > frames && !is_last {
                break;
            }
            let span = done..end.min(frames);
            let mut block: Vec<_> =
                self.waiting.iter_mut().map(|channel| &mut channel[span.clone()]).collect();
            self.performer.process(&mut block)?;
            done = span.end;
        }
        let played: Vec<Vec<f32>> =
            self.waiting.iter_mut().map(|channel| channel.drain(..done).collect()).collect();
        let played = &played[..self.format.channels()];
        self.peak = played.iter().flatten().fold(self.peak, |peak, sample| peak.max(sample.abs()));
        Ok(self.writer.write(played)?)
    }

    pub fn finish(mut self) -> Outcome {
        let dry_frames = self.frames_in;
        // Automation may lengthen the tail while it rings.
        let left = |this: &Self| {
            (dry_frames + this.performer.tail_frames() as u64).saturating_sub(this.frames_in)
        };
        self.flush(true)?;
        while let frames @ 1.. = left(&self) {
            self.play(vec![vec![0.0; frames.min(MAX_BLOCK_FRAMES as u64) as usize]])?;
            self.flush(true)?;
        }
        drop(self.bar);
        self.writer.finish()?;
        let (seconds, peak_db) =
            (self.frames_in as f64 / f64::from(self.rate_hz), 2.0 * power_db(self.peak.into()));
        console::wrote(
            self.path,
            format!(
                "{}, {seconds:.2} s at {} Hz, peak {peak_db:.1} dBFS",
                self.format.name(),
                self.rate_hz
            ),
        );
        if self.peak > 1.0 {
            console::warn(
                "the float file holds that peak, but a player will clip it; lower --output-gain",
            );
        }
        Ok(())
    }
}
