//! Runs the command and loads the plugin as users do, and measures what comes out.

#![allow(dead_code, reason = "each test program uses a part of this")]

use std::path::{Path, PathBuf};
use std::process::Command;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

pub const RATE_HZ: u32 = 48_000;

pub type Channels = Vec<Vec<f32>>;

/// An empty folder to run the command in.
pub struct Desk(tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub data: String,
    pub notes: String,
}

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Words are parted by spaces. Within one, `~` stands for a space.
    pub fn attempt(&self, line: &str) -> Run {
        self.finish(
            Command::new(env!("CARGO_BIN_EXE_sirrus"))
                .args(line.split_whitespace().map(|word| word.replace('~', " "))),
        )
    }

    pub fn finish(&self, command: &mut Command) -> Run {
        let output = command.current_dir(&self.0).output().unwrap();
        let [data, notes] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run { status: output.status.code().unwrap_or(-1), data, notes }
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Run {
        let run = self.attempt(line);
        assert_eq!(run.status, 0, "sirrus {line}\n{}", run.notes);
        run
    }

    pub fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{line} --json")).data).unwrap()
    }

    /// Runs a command that writes audio, and reads that.
    #[track_caller]
    pub fn hear(&self, line: &str) -> Channels {
        self.run(&format!("{line} -o out.wav"));
        self.read("out.wav")
    }

    /// The plugin's state for a room and options of `sirrus preset`.
    pub fn state(&self, line: &str) -> Vec<u8> {
        self.run(&format!("preset {line} -o out.vstpreset"));
        xtask::preset_state(&std::fs::read(self.path("out.vstpreset")).unwrap()).unwrap().to_vec()
    }

    pub fn write(&self, name: &str, rate_hz: u32, channels: &[Vec<f32>]) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let spec = hound::WavSpec {
            channels: channels.len() as u16,
            sample_rate: rate_hz,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        (0..channels[0].len()).for_each(|frame| {
            channels.iter().for_each(|channel| writer.write_sample(channel[frame]).unwrap())
        });
        writer.finalize().unwrap();
    }

    /// Gives a WAV file the description that a field recorder writes.
    pub fn describe(&self, name: &str, description: &str) {
        let (mut bytes, mut body) =
            (std::fs::read(self.path(name)).unwrap(), description.as_bytes().to_vec());
        body.resize(602, 0);
        bytes.splice(12..12, [&b"bext"[..], &602_u32.to_le_bytes(), &body].concat());
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Channels {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        let (count, samples) = (
            reader.spec().channels.into(),
            reader.samples::<f32>().map(Result::unwrap).collect::<Vec<_>>(),
        );
        (0..count)
            .map(|channel| samples.iter().skip(channel).step_by(count).copied().collect())
            .collect()
    }

    /// Copies a file or a folder from the measured data beside the checkout.
    pub fn fetch(&self, shared: &str, name: &str) {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(shared);
        let copied = Command::new("cp")
            .args(["-r", "--no-preserve=mode"])
            .arg(&source)
            .arg(self.path(name))
            .status()
            .unwrap();
        assert!(copied.success(), "{} is needed", source.display());
    }
}

/// Seeded, from -1 to 1.
pub fn random(seed: u64) -> impl FnMut() -> f32 {
    let mut state = seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1;
    move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as i32 as f32 / i32::MAX as f32
    }
}

pub fn noise(channels: usize, frames: usize) -> Channels {
    let mut next = random(7);
    (0..channels).map(|_| (0..frames).map(|_| 0.3 * next()).collect()).collect()
}

/// In AmbiX: a direct sound at 10 ms from 40 degrees left, and a tail that decays in `decay_seconds`.
pub fn room(decay_seconds: f32) -> Channels {
    let (mut next, frames) = (random(3), (1.3 * decay_seconds * RATE_HZ as f32) as usize);
    let channel = |(direct, diffuse): (f32, f32)| {
        let tail = (0..frames).map(|frame| {
            0.03 * diffuse
                * next()
                * 0.001_f32.powf(frame as f32 / (decay_seconds * RATE_HZ as f32))
        });
        [vec![0.0; 480], vec![0.5 * direct], vec![0.0; 240], tail.collect()].concat()
    };
    let (left, front) = 40_f32.to_radians().sin_cos();
    [(1.0, 1.0), (left, 0.577), (0.0, 0.577), (front, 0.577)].map(channel).into()
}

/// Adds a plane wave to an AmbiX response.
pub fn add_wave(
    ambix: &mut Channels,
    frame: usize,
    gain: f32,
    [azimuth_deg, elevation_deg]: [f32; 2],
) {
    let ((left, front), (up, level)) =
        (azimuth_deg.to_radians().sin_cos(), elevation_deg.to_radians().sin_cos());
    for (channel, share) in ambix.iter_mut().zip([1.0, left * level, up, front * level]) {
        channel[frame] += gain * share;
    }
}

/// What cardioids at one point hear of an AmbiX response, in the order FLU, FRD, BLD, BRU.
pub fn capsules(ambix: &Channels) -> Channels {
    let capsule = |[x, y, z]: [f32; 3]| {
        let velocity = |at: usize| x * ambix[3][at] + y * ambix[1][at] + z * ambix[2][at];
        (0..ambix[0].len()).map(|at| 0.5 * ambix[0][at] + velocity(at) / 12_f32.sqrt()).collect()
    };
    [[1.0, 1.0, 1.0], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]].map(capsule).into()
}

/// Reorders AmbiX channels, and weights them.
pub fn recoded(
    ambix: &Channels,
    order: [usize; 4],
    pressure_gain: f32,
    velocity_gain: f32,
) -> Channels {
    order
        .map(|channel| {
            ambix[channel]
                .iter()
                .map(|sample| sample * if channel == 0 { pressure_gain } else { velocity_gain })
                .collect()
        })
        .into()
}

pub fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// The energy of the difference over that of `exact`. Missing samples count as silence.
pub fn null_db(result: &Channels, exact: &Channels) -> f64 {
    assert_eq!(result.len(), exact.len());
    let at = |channel: &Vec<f32>, frame: usize| f64::from(*channel.get(frame).unwrap_or(&0.0));
    let error = |(a, b): (&Vec<f32>, &Vec<f32>)| {
        (0..a.len().max(b.len())).map(|frame| (at(a, frame) - at(b, frame)).powi(2)).sum::<f64>()
    };
    10.0 * (result.iter().zip(exact).map(error).sum::<f64>()
        / exact.iter().map(|channel| energy(channel)).sum::<f64>())
    .log10()
}

pub fn direct_convolution(input: &[f32], taps: &[f32]) -> Vec<f32> {
    let mut sums = vec![0.0; input.len() + taps.len() - 1];
    for (start, &sample) in input.iter().enumerate() {
        sums[start..]
            .iter_mut()
            .zip(taps)
            .for_each(|(sum, &tap)| *sum += f64::from(sample) * f64::from(tap));
    }
    sums.into_iter().map(|sum| sum as f32).collect()
}

/// The mean power gain of all channels together between two frequencies, in dB.
pub fn gain_db(response: &Channels, rate_hz: u32, [low_hz, high_hz]: [usize; 2]) -> f64 {
    let fft = FftPlanner::new().plan_fft_forward(4 * rate_hz as usize);
    let power = |channel: &Vec<f32>| {
        let mut bins: Vec<_> = (0..fft.len())
            .map(|frame| Complex64::from(f64::from(*channel.get(frame).unwrap_or(&0.0))))
            .collect();
        fft.process(&mut bins);
        bins[4 * low_hz..4 * high_hz].iter().map(Complex64::norm_sqr).sum::<f64>()
            / (4 * (high_hz - low_hz)) as f64
    };
    10.0 * response.iter().map(power).sum::<f64>().log10()
}

/// The plugin's state for a room in AmbiX, and options of `sirrus preset`.
pub fn state_of(room: &Channels, options: &str) -> Vec<u8> {
    let desk = Desk::new();
    desk.write("room.wav", RATE_HZ, room);
    desk.state(&format!("room.wav --convention ambix {options}"))
}
