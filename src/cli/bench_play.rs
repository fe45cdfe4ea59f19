//! `sirrus bench-play`: what the plugin's engine takes to start a hall, to play it, and to pick it.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use clap::Args;
use cpu_time::{ProcessTime, ThreadTime};
use serde_json::json;

use super::console;
use super::options::{self, Inputs};
use super::outcome::{Failure, Outcome};
use crate::capture::open_unless_sweep;
use crate::dsp::Noise;
use crate::files::{self, FileError};
use crate::reverb::{Bus, Buses, Format, Playback, Player, Session, Worker};
use crate::room::{MAX_SECONDS, RATES_HZ, Recording, hall_lasting};
use crate::space::Layout;

/// How much audio is timed, after as much as the hall is long.
const AUDIO_SECONDS: f32 = 20.0;
/// The hall that plays before the pick is this share as long.
const OTHER_SHARE: f32 = 0.8;

#[derive(Args)]
pub struct BenchPlay {
    /// The length of the simulated hall, at 48 kHz
    #[arg(value_parser = options::within(0.1..=MAX_SECONDS))]
    seconds: f32,
    /// A name from `sirrus layouts`, or a layout file
    #[arg(long, default_value = "7.1.4")]
    layout: PathBuf,
    /// The host's rate
    #[arg(long, value_name = "HZ", default_value_t = 48_000, value_parser = clap::value_parser!(u32).range(i64::from(*RATES_HZ.start())..=i64::from(*RATES_HZ.end())))]
    rate: u32,
    /// Frames in each call
    #[arg(long, value_name = "FRAMES", default_value_t = 128, value_parser = clap::value_parser!(u16).range(1..))]
    block: u16,
}

/// A stereo input at the plugin's defaults, with noise on it.
struct Instance {
    session: Arc<Session>,
    worker: Worker,
    player: Player,
    noise: [Vec<f32>; 2],
    channels: Vec<Vec<f32>>,
}

impl Instance {
    fn new(room: Recording, output: Format, rate_hz: u32, block_frames: usize) -> Self {
        let input = Bus::of(Format::Speakers(Layout::stereo()));
        let (buses, session) =
            (Buses { input, output: Bus::of(output) }, Arc::new(Session::new(|_| ())));
        let (player, channels) = (Player::new(rate_hz, &buses), buses.output.channels.max(2));
        session.change_assets(|assets| assets.room = room);
        session.change_setup(|setup| {
            setup.playback = Some(Playback { handover: player.handover().clone(), block_frames });
            (setup.rate_hz, setup.buses) = (rate_hz, buses);
        });
        Self {
            worker: Worker::new(session.clone()),
            session,
            player,
            noise: [1, 2].map(|seed| Noise::new(seed).samples(block_frames)),
            channels: vec![vec![0.0; block_frames]; channels],
        }
    }

    /// As a host's activation does.
    fn start(&mut self) -> Outcome {
        let handover = self.player.handover().clone();
        self.player.set(&self.session.knobs.controls(), self.session.assets_changes());
        self.player.prepare(&mut || while !self.worker.wait(&handover, Duration::from_secs(1)) {});
        self.worker.status().error.map_or(Ok(()), |error| Err(Failure::Input(error)))
    }

    fn play_block(&mut self) {
        self.channels
            .iter_mut()
            .zip(&self.noise)
            .for_each(|(input, noise)| input.copy_from_slice(noise));
        self.player.process(&mut self.channels, None);
    }

    /// Opens a file as the editor does, while it plays in real time. It gives the seconds until any
    /// of that room is heard, and until all is.
    fn pick(&mut self, path: &Path, period: Duration) -> Outcome<[f64; 2]> {
        let (session, clock, mut first) = (self.session.clone(), Instant::now(), None);
        let picked = session.assets_changes() + 1;
        std::thread::scope(|scope| {
            let open = || -> Result<(), FileError> {
                let opened = open_unless_sweep(path)?;
                opened
                    .into_iter()
                    .for_each(|room| session.change_assets(|assets| assets.room = room.content));
                Ok(())
            };
            let mut opening = Some(scope.spawn(open));
            for call in 0.. {
                std::thread::sleep((period * call).saturating_sub(clock.elapsed()));
                if let Some(opened) = opening.take_if(|opening| opening.is_finished()) {
                    opened.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
                }
                self.player.set(&session.knobs.controls(), session.assets_changes());
                self.play_block();
                if self.player.heard_assets_changes() == picked {
                    first.get_or_insert(clock.elapsed());
                }
                if self.player.has_failed() || (first.is_some() && self.player.is_settled()) {
                    break;
                }
            }
            let error = || Failure::Input(self.worker.status().error.unwrap_or_default());
            Ok([first.ok_or_else(error)?, clock.elapsed()].map(|time| time.as_secs_f64()))
        })
    }
}

impl BenchPlay {
    pub fn run(&self) -> Outcome {
        let (format, block) =
            (options::format(&self.layout, &mut Inputs::default())?, self.block.into());
        let (hall, period_seconds) =
            (hall_lasting(self.seconds, 1), f64::from(self.block) / f64::from(self.rate));
        let calls = |seconds: f32| (f64::from(seconds) / period_seconds).ceil() as u32;
        let playing = |room: Recording| -> Outcome<_> {
            let mut instance = Instance::new(room, format.clone(), self.rate, block);
            let (cpu, clock) = (ProcessTime::now(), Instant::now());
            instance.start()?;
            let costs = [cpu.elapsed(), clock.elapsed()].map(|time| time.as_secs_f64());
            (0..calls(self.seconds)).for_each(|_| instance.play_block());
            Ok((instance, costs))
        };

        let (mut instance, [start_cpu_seconds, start_seconds]) = playing(hall.clone())?;
        let cpu = ThreadTime::now();
        (0..calls(AUDIO_SECONDS)).for_each(|_| instance.play_block());
        let play_seconds = cpu.elapsed().as_secs_f64();
        drop(instance);

        let folder = tempfile::tempdir().map_err(|error| Failure::Input(error.to_string()))?;
        let path = folder.path().join("hall_ambix.wav");
        files::write_wav(&path, hall.signal(), Format::Ambisonic { order: 1 }.file_labels())?;
        let (mut instance, _) = playing(hall_lasting(OTHER_SHARE * self.seconds, 1))?;
        let [first_seconds, whole_seconds] =
            instance.pick(&path, Duration::from_secs_f64(period_seconds))?;
        console::data(json!({
            "start_cpu_seconds": start_cpu_seconds,
            "start_seconds": start_seconds,
            "cpu_seconds_per_audio_second": play_seconds / f64::from(AUDIO_SECONDS),
            "picked_heard_seconds": first_seconds,
            "picked_whole_seconds": whole_seconds,
        }))
    }
}
