//! The direct sound and the early reflections in a form that can be turned and moved at once.
//!
//! The strongest arrivals are placed one by one, as exactly as a rendering places them. The rest
//! stays a first-order field, which turns exactly and decodes less sharply.

use glam::{Mat3, Vec3, Vec4};

use super::clock::{Piece, Pulse};
use super::echoes::{Echoes, FIELD, SourceParts};
use super::glide::Slope;
use super::mixer::Mixer;
use super::motion::Moment;
use crate::reverb::settings::{Bearings, Pose};
use crate::room::{Division, SOUND_M_PER_S};
use crate::sirr::first_order_turn;
use crate::space::{Panner, harmonics};

/// What the channels are that it plays on.
pub enum Placing {
    /// With each speaker's channel.
    Speakers(Panner, Vec<usize>),
    Harmonics,
    /// A field around the head, and then a channel for each echo.
    Ears,
}

pub struct MovingParts {
    pub sources: Vec<SourceParts>,
    pub bearings: Bearings,
    pub placing: Placing,
    /// The gains of the first channels on the turned field.
    pub decoder: Vec<Vec4>,
    pub channels: usize,
}

impl MovingParts {
    /// Whether the sources are anywhere else in one pose than in the other.
    pub fn differ(&self, a: &Pose, b: &Pose) -> bool {
        let follows_width = self.bearings.is_spread
            || self.sources.iter().any(|source| source.stand.width_share != 0.0);
        (a.room, a.shift) != (b.room, b.shift) || (follows_width && a.width_deg != b.width_deg)
    }
}

pub struct Moving {
    sources: Vec<Echoes>,
    share: Slope,
    /// For each source in turn, its field and then its echoes.
    signals: Vec<Vec<f32>>,
    mixer: Mixer,
    /// The pose and the two levels that the mixer has. None while it sleeps.
    placed: Option<(Pose, [f32; 2])>,
    /// Where the head hears each echo from.
    pub directions: Vec<Vec3>,
    gains: Vec<f32>,
}

impl Moving {
    pub fn new(parts: &MovingParts, pulse: Pulse) -> Self {
        let echoes: usize = parts.sources.iter().map(|source| source.echoes.len()).sum();
        let signals = FIELD * parts.sources.len() + echoes;
        Self {
            sources: parts.sources.iter().map(|source| Echoes::new(source, pulse)).collect(),
            share: Slope::flat(0.0),
            signals: pulse.buffers(signals),
            mixer: Mixer::new(signals, parts.channels),
            placed: None,
            directions: vec![Vec3::X; echoes],
            gains: vec![0.0; parts.channels],
        }
    }

    pub fn is_silent(&self) -> bool {
        self.sources.iter().all(Echoes::is_silent)
    }

    pub fn is_awake(&self) -> bool {
        self.placed.is_some()
    }

    pub fn reset(&mut self) {
        self.sources.iter_mut().for_each(Echoes::reset);
    }

    /// It gets `share` of the feeds, as one side of a crossfade.
    pub fn begin_tick(&mut self, parts: &MovingParts, moment: &Moment, share: Slope) {
        self.share = share;
        let (is_fed, jumps) = (!share.rests_at(0.0), moment.jumps || !self.is_awake());
        let wanted = (is_fed || !self.is_silent())
            .then_some((moment.pose, [moment.direct.to, moment.early.to]));
        match wanted.filter(|_| wanted != self.placed || moment.jumps) {
            Some(_) => self.place(parts, moment, jumps),
            None => self.mixer.hold(),
        }
        self.placed = wanted;
        if self.is_awake() {
            self.sources.iter_mut().for_each(|source| source.begin_tick(moment, is_fed, jumps));
        }
    }

    fn place(&mut self, parts: &MovingParts, moment: &Moment, jumps: bool) {
        let (pose, direct, early) = (&moment.pose, moment.direct.to, moment.early.to);
        let (inputs, mut input, mut echo) = (self.signals.len(), 0, 0);
        self.mixer.move_to(jumps, |matrix| {
            for (index, (source, own)) in self.sources.iter_mut().zip(&parts.sources).enumerate() {
                let (steering, step) =
                    (parts.bearings.steering(pose, index), parts.bearings.step(pose, &own.stand));
                source.aim(own, &step, &parts.bearings.step(&moment.goal, &own.stand));
                // The field goes with its source, until a rendering has its reflections in place.
                let along = step.turn() * own.rendered.turn().transpose();
                let turn = first_order_turn(steering.turn * along).transpose();
                for (output, &row) in parts.decoder.iter().enumerate() {
                    let row = match parts.placing {
                        Placing::Ears => seen_from(steering.head, &parts.decoder, output),
                        _ => row,
                    };
                    (turn * row).write_to_slice(&mut matrix[output * inputs + input..]);
                }
                input += FIELD;

                let direct = direct * own.stand.direct_gain;
                for arrival in &source.heard {
                    let (heard, weight) = steering.apply(arrival.direction);
                    let direct_share = Division::direct_share(arrival.lag_m / SOUND_M_PER_S);
                    let level = arrival.gain * weight * (early + direct_share * (direct - early));
                    let mut set = |(output, gain): (usize, f32)| {
                        matrix[output * inputs + input] = level * gain
                    };
                    match &parts.placing {
                        Placing::Speakers(panner, channels) => {
                            panner.pan(heard, &mut self.gains[..channels.len()]);
                            channels.iter().copied().zip(self.gains.iter().copied()).for_each(set);
                        }
                        Placing::Harmonics => {
                            harmonics(heard, &mut self.gains);
                            self.gains.iter().copied().enumerate().for_each(set);
                        }
                        Placing::Ears => {
                            self.directions[echo] = steering.head.transpose() * heard;
                            set((FIELD + echo, 1.0));
                        }
                    }
                    (input, echo) = (input + 1, echo + 1);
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
        let (was_silent, mut signals) = (self.is_silent(), &mut self.signals[..]);
        for ((source, own), feed) in self.sources.iter_mut().zip(&parts.sources).zip(feeds) {
            let (written, others) = signals.split_at_mut(FIELD + own.echoes.len());
            source.write(own, piece, (feed, self.share), written);
            signals = others;
        }
        if !(was_silent && self.is_silent()) {
            self.mixer.add(piece, &self.signals, sums);
        }
    }
}

/// The gains of one channel of the field around a turned head, given those of the field around the listener.
fn seen_from(head: Mat3, field: &[Vec4], channel: usize) -> Vec4 {
    let shares = first_order_turn(head).col(channel).to_array();
    field.iter().zip(shares).map(|(row, share)| row * share).sum()
}
