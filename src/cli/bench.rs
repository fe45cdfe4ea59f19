//! `sirrus bench`: the plugin's convolver on noise, at 48 kHz.

use std::time::Instant;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cpu_time::ProcessTime;
use serde_json::json;

use super::console;
use super::outcome::{Failure, Outcome};
use crate::convolve::{Config, Convolver, InstructionSet};
use crate::dsp::{Noise, amplitude, power_db};
use crate::room::MAX_SECONDS;

const RATE_HZ: f64 = 48_000.0;
/// The input repeats after this many frames.
const LOOP_FRAMES: usize = 1 << 16;
/// Output samples that are checked against direct convolution: at so many times, up to so many in a
/// row. Fewer would leave the error to chance by decibels.
const PROBES: usize = 16;
const PROBE_FRAMES: usize = 16;
const MAX_TOTAL_TAPS: usize = 320_000_000;

#[derive(Args)]
pub struct Bench {
    #[arg(value_parser = clap::value_parser!(u8).range(1..=64))]
    inputs: u8,
    #[arg(value_parser = clap::value_parser!(u8).range(1..=64))]
    outputs: u8,
    /// The length of each response
    #[arg(value_parser = |text: &str| seconds(text, MAX_SECONDS.into()))]
    ir_seconds: f64,
    /// Frames in each call
    #[arg(value_parser = clap::value_parser!(u32).range(1..=LOOP_FRAMES as i64 / 2))]
    block: u32,
    /// How much audio to time, after a warm-up as long as the response
    #[arg(value_parser = |text: &str| seconds(text, 3600.0))]
    audio_seconds: f64,
    /// Use these instructions in place of the processor's best
    #[arg(long, env = "SIRRUS_SIMD", value_parser = instruction_sets())]
    simd: Option<InstructionSet>,
    /// Vary each call's size at random, with BLOCK as the mean
    #[arg(long)]
    random: bool,
    /// Call at the real-time rate, and report the share of its period that each call takes
    #[arg(long)]
    paced: bool,
    /// Run this many convolvers in turn, each with responses of its own. A call is one of each
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=64))]
    instances: u8,
    /// Tune for blocks of this size, as after a host has announced its largest
    #[arg(long, value_name = "FRAMES")]
    announced: Option<usize>,
}

fn seconds(text: &str, most: f64) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|seconds| (1.0 / RATE_HZ..=most).contains(seconds))
        .ok_or_else(|| format!("it must be above 0 and at most {most}"))
}

fn instruction_sets() -> impl TypedValueParser<Value = InstructionSet> {
    let find = |name: String| {
        InstructionSet::ALL
            .into_iter()
            .find(|set| set.to_string() == name)
            .unwrap_or(InstructionSet::Scalar)
    };
    PossibleValuesParser::new(InstructionSet::ALL.map(|set| set.to_string())).map(find)
}

/// White noise that fades by `decay_db` over its length.
fn noise(seed: usize, frames: usize, decay_db: f32) -> Vec<f32> {
    let (mut noise, mut gain) = (Noise::keyed(&[seed]), 2.0);
    let step = f64::from(amplitude(-decay_db)).powf(1.0 / frames as f64);
    let sample = |_| {
        gain *= step;
        (noise.uniform() - 0.5) * gain as f32
    };
    (0..frames).map(sample).collect()
}

struct Probe {
    frame: usize,
    output: usize,
    values: Vec<f32>,
}

impl Bench {
    fn taps(&self) -> usize {
        (self.ir_seconds * RATE_HZ).round() as usize
    }

    /// Made anew each time, so that the memory measured is the convolver's own.
    fn response(&self, instance: u8, input: usize, output: usize) -> Vec<f32> {
        let row = usize::from(instance) * usize::from(self.inputs) + input;
        noise(100 + row * usize::from(self.outputs) + output, self.taps(), 60.0)
    }

    pub fn run(&self) -> Outcome {
        let (inputs, outputs, block) =
            (usize::from(self.inputs), usize::from(self.outputs), self.block as usize);
        if usize::from(self.instances) * inputs * outputs * self.taps() > MAX_TOTAL_TAPS {
            return Err(Failure::Usage(format!(
                "all the responses together may have {MAX_TOTAL_TAPS} taps"
            )));
        }
        let simd = self.simd.unwrap_or_else(InstructionSet::best);
        let config = Config::new(inputs, outputs)
            .block_frames(self.announced.unwrap_or(block))
            .instruction_set(simd);
        let build = |instance| {
            Convolver::new(config, |input, output| self.response(instance, input, output))
        };
        let mut convolvers = (0..self.instances).map(build).collect::<Result<Vec<_>, _>>()?;
        let looped = |input| {
            // A block can run past the loop's end.
            let mut samples = noise(input, LOOP_FRAMES + 2 * block, 0.0);
            samples.copy_within(..2 * block, LOOP_FRAMES);
            samples
        };
        let loops: Vec<_> = (0..inputs).map(looped).collect();
        let (mut blocks, mut results) =
            (Vec::with_capacity(inputs), vec![Vec::with_capacity(2 * block); outputs]);

        let (mut frame, mut sizes) = (0, Noise::new(1));
        let mut call = |frame: &mut usize, results: &mut Vec<Vec<f32>>| {
            let frames = if self.random {
                1 + (sizes.uniform() * (2 * block - 1) as f32) as usize
            } else {
                block
            };
            blocks.clear();
            blocks.extend(loops.iter().map(|input| &input[*frame % LOOP_FRAMES..][..frames]));
            results.iter_mut().for_each(|result| result.resize(frames, 0.0));
            *frame += frames;
            convolvers.iter_mut().try_for_each(|convolver| convolver.process(&blocks, results))
        };
        while frame <= self.taps() {
            call(&mut frame, &mut results)?;
        }

        let (first, timed) = (frame, (self.audio_seconds * RATE_HZ).round() as usize);
        let (mut probes, mut shares) = (Vec::new(), Vec::new());
        let (cpu, clock) = (ProcessTime::now(), Instant::now());
        while frame < first + timed {
            let start = frame;
            let entered = self.paced.then(|| {
                // A virtual core that sleeps is lent to others, and stalls for milliseconds after it wakes.
                while clock.elapsed().as_secs_f64() < (start - first) as f64 / RATE_HZ {}
                Instant::now()
            });
            call(&mut frame, &mut results)?;
            shares.extend(
                entered.map(|entered| entered.elapsed().as_secs_f64() * RATE_HZ / block as f64),
            );
            if (start - first) * PROBES >= probes.len() * timed {
                let (output, offset) = (
                    (outputs - 1 + probes.len() * 5) % outputs,
                    probes.len() * 37 % (frame - start),
                );
                let values = results[output][offset..].iter().take(PROBE_FRAMES).copied().collect();
                probes.push(Probe { frame: start + offset, output, values });
            }
        }
        let cpu_seconds = if self.paced {
            shares.iter().sum::<f64>() * block as f64 / RATE_HZ
        } else {
            cpu.elapsed().as_secs_f64()
        };

        let mut report = json!({
            "engine": "sirrus",
            "inputs": inputs,
            "outputs": outputs,
            "ir_seconds": self.ir_seconds,
            "block": block,
            "instances": self.instances,
            "simd": simd.to_string(),
            "plan": convolvers[0].describe_plan(),
            "cpu_seconds_per_audio_second": cpu_seconds * RATE_HZ / (frame - first) as f64,
            "peak_rss_mib": peak_rss_mib(),
            "error_db": self.error_db(&probes, &loops),
        });
        shares.sort_by(f64::total_cmp);
        for (key, thousandths) in
            [("p50", 500), ("p999", 999), ("max", 1000)].into_iter().filter(|_| self.paced)
        {
            report[format!("callback_share_{key}")] =
                shares[(shares.len() * thousandths / 1000).min(shares.len() - 1)].into();
        }
        console::data(report)
    }

    /// Of the last instance, against direct convolution in f64.
    fn error_db(&self, probes: &[Probe], loops: &[Vec<f32>]) -> f64 {
        let (mut error, mut energy) = (0.0, 0.0);
        for probe in probes {
            let mut exact = vec![0.0; probe.values.len()];
            for (input, samples) in loops.iter().enumerate() {
                let taps = self.response(self.instances - 1, input, probe.output);
                for (age, tap) in taps.into_iter().enumerate() {
                    let samples = &samples[(probe.frame - age) % LOOP_FRAMES..];
                    for (sum, &sample) in exact.iter_mut().zip(samples) {
                        *sum += f64::from(tap) * f64::from(sample);
                    }
                }
            }
            for (&value, exact) in probe.values.iter().zip(exact) {
                error += (f64::from(value) - exact).powi(2);
                energy += exact * exact;
            }
        }
        power_db(error / energy)
    }
}

/// Here `getrusage` would give the peak of the program that started this one, if that is larger.
#[cfg(target_os = "linux")]
pub fn peak_rss_mib() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

#[cfg(all(unix, not(target_os = "linux")))]
pub fn peak_rss_mib() -> Option<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    let bytes_per_unit = if cfg!(target_vendor = "apple") { 1.0 } else { 1024.0 };
    Some(
        getrusage(UsageWho::RUSAGE_SELF).ok()?.max_rss() as f64 * bytes_per_unit
            / f64::from(1 << 20),
    )
}

/// The convolver is still alive, so the present size is as good as the peak.
#[cfg(not(unix))]
pub fn peak_rss_mib() -> Option<f64> {
    Some(memory_stats::memory_stats()?.physical_mem as f64 / f64::from(1 << 20))
}
