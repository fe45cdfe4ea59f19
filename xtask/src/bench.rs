//! Times the bundled CLAP on the work that `sirrus bench` gives its convolver.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use cpu_time::{ProcessTime, ThreadTime};
use serde_json::{Value, json};
use xtask::{Audio, Clap, Plugin};

use crate::build::{BUNDLES, Build, Built, output};

const RATE_HZ: f64 = 48_000.0;
const ROUNDS: usize = 15;
const CHANGE_SECONDS: f64 = 1.5;

#[derive(Args)]
pub struct Bench {
    /// 1 or 2
    inputs: u32,
    outputs: u32,
    ir_seconds: f64,
    block: usize,
    audio_seconds: f64,
    /// Call at the real-time rate, steadily and then while the room keeps turning, and time each call
    #[arg(long)]
    paced: bool,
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
        let mut plugin = Clap::new(&xtask::load_bundle(&built.bundle(BUNDLES[1]))?)?;
        plugin.configure(self.inputs, self.outputs)?;
        plugin.load(&self.state(&built, folder.path())?)?;
        let mut audio = plugin.activate(RATE_HZ as u32, self.block)?;
        let mut sample = noise();
        audio.inputs.iter_mut().flatten().for_each(|input| *input = sample());
        // A bounce waits for the rendering, and warms up.
        plugin.set_offline(true)?;
        self.cost(&mut audio, self.ir_seconds)?;
        plugin.set_offline(false)?;

        let report = if self.paced {
            let turns = [plugin.parse("Yaw", "10")?, plugin.parse("Yaw", "20")?];
            json!({ "steady": self.call_shares(&mut audio, &[])?, "changing": self.call_shares(&mut audio, &turns)? })
        } else if self.long {
            let sound: Vec<_> =
                (0..10).map(|_| self.cost(&mut audio, 60.0)).collect::<Result<_>>()?;
            audio.inputs.iter_mut().for_each(|input| input.fill(0.0));
            let tail = self.cost(&mut audio, self.ir_seconds)?;
            json!({ "sound_by_minute": sound, "tail": tail, "silence_by_minute": [self.cost(&mut audio, 60.0)?, self.cost(&mut audio, 60.0)?] })
        } else {
            self.against_convolver(&built, &mut audio)?
        };
        plugin.deactivate(audio);
        println!("{report}");
        Ok(())
    }

    /// Decaying noise from all sides, on a ring of speakers with no LFE, so that every path is in use.
    fn state(&self, built: &Built, folder: &Path) -> Result<Vec<u8>> {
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
        built.state([
            room.as_os_str(),
            "--convention=n3d".as_ref(),
            "--no-denoise".as_ref(),
            "--layout".as_ref(),
            layout.as_os_str(),
        ])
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

    /// Medians of runs in turns, since the machine's speed drifts.
    fn against_convolver(&self, built: &Built, audio: &mut Audio) -> Result<Value> {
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
            plugin.push(self.cost(audio, self.audio_seconds)?);
        }
        let ratio = median(plugin.iter().zip(&convolver).map(|(a, b)| a / b).collect());
        let (plugin, convolver) = (median(plugin), median(convolver));
        Ok(
            json!({ "cpu_seconds_per_audio_second": plugin, "bench_cpu_seconds_per_audio_second": convolver, "ratio": ratio }),
        )
    }

    /// The share of its period that a call takes, while the `changes` come round in turn.
    /// The wall clock also counts the time for which the system ran something else.
    fn call_shares(&self, audio: &mut Audio, changes: &[(u32, f64)]) -> Result<Value> {
        let (period, clock) = (self.block as f64 / RATE_HZ, Instant::now());
        let (mut wall, mut cpu, mut changes) = (Vec::new(), Vec::new(), changes.iter().cycle());
        for call in 0..self.calls(self.audio_seconds) {
            if call % self.calls(CHANGE_SECONDS.max(self.ir_seconds / 2.0)) == 0 {
                changes.next().inspect(|&&change| audio.set(change));
            }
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
