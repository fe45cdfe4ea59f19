//! Simulated shoebox rooms: image sources (Allen and Berkley, 1979) that hand over to a diffuse tail.

use std::f32::consts::PI;
use std::sync::OnceLock;

use super::{Clues, Convention, Guess, Recording, SOUND_M_PER_S};
use crate::dsp::{Band, Bank, Complex, Noise, Signal, fade};
use crate::space::{Vec3, harmonic_count, harmonics};

pub const BUILT_IN_NAMES: [&str; 3] = ["studio", "hall", "church"];
pub const BUILT_IN_TITLES: [&str; 3] =
    ["Studio (simulated)", "Concert hall (simulated)", "Church (simulated)"];

const RATE_HZ: u32 = 48_000;
/// An amplitude falls by e to this power in one decay time.
const DECAY_NEPERS: f32 = 6.908;
/// Walls scatter: after this many mean free paths, 63 % of the energy is diffuse.
const SPECULAR_PATHS: f32 = 2.5;

/// A rectangular room with one corner at the origin. The listener faces along x.
#[derive(Clone, Debug)]
pub struct Shoebox {
    pub size_m: Vec3,
    pub source_m: Vec3,
    pub listener_m: Vec3,
    /// At 125 Hz, 1 kHz and 8 kHz.
    pub decay_seconds: [f32; 3],
}

/// One image source, as the listener hears it.
#[derive(Clone, Copy, Debug)]
pub struct Image {
    pub seconds: f32,
    /// Relative to the direct sound, before the walls and the air absorb anything.
    pub gain: f32,
    pub direction: Vec3,
}

const fn shoebox(
    size_m: [f32; 3],
    source_m: [f32; 3],
    listener_m: [f32; 3],
    decay_seconds: [f32; 3],
) -> Shoebox {
    Shoebox {
        size_m: Vec3::from_array(size_m),
        source_m: Vec3::from_array(source_m),
        listener_m: Vec3::from_array(listener_m),
        decay_seconds,
    }
}

const BUILT_IN: [Shoebox; 3] = [
    shoebox([8.3, 6.1, 3.7], [5.6, 2.7, 1.45], [2.9, 2.7, 1.3], [0.55, 0.45, 0.33]),
    shoebox([44.0, 22.5, 16.0], [36.5, 10.1, 2.3], [24.0, 10.1, 1.4], [2.3, 1.95, 1.0]),
    shoebox([52.0, 17.0, 23.0], [40.0, 7.4, 1.9], [26.0, 7.4, 1.3], [4.4, 3.8, 1.5]),
];

/// A built-in room by its name. It is simulated once.
pub fn built_in(name: &str) -> Option<Recording> {
    static ROOMS: [OnceLock<Recording>; 3] = [const { OnceLock::new() }; 3];
    let index = BUILT_IN_NAMES.iter().position(|&known| known == name)?;
    Some(
        ROOMS[index]
            .get_or_init(|| recorded(BUILT_IN_TITLES[index], BUILT_IN[index].simulate(RATE_HZ, 1)))
            .clone(),
    )
}

/// The concert hall, with a decay that fills a response of this length.
pub fn hall_lasting(seconds: f32, order: usize) -> Recording {
    let mut signal =
        Shoebox { decay_seconds: [0.87, 0.75, 0.5].map(|share| share * seconds), ..BUILT_IN[1] }
            .simulate(RATE_HZ, order);
    signal.resize(signal.frames_in(seconds));
    recorded(BUILT_IN_TITLES[1], signal)
}

/// In 24 bits, like a measurement, so that a project stores it as compactly.
fn recorded(name: &str, mut signal: Signal) -> Recording {
    const STEPS: f32 = (1 << 23) as f32;
    signal
        .channels_mut()
        .flatten()
        .for_each(|sample| *sample = (*sample * 0.5 * STEPS).round() / STEPS);
    let clues = Clues {
        declared: Some(Guess::sure(Convention::Ambix, "it is built in")),
        ..Clues::default()
    };
    Recording::new(name, signal, &clues).expect("the simulator makes valid rooms")
}

impl Shoebox {
    /// The response in AmbiX form. The direct sound has a gain of 1.
    pub fn simulate(&self, rate_hz: u32, order: usize) -> Signal {
        let (rate, onset_seconds) = (rate_hz as f32, self.distance_m() / SOUND_M_PER_S);
        let longest_seconds = self.decay_seconds.into_iter().fold(0.0, f32::max);
        let frames = ((onset_seconds + 1.15 * longest_seconds) * rate) as usize;

        // Images arrive at 4 pi c^3 t^2 / V a second and fall off as 1 / ct, so their power is steady.
        let power = 4.0 * PI * SOUND_M_PER_S * self.distance_m().powi(2)
            / self.size_m.element_product()
            / rate;
        let tail = |channel: usize| {
            let share = power / (2 * channel.isqrt() + 1) as f32;
            let mut noise = Noise::keyed(&[frames, channel]);
            (0..frames)
                .map(|frame| {
                    noise.gaussian()
                        * (share * (1.0 - self.specular_share(frame as f32 / rate))).sqrt()
                })
                .collect()
        };
        let mut channels: Vec<Vec<f32>> = (0..harmonic_count(order)).map(tail).collect();
        let add = |channels: &mut [Vec<f32>], image: &Image| {
            let frame = (image.seconds * rate).round() as usize;
            if frame < frames {
                let mut gains = vec![0.0; channels.len()];
                harmonics(image.direction, &mut gains);
                channels
                    .iter_mut()
                    .zip(gains)
                    .for_each(|(channel, gain)| channel[frame] += image.gain * gain);
            }
        };
        let images = self.images();
        images[1..].iter().for_each(|image| add(&mut channels, image));

        let mut field = self.absorb(&Signal::new(rate_hz, channels));
        field.shape(|frame| {
            fade(frame as f32 / rate, onset_seconds, images[1].seconds - 0.5 / rate)
        });
        let mut channels = field.into_channels();
        add(&mut channels, &images[0]);
        Signal::new(rate_hz, channels)
    }

    /// The image sources that matter, in order of arrival from the direct sound on.
    pub fn images(&self) -> Vec<Image> {
        let reach_m = self.distance_m() + 3.0 * SPECULAR_PATHS * self.free_path_m();
        let positions = |axis: usize| {
            let (size, source, cells) =
                (self.size_m[axis], self.source_m[axis], (reach_m / self.size_m[axis]) as i32 + 1);
            (-cells..=cells).map(move |cell| {
                (
                    cell.abs(),
                    cell as f32 * size + if cell % 2 == 0 { source } else { size - source },
                )
            })
        };
        let (mut images, mut noise) = (Vec::new(), Noise::new(1));
        for (x_walls, x) in positions(0) {
            for (y_walls, y) in positions(1) {
                for (z_walls, z) in positions(2) {
                    let (direction, metres) =
                        (Vec3::new(x, y, z) - self.listener_m).normalize_and_length();
                    // Real walls shift the phase. All in phase, the late images would pile up as a thump.
                    let sign = if x_walls + y_walls + z_walls > 2 && noise.uniform() < 0.5 {
                        -1.0
                    } else {
                        1.0
                    };
                    let seconds = metres / SOUND_M_PER_S;
                    if metres <= reach_m {
                        let gain =
                            sign * self.distance_m() / metres * self.specular_share(seconds).sqrt();
                        images.push(Image { seconds, gain, direction });
                    }
                }
            }
        }
        images.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        images
    }

    /// Lets each band of a lossless response die away in its own time.
    fn absorb(&self, lossless: &Signal) -> Signal {
        let fft = Bank::fft(lossless.frames(), lossless.rate_hz());
        let bank = Bank::new(&fft, lossless.rate_hz(), 3.0);
        let onset_seconds = self.distance_m() / SOUND_M_PER_S;
        let gains = |band: &Band| {
            let nepers_per_second = DECAY_NEPERS / self.decay_seconds_at(band.centre_hz);
            let nepers = |step: usize| {
                (step as f32 * band.step_seconds - onset_seconds).max(0.0) * nepers_per_second
            };
            (0..band.steps()).map(|step| (-nepers(step).min(25.0)).exp()).collect::<Vec<_>>()
        };
        let gains: Vec<_> = bank.bands.iter().map(gains).collect();
        let absorb = |channel: &Vec<f32>| {
            let (spectrum, mut absorbed) = (fft.forward(channel), vec![Complex::ZERO; fft.bins()]);
            for (band, gains) in bank.bands.iter().zip(&gains) {
                band.add(
                    band.envelope(&spectrum)
                        .iter()
                        .zip(gains)
                        .map(|(value, gain)| value * gain)
                        .collect(),
                    &mut absorbed,
                );
            }
            fft.inverse(absorbed, channel.len())
        };
        Signal::new(lossless.rate_hz(), lossless.channels().iter().map(absorb).collect())
    }

    fn decay_seconds_at(&self, hz: f32) -> f32 {
        let [low, middle, high] = self.decay_seconds;
        if hz < 1000.0 {
            middle + (low - middle) * ((1000.0 / hz).log2() / 3.0).min(1.0)
        } else {
            // The air's absorption grows with about this power of the frequency.
            1.0 / (1.0 / middle + (1.0 / high - 1.0 / middle) * ((hz - 1000.0) / 7000.0).powf(1.5))
        }
    }

    fn distance_m(&self) -> f32 {
        self.source_m.distance(self.listener_m)
    }

    fn free_path_m(&self) -> f32 {
        let Vec3 { x, y, z } = self.size_m;
        2.0 * x * y * z / (x * y + y * z + z * x)
    }

    fn specular_share(&self, seconds: f32) -> f32 {
        let paths = (seconds * SOUND_M_PER_S - self.distance_m()).max(0.0) / self.free_path_m();
        (-(paths / SPECULAR_PATHS).powi(2)).exp()
    }
}
