//! The direct sound and the early reflections in a form that can be turned at once.
//!
//! The strongest arrivals are placed one by one, as exactly as a rendering places them. The rest
//! stays a first-order field, which turns exactly and decodes less sharply.

use glam::{Mat3, Vec3, Vec4};

use super::clock::{Piece, Pulse, is_silent};
use super::front::{Front, FrontFilters};
use super::glide::Slope;
use super::mixer::Mixer;
use super::motion::Moment;
use crate::convolve::{InstructionSet, convolve_directly};
use crate::reverb::settings::{Bearings, Pose};
use crate::sirr::first_order_turn;
use crate::space::{Panner, harmonics};

/// The channels of a first-order field.
const FIELD: usize = 4;

/// One arrival of one source.
pub struct Echo {
    pub source: usize,
    pub delay_frames: usize,
    pub taps: Vec<f32>,
    /// In the room.
    pub direction: Vec3,
    /// How far it follows the direct sound's level, and not the early one.
    pub direct_share: f32,
}

/// What the channels are that it plays on.
pub enum Placing {
    /// With each speaker's channel.
    Speakers(Panner, Vec<usize>),
    Harmonics,
    /// A field around the head, and then a channel for each reflection.
    Ears,
}

pub struct MovingParts {
    /// Gives each source's field in turn.
    pub rest: FrontFilters,
    pub reflections: Vec<Echo>,
    pub bearings: Bearings,
    pub placing: Placing,
    /// The gains of the first channels on the turned field.
    pub decoder: Vec<Vec4>,
    pub channels: usize,
}

pub struct Moving {
    rest: Front,
    instructions: InstructionSet,
    /// Each source's feed, of which at least `reach` frames lie before `written`.
    lines: Vec<Vec<f32>>,
    written: usize,
    reach: usize,
    ringing_frames: usize,
    share: Slope,
    /// The fields, and then the reflections.
    signals: Vec<Vec<f32>>,
    mixer: Mixer,
    /// The pose and the two levels that the mixer has. None while it sleeps.
    placed: Option<(Pose, [f32; 2])>,
    /// Where the head hears each reflection from.
    pub directions: Vec<Vec3>,
    gains: Vec<f32>,
}

impl Moving {
    pub fn new(parts: &MovingParts, pulse: Pulse) -> Self {
        let ends = parts.reflections.iter().map(|each| each.delay_frames + each.taps.len());
        let (reach, signals) =
            (ends.max().unwrap_or(0), parts.rest.channels + parts.reflections.len());
        Self {
            rest: Front::new(&parts.rest, pulse),
            instructions: InstructionSet::best(),
            lines: vec![vec![0.0; 2 * reach + pulse.tick_frames]; parts.rest.sources],
            written: reach,
            reach,
            ringing_frames: 0,
            share: Slope::flat(0.0),
            signals: pulse.buffers(signals),
            mixer: Mixer::new(signals, parts.channels),
            placed: None,
            directions: vec![Vec3::X; parts.reflections.len()],
            gains: vec![0.0; parts.channels],
        }
    }

    pub fn is_silent(&self) -> bool {
        self.ringing_frames == 0 && self.rest.is_silent()
    }

    pub fn is_awake(&self) -> bool {
        self.placed.is_some()
    }

    pub fn reset(&mut self) {
        self.rest.reset();
        if std::mem::take(&mut self.ringing_frames) > 0 {
            self.lines.iter_mut().for_each(|line| line.fill(0.0));
        }
    }

    /// It gets `share` of the feeds, as one side of a crossfade.
    pub fn begin_tick(&mut self, parts: &MovingParts, moment: &Moment, share: Slope) {
        self.share = share;
        self.rest.begin_tick(moment, share);
        let is_awake = !share.rests_at(0.0) || !self.is_silent();
        let wanted = is_awake.then_some((moment.pose, [moment.direct.to, moment.early.to]));
        match wanted.filter(|_| wanted != self.placed || moment.jumps) {
            Some((pose, levels)) => {
                self.place(parts, &pose, levels, moment.jumps || !self.is_awake())
            }
            None => self.mixer.hold(),
        }
        self.placed = wanted;
    }

    fn place(&mut self, parts: &MovingParts, pose: &Pose, [direct, early]: [f32; 2], jumps: bool) {
        let inputs = self.signals.len();
        self.mixer.move_to(jumps, |matrix| {
            for source in 0..parts.rest.sources {
                let steering = parts.bearings.steering(pose, source);
                let turn = first_order_turn(steering.turn).transpose();
                for (output, &row) in parts.decoder.iter().enumerate() {
                    let row = if let Placing::Ears = parts.placing {
                        seen_from(steering.head, &parts.decoder, output)
                    } else {
                        row
                    };
                    (turn * row).write_to_slice(&mut matrix[output * inputs + source * FIELD..]);
                }
                let own =
                    parts.reflections.iter().enumerate().filter(|(_, each)| each.source == source);
                for (index, reflection) in own {
                    let (heard, weight) = steering.apply(reflection.direction);
                    let level = weight * (early + reflection.direct_share * (direct - early));
                    let mut set = |output: usize, gain: f32| {
                        matrix[output * inputs + parts.rest.channels + index] = level * gain
                    };
                    match &parts.placing {
                        Placing::Speakers(panner, channels) => {
                            panner.pan(heard, &mut self.gains[..channels.len()]);
                            channels
                                .iter()
                                .zip(&self.gains)
                                .for_each(|(&channel, &gain)| set(channel, gain));
                        }
                        Placing::Harmonics => {
                            harmonics(heard, &mut self.gains);
                            self.gains
                                .iter()
                                .enumerate()
                                .for_each(|(channel, &gain)| set(channel, gain));
                        }
                        Placing::Ears => {
                            self.directions[index] = steering.head.transpose() * heard;
                            set(FIELD + index, 1.0);
                        }
                    }
                }
            }
        });
    }

    pub fn add(
        &mut self,
        parts: &MovingParts,
        piece: Piece,
        feeds: &[Vec<f32>],
        sums: &mut [Vec<f32>],
    ) {
        if !self.is_awake() {
            return;
        }
        let (frames, was_silent) = (piece.frames(), self.is_silent());
        self.remember(piece, feeds);
        let (fields, reflections) = self.signals.split_at_mut(parts.rest.channels);
        self.rest.write(piece, feeds, fields);
        if was_silent && self.ringing_frames == 0 {
            return;
        }
        piece.fit(reflections);
        for (signal, Echo { source, delay_frames, taps, .. }) in
            reflections.iter_mut().zip(&parts.reflections)
        {
            let end = self.written - delay_frames;
            convolve_directly(
                self.instructions,
                &self.lines[*source][end + 1 - frames - taps.len()..end],
                taps,
                signal,
            );
        }
        self.ringing_frames = self.ringing_frames.saturating_sub(frames);
        self.mixer.add(piece, &self.signals, sums);
    }

    /// Appends its share of the feeds to the lines.
    fn remember(&mut self, piece: Piece, feeds: &[Vec<f32>]) {
        if self.written + piece.frames() > self.lines[0].len() {
            let kept = self.written - self.reach..self.written;
            self.lines.iter_mut().for_each(|line| line.copy_within(kept.clone(), 0));
            self.written = self.reach;
        }
        for (line, feed) in self.lines.iter_mut().zip(feeds) {
            let samples = &mut line[self.written..][..piece.frames()];
            samples.copy_from_slice(feed);
            self.share.fade(piece, samples);
            if !is_silent(samples) {
                self.ringing_frames = self.reach + piece.frames();
            }
        }
        self.written += piece.frames();
    }
}

/// The gains of one channel of the field around a turned head, given those of the field around the listener.
fn seen_from(head: Mat3, field: &[Vec4], channel: usize) -> Vec4 {
    let shares = first_order_turn(head).col(channel).to_array();
    field.iter().zip(shares).map(|(row, share)| row * share).sum()
}
