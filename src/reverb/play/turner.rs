//! Turns a rendered tail, until a rendering at the new turn takes over.

use glam::{Mat3, Quat, Vec3};

use super::clock::Piece;
use super::mixer::Mixer;
use crate::convolve::{InstructionSet, MAX_CHANNELS};
use crate::dsp::Signal;
use crate::space::{Layout, Rotator, sphere};

/// Enough that each of 64 speakers has some dozens.
const DIRECTIONS: usize = 2000;
/// So many are looked up at once. One by one, 64 speakers would take a sixth of a short block.
const LANES: usize = 16;
/// A speaker whose sources cancel is raised by no more than this factor.
const LARGEST_MAKE_UP: f32 = 2.0;
/// Above this correlation, the difference of two channels is under a third of their sum in energy.
const LEAST_COHERENCE: f32 = 0.5;

/// Their x, y and z.
type Directions = [[f32; LANES]; 3];

pub enum Turning {
    Speakers(Cells),
    /// They turn exactly.
    Harmonics(Rotator),
}

/// Each speaker stands for the directions that are nearest to it, and hands on its energy to those
/// that these directions turn into. Panning each speaker anew would leave holes. This way an even
/// tail stays even, on any layout.
pub struct Cells {
    /// Each with its channel.
    speakers: Vec<(usize, Vec3)>,
    directions: Vec<Directions>,
    /// For each direction, the channel that it belongs to, and its share of that one's directions.
    owners: Vec<(usize, f32)>,
    /// Of the tail's channels, by row and column.
    covariance: Vec<f32>,
    channels: usize,
}

impl Turning {
    /// `tails` are samples of each source's.
    pub fn speakers(layout: &Layout, tails: &[Signal]) -> Self {
        let speakers: Vec<_> =
            layout.speakers().map(|(channel, speaker)| (channel, speaker.direction())).collect();
        // With the speakers' own, so that none is left without.
        let all: Vec<_> = sphere(DIRECTIONS).into_iter().chain(layout.directions()).collect();
        let coordinates = |some: &[Vec3]| -> Directions {
            [0, 1, 2].map(|axis| std::array::from_fn(|lane| some[lane % some.len()][axis]))
        };
        let directions: Vec<_> = all.chunks(LANES).map(coordinates).collect();
        let owners: Vec<_> =
            directions.iter().flat_map(|some| nearest(&speakers, some)).take(all.len()).collect();
        let channels = layout.channels().len();
        let mut counts = vec![0.0; channels];
        owners.iter().for_each(|&channel| counts[channel] += 1.0);
        let product = |index: usize| {
            let pairs = tails.iter().flat_map(|tail| {
                tail.channels()[index / channels].iter().zip(&tail.channels()[index % channels])
            });
            pairs.map(|(a, b)| a * b).sum()
        };
        Self::Speakers(Cells {
            directions,
            owners: owners.into_iter().map(|channel| (channel, 1.0 / counts[channel])).collect(),
            covariance: (0..channels * channels).map(product).collect(),
            speakers,
            channels,
        })
    }
}

/// The channel of the speaker that is nearest to each direction.
#[inline(always)]
fn nearest(speakers: &[(usize, Vec3)], [x, y, z]: &Directions) -> [usize; LANES] {
    let (mut best, mut channels) = ([f32::MIN; LANES], [0; LANES]);
    for &(channel, speaker) in speakers {
        for lane in 0..LANES {
            let cosine = x[lane] * speaker.x + y[lane] * speaker.y + z[lane] * speaker.z;
            let is_nearer = cosine > best[lane];
            channels[lane] = if is_nearer { channel as u32 } else { channels[lane] };
            best[lane] = if is_nearer { cosine } else { best[lane] };
        }
    }
    channels.map(|channel| channel as usize)
}

impl Cells {
    fn are_coherent(&self, a: usize, b: usize) -> bool {
        let at = |row: usize, column: usize| self.covariance[row * self.channels + column];
        at(a, b) > LEAST_COHERENCE * at(a, a).sqrt() * at(b, b).sqrt()
    }

    /// Changes the gains, which are by output and input. `shares` is room for as many.
    #[inline(always)]
    fn turn(&self, turn: Mat3, gains: &mut [f32], shares: &mut [f32]) {
        let count = self.channels;
        shares.fill(0.0);
        // Turning the speakers back comes to the same as turning all the directions.
        let mut turned = [(0, Vec3::ZERO); MAX_CHANNELS];
        for (turned, &(channel, speaker)) in turned.iter_mut().zip(&self.speakers) {
            *turned = (channel, turn.transpose() * speaker);
        }
        for (directions, owners) in self.directions.iter().zip(self.owners.chunks(LANES)) {
            let outputs = nearest(&turned[..self.speakers.len()], directions);
            for (output, &(input, share)) in outputs.into_iter().zip(owners) {
                shares[output * count + input] += share;
            }
        }
        // Two speakers that trade sound do so with opposite signs, or they would end up playing the
        // same. If they do so already, that would cancel. A gain keeps its sign while it is in use.
        for (index, &share) in shares.iter().enumerate() {
            if share == 0.0 {
                gains[index] = 0.0;
                continue;
            }
            let (output, input) = (index / count, index % count);
            let is_traded =
                || gains[input * count + output] > 0.0 && !self.are_coherent(output, input);
            let is_negative = gains[index] < 0.0 || (gains[index] == 0.0 && is_traded());
            gains[index] = if is_negative { -share.sqrt() } else { share.sqrt() };
        }
        for row in gains.chunks_exact_mut(count) {
            self.make_up(row);
        }
    }

    /// Scales one output's gains. Coherent channels would add up to more or less than their energies.
    #[inline(always)]
    fn make_up(&self, row: &mut [f32]) {
        // The output's energy if there were no coherence, and its covariance with each input.
        let (mut wanted, mut shared) = (0.0, [0.0; MAX_CHANNELS]);
        for (input, &gain) in row.iter().enumerate().filter(|(_, gain)| **gain != 0.0) {
            let covariances = &self.covariance[input * self.channels..][..self.channels];
            wanted += gain * gain * covariances[input];
            shared
                .iter_mut()
                .zip(covariances)
                .for_each(|(sum, covariance)| *sum += gain * covariance);
        }
        let ratio =
            wanted / row.iter().zip(shared).map(|(gain, shared)| gain * shared).sum::<f32>();
        let make_up = if ratio > 0.0 { ratio.sqrt().min(LARGEST_MAKE_UP) } else { 1.0 };
        row.iter_mut().for_each(|gain| *gain *= make_up);
    }
}

pub struct Turner {
    mixer: Mixer,
    turn: Quat,
    shares: Vec<f32>,
    channels: usize,
    instructions: InstructionSet,
}

impl Turner {
    pub fn new(channels: usize) -> Self {
        let mut mixer = Mixer::new(channels, channels);
        mixer.move_to(true, |gains| pass_through(gains, channels));
        Self {
            mixer,
            turn: Quat::IDENTITY,
            shares: vec![0.0; channels * channels],
            channels,
            instructions: InstructionSet::best(),
        }
    }

    pub fn begin_tick(&mut self, turning: &Turning, turn: Quat, jumps: bool) {
        if turn == self.turn && !(jumps && turn != Quat::IDENTITY) {
            return self.mixer.hold();
        }
        self.turn = turn;
        self.mixer.move_to(jumps, |gains| match turning {
            _ if turn == Quat::IDENTITY => pass_through(gains, self.channels),
            Turning::Harmonics(rotator) => rotator.matrix(Mat3::from_quat(turn), gains),
            Turning::Speakers(cells) => {
                if jumps {
                    pass_through(gains, self.channels);
                }
                self.instructions.run(
                    #[inline(always)]
                    || cells.turn(Mat3::from_quat(turn), gains, &mut self.shares),
                );
            }
        });
    }

    /// Whether `add` would change nothing.
    pub fn is_idle(&self) -> bool {
        self.turn == Quat::IDENTITY && !self.mixer.is_moving()
    }

    pub fn add(&self, piece: Piece, tail: &[Vec<f32>], sums: &mut [Vec<f32>]) {
        self.mixer.add(piece, tail, sums);
    }
}

fn pass_through(gains: &mut [f32], channels: usize) {
    gains.fill(0.0);
    gains.iter_mut().step_by(channels + 1).for_each(|gain| *gain = 1.0);
}
