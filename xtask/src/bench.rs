//! Times the bundled CLAP on the work that `sirrus bench` gives its convolver.

use std::ffi::OsString;
use std::net::UdpSocket;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use cpu_time::{ProcessTime, ThreadTime};
use serde_json::{Value, json};
use xtask::{Audio, Clap, Plugin, PluginEntry};

use crate::build::{BUNDLES, Build, Built, output};

const RATE_HZ: f64 = 48_000.0;
const ROUNDS: usize = 15;
/// Under automation these switch too, each at its own interval. Bypass would only save work.
const SWITCHES: [&str; 5] = ["Reverse", "Mirror", "Fold up", "Face source", "Trim"];

#[derive(Args)]
pub struct Bench {
    /// 1, 2, or as many as there are outputs
    inputs: u32,
    outputs: u32,
    ir_seconds: f64,
    block: usize,
    audio_seconds: f64,
    /// Call at the real-time rate, steadily and then with every control automated, and time each call
    #[arg(long)]
    paced: bool,
    /// Play on headphones, with a tracked head that turns at 90 degrees a second
    #[arg(long)]
    tracked: bool,
    /// Time the activation of this many equal instances, and give the memory that they take
    #[arg(long, value_name = "COUNT")]
    instances: Option<usize>,
    /// Compare with the plugin of another build, whose target folder this is
    #[arg(long, value_name = "FOLDER")]
    against: Option<PathBuf>,
    /// Compare with a stereo input
    #[arg(long)]
    against_stereo: bool,
    /// Play this room on the bus's own layout, in place of noise on a ring
    #[arg(long)]
    room: Option<OsString>,
    /// More options for `sirrus preset`
    #[arg(last = true)]
    options: Vec<OsString>,
    /// Time each minute of ten with sound, and then of two with silence
    #[arg(long)]
    long: bool,
    #[command(flatten)]
    build: Build,
}

fn noise() -> impl FnMut() -> f32 {
    let mut state = 1_u32;
    move || {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        state as i32 as f32 / i32::MAX as f32
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn percentiles(mut values: Vec<f64>) -> Value {
    values.sort_by(f64::total_cmp);
    let at = |thousandths: usize| values[(values.len() - 1) * thousandths / 1000];
    json!({ "p50": at(500), "p999": at(999), "max": at(1000) })
}

impl Bench {
    pub fn run(&self) -> Result<()> {
        let (built, folder) = (self.build.run()?, tempfile::tempdir()?);
        let port = UdpSocket::bind("127.0.0.1:0")?.local_addr()?.port();
        let load = |built: &Built| -> Result<_> {
            Ok((
                xtask::load_bundle(&built.bundle(BUNDLES[1]))?,
                self.state(built, folder.path(), port)?,
            ))
        };
        let loaded = load(&built)?;
        if let Some(count) = self.instances {
            println!("{}", many(count, || self.start(&loaded, self.inputs))?);
            return Ok(());
        }
        let (mut audio, mut plugin) = self.warmed_up(&loaded, self.inputs)?;

        let report = if self.paced {
            let lanes = Lane::all(&mut plugin)?;
            let steady = self.call_shares(&mut audio, &[])?;
            json!({ "steady": steady, "automated": self.call_shares(&mut audio, &lanes)?, "peak_mib": memory_mib("VmHWM") })
        } else if self.against.is_some() || self.against_stereo {
            let elsewhere =
                |target: PathBuf| Built { command: target.join("release/sirrus"), target };
            let theirs = self.against.clone().map(|target| load(&elsewhere(target))).transpose()?;
            let inputs = if self.against_stereo { 2 } else { self.inputs };
            let (mut other_audio, mut other) =
                self.warmed_up(theirs.as_ref().unwrap_or(&loaded), inputs)?;
            let report = self.in_turns([&mut audio, &mut other_audio])?;
            other.deactivate(other_audio);
            report
        } else if self.long {
            let sound: Vec<_> =
                (0..10).map(|_| self.cost(&mut audio, 60.0)).collect::<Result<_>>()?;
            audio.inputs.iter_mut().for_each(|input| input.fill(0.0));
            let tail = self.cost(&mut audio, self.ir_seconds)?;
            json!({ "sound_by_minute": sound, "tail": tail, "silence_by_minute": [self.cost(&mut audio, 60.0)?, self.cost(&mut audio, 60.0)?] })
        } else {
            self.against_convolver(&built, &mut audio, self.tracked.then_some(port))?
        };
        plugin.deactivate(audio);
        println!("{report}");
        Ok(())
    }

    fn start(&self, (entry, state): &(PluginEntry, Vec<u8>), inputs: u32) -> Result<(Audio, Clap)> {
        let mut plugin = Clap::new(entry)?;
        plugin.configure(inputs, self.outputs)?;
        plugin.load(state)?;
        Ok((plugin.activate(RATE_HZ as u32, self.block)?, plugin))
    }

    /// With noise at its inputs.
    fn warmed_up(&self, loaded: &(PluginEntry, Vec<u8>), inputs: u32) -> Result<(Audio, Clap)> {
        let ((mut audio, mut plugin), mut sample) = (self.start(loaded, inputs)?, noise());
        audio.inputs.iter_mut().flatten().for_each(|input| *input = sample());
        // A bounce waits for the rendering.
        plugin.set_offline(true)?;
        self.cost(&mut audio, self.ir_seconds)?;
        plugin.set_offline(false)?;
        Ok((audio, plugin))
    }

    /// Ours and the other's, in many short turns.
    fn in_turns(&self, [ours, other]: [&mut Audio; 2]) -> Result<Value> {
        let turn =
            |_| Ok([self.cost(ours, self.audio_seconds)?, self.cost(other, self.audio_seconds)?]);
        let costs = (0..4 * ROUNDS).map(turn).collect::<Result<Vec<_>>>()?;
        let middle = |of: fn(&[f64; 2]) -> f64| median(costs.iter().map(of).collect());
        Ok(json!({
            "cpu_seconds_per_audio_second": middle(|costs| costs[0]),
            "other_cpu_seconds_per_audio_second": middle(|costs| costs[1]),
            "ratio": middle(|costs| costs[0] / costs[1]),
        }))
    }

    /// Decaying noise from all sides, on a ring of speakers with no LFE, so that every path is in use.
    fn state(&self, built: &Built, folder: &Path, port: u16) -> Result<Vec<u8>> {
        if let Some(room) = &self.room {
            return built.state([room].into_iter().chain(&self.options));
        }
        let (room, layout, frames) = (
            folder.join("noise.wav"),
            folder.join("ring.txt"),
            (self.ir_seconds * RATE_HZ) as usize,
        );
        let spec = hound::WavSpec {
            channels: 4,
            sample_rate: RATE_HZ as u32,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let (mut writer, mut sample) = (hound::WavWriter::create(&room, spec)?, noise());
        (0..4 * frames).try_for_each(|index| {
            writer.write_sample(sample() * 0.001_f32.powf(index as f32 / (4 * frames) as f32))
        })?;
        writer.finalize()?;
        let rows = (0..self.outputs)
            .map(|speaker| format!("{},0\n", 360.0 * f64::from(speaker) / f64::from(self.outputs)));
        std::fs::write(
            &layout,
            ["azimuth,elevation\n".to_owned()].into_iter().chain(rows).collect::<String>(),
        )?;
        let mut options: Vec<OsString> =
            vec![room.into(), "--convention=n3d".into(), "--no-denoise".into()];
        options.extend(match self.tracked {
            true if self.outputs == 2 => {
                ["--layout=binaural".into(), format!("--osc-port={port}").into(), "--trim".into()]
            }
            true => [
                format!("--layout={}", layout.display()).into(),
                format!("--osc-port={port}").into(),
                "--headphones".into(),
            ],
            false => ["--layout".into(), layout.into(), "--trim".into()],
        });
        built.state(options.iter().chain(&self.options))
    }

    fn calls(&self, seconds: f64) -> usize {
        (seconds * RATE_HZ / self.block as f64).ceil() as usize
    }

    /// CPU seconds, on all threads, for each second of audio.
    fn cost(&self, audio: &mut Audio, seconds: f64) -> Result<f64> {
        let start = ProcessTime::now();
        (0..self.calls(seconds)).try_for_each(|_| audio.process(self.block))?;
        Ok(start.elapsed().as_secs_f64() * RATE_HZ / (self.calls(seconds) * self.block) as f64)
    }

    /// CPU seconds of the audio thread alone, while a tracker sends 50 poses in each second of audio.
    fn tracked_cost(&self, audio: &mut Audio, port: u16) -> Result<f64> {
        let (socket, mut seconds, poses) =
            (UdpSocket::bind("127.0.0.1:0")?, 0.0, (50.0 * self.audio_seconds) as usize);
        for pose in 0..poses {
            let yaw_deg = (1.8 * pose as f64) % 360.0;
            socket.send_to(
                &[0.0, 0.0, 0.0, yaw_deg, 0.0, 0.0].map(f64::to_le_bytes).concat(),
                ("127.0.0.1", port),
            )?;
            // Time for the listener to take it. This thread does not sleep, which would cool its caches.
            let sent = Instant::now();
            while sent.elapsed().as_micros() < 200 {}
            let start = ThreadTime::now();
            (0..self.calls(0.02)).try_for_each(|_| audio.process(self.block))?;
            seconds += start.elapsed().as_secs_f64();
        }
        Ok(seconds * RATE_HZ / (poses * self.calls(0.02) * self.block) as f64)
    }

    /// Medians of runs in turns, since the machine's speed drifts.
    fn against_convolver(
        &self,
        built: &Built,
        audio: &mut Audio,
        tracker_port: Option<u16>,
    ) -> Result<Value> {
        let shape = [
            self.inputs.into(),
            self.outputs.into(),
            self.ir_seconds,
            self.block as f64,
            self.audio_seconds,
        ]
        .map(|number: f64| number.to_string());
        let (mut plugin, mut convolver) = (Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let report: Value = serde_json::from_slice(&output(
                Command::new(&built.command).arg("bench").args(&shape),
            )?)?;
            convolver.extend(report["cpu_seconds_per_audio_second"].as_f64());
            self.cost(audio, 1.0)?;
            plugin.push(match tracker_port {
                Some(port) => self.tracked_cost(audio, port)?,
                None => self.cost(audio, self.audio_seconds)?,
            });
        }
        let ratio = median(plugin.iter().zip(&convolver).map(|(a, b)| a / b).collect());
        let (plugin, convolver) = (median(plugin), median(convolver));
        Ok(
            json!({ "cpu_seconds_per_audio_second": plugin, "bench_cpu_seconds_per_audio_second": convolver, "ratio": ratio }),
        )
    }

    /// The share of its period that a call takes, while the `lanes` are played.
    /// The wall clock also counts the time for which the system ran something else.
    fn call_shares(&self, audio: &mut Audio, lanes: &[Lane]) -> Result<Value> {
        let (period, clock) = (self.block as f64 / RATE_HZ, Instant::now());
        let (mut wall, mut cpu) = (Vec::new(), Vec::new());
        for call in 0..self.calls(self.audio_seconds) {
            lanes.iter().for_each(|lane| audio.set(lane.at(call as f64 * period)));
            // It does not sleep, for the same reason as `sirrus bench --paced`.
            while clock.elapsed().as_secs_f64() < call as f64 * period {}
            let entered = (ThreadTime::now(), Instant::now());
            audio.process(self.block)?;
            wall.push(entered.1.elapsed().as_secs_f64() / period);
            cpu.push(entered.0.elapsed().as_secs_f64() / period);
        }
        Ok(json!({ "wall": percentiles(wall), "cpu": percentiles(cpu) }))
    }
}

/// A parameter that swings about its default.
struct Lane {
    id: u32,
    default: f64,
    is_switch: bool,
    radians_per_second: f64,
}

impl Lane {
    fn all(plugin: &mut Clap) -> Result<Vec<Self>> {
        let parameters = plugin
            .parameters()?
            .into_iter()
            .filter(|each| each.steps == 0 || SWITCHES.contains(&each.name.as_str()));
        let lane = |(each, index): (xtask::Parameter, u8)| Self {
            id: each.id,
            default: each.default,
            is_switch: each.steps > 0,
            radians_per_second: 1.0 + 0.05 * f64::from(index),
        };
        Ok(parameters.zip(0..).map(lane).collect())
    }

    fn at(&self, seconds: f64) -> (u32, f64) {
        let swing = (self.radians_per_second * seconds).sin();
        (
            self.id,
            if self.is_switch {
                f64::from(swing > 0.5)
            } else {
                (self.default + 0.2 * swing).clamp(0.0, 1.0)
            },
        )
    }
}

/// A figure of this process from Linux's account of it.
fn memory_mib(key: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kib = status.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().nth(1)?;
    Some(kib.parse::<f64>().ok()? / 1024.0)
}

/// What the first of some instances costs, what all do, and what is left once they are deactivated.
fn many(count: usize, start: impl Fn() -> Result<(Audio, Clap)>) -> Result<Value> {
    let (before_mib, clock) = (memory_mib("VmRSS"), Instant::now());
    let cost = || json!({ "seconds": clock.elapsed().as_secs_f64(), "mib": memory_mib("VmRSS").zip(before_mib).map(|(now, before)| now - before) });
    let mut instances = vec![start()?];
    let one = cost();
    for _ in 1..count {
        instances.push(start()?);
    }
    let all = cost();
    let inactive = instances.into_iter().map(|(audio, mut plugin)| {
        plugin.deactivate(audio);
        plugin
    });
    let _inactive: Vec<_> = inactive.collect();
    Ok(json!({ "one": one, "all": all, "deactivated_mib": cost()["mib"] }))
}
