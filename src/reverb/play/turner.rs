//! Turns a rendered tail, until a rendering at the new turn takes over.

use glam::{Mat3, Quat, Vec3};

use super::clock::Piece;
use super::mixer::Mixer;
use crate::dsp::Signal;
use crate::space::{Layout, Rotator, sphere};

/// Enough that each of 64 speakers has some dozens.
const DIRECTIONS: usize = 2000;
/// A speaker whose sources cancel is raised by no more than this factor.
const LARGEST_MAKE_UP: f32 = 2.0;
/// Above this correlation, the difference of two channels is under a third of their sum in energy.
const LEAST_COHERENCE: f32 = 0.5;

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
    /// Each with the channel that it belongs to, and its share of that one's directions.
    directions: Vec<(Vec3, usize, f32)>,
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
        let directions = sphere(DIRECTIONS).into_iter().chain(layout.directions());
        let owned: Vec<_> =
            directions.map(|direction| (direction, nearest(&speakers, direction))).collect();
        let channels = layout.channels().len();
        let mut counts = vec![0.0; channels];
        owned.iter().for_each(|&(_, channel)| counts[channel] += 1.0);
        let product = |index: usize| {
            let pairs = tails.iter().flat_map(|tail| {
                tail.channels()[index / channels].iter().zip(&tail.channels()[index % channels])
            });
            pairs.map(|(a, b)| a * b).sum()
        };
        Self::Speakers(Cells {
            directions: owned
                .into_iter()
                .map(|(direction, channel)| (direction, channel, 1.0 / counts[channel]))
                .collect(),
            covariance: (0..channels * channels).map(product).collect(),
            speakers,
            channels,
        })
    }
}

fn nearest(speakers: &[(usize, Vec3)], direction: Vec3) -> usize {
    let scores = speakers.iter().map(|&(channel, speaker)| (channel, speaker.dot(direction)));
    scores.fold((0, f32::MIN), |best, score| if score.1 > best.1 { score } else { best }).0
}

impl Cells {
    fn are_coherent(&self, a: usize, b: usize) -> bool {
        let at = |row: usize, column: usize| self.covariance[row * self.channels + column];
        at(a, b) > LEAST_COHERENCE * at(a, a).sqrt() * at(b, b).sqrt()
    }

    /// Changes the gains, which are by output and input. `shares` is room for as many.
    fn turn(&self, turn: Mat3, gains: &mut [f32], shares: &mut [f32]) {
        let count = self.channels;
        shares.fill(0.0);
        for &(direction, channel, share) in &self.directions {
            shares[nearest(&self.speakers, turn * direction) * count + channel] += share;
        }
        // Two speakers that trade sound do so with opposite signs, or they would end up playing the
        // same. If they do so already, that would cancel. A gain keeps its sign while it is in use.
        for (index, share) in shares.iter().enumerate() {
            let (output, input) = (index / count, index % count);
            let is_traded =
                || gains[input * count + output] > 0.0 && !self.are_coherent(output, input);
            let is_negative =
                gains[index] < 0.0 || (gains[index] == 0.0 && *share > 0.0 && is_traded());
            gains[index] = if is_negative { -share.sqrt() } else { share.sqrt() };
        }
        // Coherent channels would add up to more or less than their energies.
        for row in gains.chunks_exact_mut(count) {
            let used = || row.iter().enumerate().filter(|(_, gain)| **gain != 0.0);
            let wanted: f32 =
                used().map(|(a, gain)| gain * gain * self.covariance[a * count + a]).sum();
            let terms = used().flat_map(|(a, first)| {
                used().map(move |(b, second)| first * second * self.covariance[a * count + b])
            });
            let ratio = wanted / terms.sum::<f32>();
            let make_up = if ratio > 0.0 { ratio.sqrt().min(LARGEST_MAKE_UP) } else { 1.0 };
            row.iter_mut().for_each(|gain| *gain *= make_up);
        }
    }
}

pub struct Turner {
    mixer: Mixer,
    turn: Quat,
    shares: Vec<f32>,
    channels: usize,
}

impl Turner {
    pub fn new(channels: usize) -> Self {
        let mut mixer = Mixer::new(channels, channels);
        mixer.move_to(true, |gains| pass_through(gains, channels));
        Self { mixer, turn: Quat::IDENTITY, shares: vec![0.0; channels * channels], channels }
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
                cells.turn(Mat3::from_quat(turn), gains, &mut self.shares);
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
