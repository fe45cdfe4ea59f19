//! `sirrus process`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::dry::DryChannels;
use super::options::{self, Inputs, Shaping};
use super::{Outcome, console};
use crate::dsp::{Noise, power_db};
use crate::files::{self, AudioReader, FileError, WavWriter};
use crate::reverb::{Bus, Buses, Format, Handover, Player, Renderer, Settings, Voice};

const MAX_BLOCK_FRAMES: usize = 1 << 16;
const DEFAULT_BLOCK: Block = Block::Frames(1024);

#[derive(Args)]
pub struct Process {
    /// The sound to play: mono, stereo, surround or Ambisonic
    dry: PathBuf,
    /// A B-format file, the files of one response, or studio, hall or church
    #[arg(long, required = true, num_args = 1..)]
    room: Vec<PathBuf>,
    /// A name from `sirrus layouts`, or a layout file
    #[arg(long)]
    layout: PathBuf,
    /// The 32-bit float WAV file to write
    #[arg(short, long, value_name = "OUT.wav")]
    output: PathBuf,
    /// What the dry sound's channels are [default: by its metadata, its name, or their number]
    #[arg(long, value_name = "LAYOUT")]
    dry_layout: Option<PathBuf>,
    /// Process in blocks of this many frames, or of `random` sizes, as a host would
    #[arg(long, value_name = "FRAMES", value_parser = Block::parse)]
    block: Option<Block>,
    #[command(flatten)]
    shaping: Shaping<true>,
}

#[derive(Clone, Copy)]
pub enum Block {
    Frames(usize),
    Random,
}

impl Block {
    fn parse(text: &str) -> Result<Self, String> {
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

impl Process {
    pub fn run(&self) -> Outcome {
        let mut inputs = Inputs(vec![self.dry.clone()]);
        let format = options::format(&self.layout, &mut inputs)?;
        let mut reader = AudioReader::open(&self.dry)?;
        let settings = self.shaping.settings(&self.room, format, &mut inputs)?;
        let told = self.dry_layout.as_deref().map(|layout| options::format(layout, &mut inputs));
        let channels =
            DryChannels::find(&self.dry, &reader, told.transpose()?, &settings.played_format())?;
        files::check_not_input(&self.output, &inputs.0)?;

        let dry = Dry {
            bus: channels.bus.clone(),
            rate_hz: reader.header.rate_hz,
            frames: reader.header.frames,
        };
        let mut stream =
            Stream::new(&settings, &dry, self.block.unwrap_or(DEFAULT_BLOCK), &self.output)?;
        let mut damaged = 0;
        while let Some(block) = reader.next_block()? {
            damaged += block.iter().flatten().filter(|sample| !sample.is_finite()).count();
            stream.play(channels.convert(block))?;
        }
        if damaged > 0 {
            return Err(FileError::new(
                &self.dry,
                format!("{damaged} of its samples are not finite (NaN or infinity)"),
            )
            .into());
        }
        if stream.frames_in == 0 {
            return Err(FileError::new(&self.dry, "it holds no samples").into());
        }
        reader.cut_off_note().iter().for_each(console::warn);
        stream.finish()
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
    player: Player,
    writer: WavWriter,
    path: &'a Path,
    format: Format,
    rate_hz: u32,
    block: Block,
    noise: Noise,
    /// Frames that have come in, and wait for their block to fill.
    waiting: Vec<Vec<f32>>,
    frames_in: u64,
    tail_frames: usize,
    expected_frames: u64,
    peak: f32,
    bar: console::Bar,
}

impl<'a> Stream<'a> {
    pub fn new(settings: &Settings, dry: &Dry, block: Block, path: &'a Path) -> Outcome<Self> {
        let format = settings.played_format();
        let buses = Buses { input: dry.bus.clone(), output: Bus::of(format.clone()) };
        let writer = WavWriter::create(path, dry.rate_hz, format.channels(), format.file_labels())?;
        Renderer::check(settings, dry.rate_hz, buses.sources())?;
        let responses = console::with_bar("Rendering", |progress| {
            Renderer::default().render(settings, dry.rate_hz, buses.sources(), progress)
        })
        .responses;
        let longest = responses.iter().map(|response| response.frames()).max().unwrap_or(1);
        let tail_frames = longest - 1 + settings.controls.pre_delay_frames(dry.rate_hz);

        let (handover, mut noise) = (Arc::new(Handover::default()), Noise::new(1));
        handover.offer(Voice::new(&responses, &format, &buses, block.frames(&mut noise))?);
        let mut player = Player::new(dry.rate_hz, &buses, handover);
        player.set(&settings.controls);
        Ok(Self {
            player,
            writer,
            path,
            rate_hz: dry.rate_hz,
            block,
            noise,
            waiting: vec![Vec::new(); buses.input.channels.max(format.channels())],
            format,
            frames_in: 0,
            tail_frames,
            expected_frames: dry.frames.unwrap_or(0) + tail_frames as u64,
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
            self.player.process(
                &mut self
                    .waiting
                    .iter_mut()
                    .map(|channel| &mut channel[span.clone()])
                    .collect::<Vec<_>>(),
            );
            done = span.end;
        }
        let played: Vec<Vec<f32>> =
            self.waiting.iter_mut().map(|channel| channel.drain(..done).collect()).collect();
        let played = &played[..self.format.channels()];
        self.peak = played.iter().flatten().fold(self.peak, |peak, sample| peak.max(sample.abs()));
        Ok(self.writer.write(played)?)
    }

    pub fn finish(mut self) -> Outcome {
        for start in (0..self.tail_frames).step_by(MAX_BLOCK_FRAMES) {
            self.play(vec![vec![0.0; MAX_BLOCK_FRAMES.min(self.tail_frames - start)]])?;
        }
        self.flush(true)?;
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
