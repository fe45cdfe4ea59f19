//! A short sound from one direction.

use std::ops::Range;

use crate::dsp::{Segment, Signal};
use crate::space::{Vec3, harmonics};

/// A piece of the pressure that is one plane wave.
pub struct Arrival {
    pub sound: Segment,
    pub direction: Vec3,
}

impl Arrival {
    /// The field's pressure through a window that begins at `start`.
    pub(super) fn cut(field: &Signal, start: usize, window: &[f32], direction: Vec3) -> Self {
        let pressure =
            field.channels()[0][start..].iter().zip(window).map(|(sample, gain)| sample * gain);
        let signal = Signal::new(field.rate_hz(), vec![pressure.collect()]);
        Self { sound: Segment { start, signal }, direction }
    }

    pub fn middle_frame(&self) -> usize {
        self.sound.start + self.sound.signal.frames() / 2
    }

    pub fn peak_frame(&self) -> usize {
        let louder = |a: &(usize, &f32), b: &(usize, &f32)| a.1.abs().total_cmp(&b.1.abs());
        self.sound.start + self.samples().iter().enumerate().max_by(louder).map_or(0, |(at, _)| at)
    }

    pub fn samples(&self) -> &[f32] {
        &self.sound.signal.channels()[0]
    }

    pub fn frames(&self) -> Range<usize> {
        self.sound.start..self.sound.start + self.samples().len()
    }

    pub fn add_to(&self, channel: &mut [f32], gain: f32) {
        let pairs = channel[self.sound.start..].iter_mut().zip(self.samples());
        pairs.for_each(|(sample, pressure)| *sample += pressure * gain);
    }

    /// To a field of any order. A gain of -1 leaves there only what this wave does not explain.
    pub(super) fn add_to_field(&self, field: &mut Signal, gain: f32) {
        let mut weights = vec![0.0; field.channels().len()];
        harmonics(self.direction, &mut weights);
        let channels = field.channels_mut().zip(weights);
        channels.for_each(|(channel, weight)| self.add_to(channel, gain * weight));
    }
}

/// Arrivals that have the very same frames.
pub struct Chord<'a> {
    pub frames: Range<usize>,
    /// The time of their middle.
    pub seconds: f32,
    energy: f64,
    /// Each with its share of their energy.
    pub arrivals: Vec<(&'a Arrival, f32)>,
}

/// In order of time.
pub struct Chords<'a>(pub Vec<Chord<'a>>);

impl<'a> Chords<'a> {
    pub fn new(arrivals: impl Iterator<Item = &'a Arrival>) -> Self {
        let mut arrivals: Vec<_> = arrivals.collect();
        arrivals.sort_by_key(|arrival| arrival.middle_frame());
        let chord = |together: &[&'a Arrival]| {
            let total: f64 = together.iter().map(|each| each.sound.signal.energy()).sum();
            let share = |each: &Arrival| (each.sound.signal.energy() / total.max(1e-60)) as f32;
            Chord {
                frames: together[0].frames(),
                energy: total,
                seconds: together[0].middle_frame() as f32
                    / together[0].sound.signal.rate_hz() as f32,
                arrivals: together.iter().map(|&each| (each, share(each))).collect(),
            }
        };
        Self(arrivals.chunk_by(|a, b| a.frames() == b.frames()).map(chord).collect())
    }

    /// The place of the loudest within `reach_seconds` of a time, or else of the nearest.
    pub fn heard_at(&self, seconds: f32, reach_seconds: f32) -> Option<usize> {
        let [from, to] = [-reach_seconds, reach_seconds]
            .map(|offset| self.0.partition_point(|chord| chord.seconds < seconds + offset));
        let distance = |index: &usize| (self.0[*index].seconds - seconds).abs();
        let around = from.saturating_sub(1)..self.0.len().min(from + 1);
        let loudest = (from..to).max_by(|&a, &b| self.0[a].energy.total_cmp(&self.0[b].energy));
        loudest.or_else(|| around.min_by(|a, b| distance(a).total_cmp(&distance(b))))
    }

    /// The frame after the last sample.
    pub fn end(&self) -> usize {
        self.0.iter().map(|chord| chord.frames.end).max().unwrap_or(0)
    }

    /// The sum of all their sounds.
    pub fn pressure(&self) -> Vec<f32> {
        let mut pressure = vec![0.0; self.end()];
        let arrivals = self.0.iter().flat_map(|chord| &chord.arrivals);
        arrivals.for_each(|(arrival, _)| arrival.add_to(&mut pressure, 1.0));
        pressure
    }
}
