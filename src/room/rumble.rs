//! Takes a recording's offset and its rumble out, which would swamp any room once they are convolved.

use std::f32::consts::PI;

use super::Room;
use crate::dsp::{Bank, RealFft, Signal, fade, median};

/// Spectra are taken over this long, or over a third of a short response.
const SEGMENT_SECONDS: f32 = 0.25;
const SHORTEST_SEGMENT_SECONDS: f32 = 0.05;
const LATE_SEGMENTS: usize = 7;
/// Steady sound higher up is left to the bands' noise floors.
const HIGHEST_RUMBLE_HZ: f32 = 100.0;
/// Below this, sound that is so many times as strong as the response goes even if it decays. That is
/// a thump or an offset that settles, which nobody hears.
const INFRASOUND_HZ: f32 = 14.0;
const THUMP_FACTOR: f32 = 30.0;
/// The response's own level is taken here.
const MIDDLE_HZ: [f32; 2] = [200.0, 4000.0];
/// From the response's start to its second half, the middle must fall by this much, and rumble
/// falls by less.
const LEAST_FALL: f32 = 10.0;
/// The cut holds in full up to the first of these times the rumble's top, and ends at the second.
const CUT_REACH: [f32; 2] = [1.2, 1.8];

impl Room {
    /// A room with neither comes back as it is.
    pub fn without_rumble(self) -> Self {
        let mut field = self.field.excerpt(0..self.sounding_frames());
        let has_offset = remove_offsets(&mut field, self.direct.onset);
        let top_hz = rumble_top_hz(&field.first_channels(4), self.direct.onset);
        top_hz.into_iter().for_each(|top_hz| cut_below(&mut field, top_hz));
        if has_offset || top_hz.is_some() { self.renewed(field) } else { self }
    }
}

/// Whether there were any. An offset is a mean that stays the same through the second half.
fn remove_offsets(field: &mut Signal, onset: usize) -> bool {
    let (mut found, half) = (false, field.frames().saturating_sub(onset) / 2);
    let least_frames = field.frames_in(SHORTEST_SEGMENT_SECONDS).max(LATE_SEGMENTS);
    for channel in field.channels_mut().filter(|_| half >= least_frames) {
        let mean =
            |part: &[f32]| part.iter().map(|&x| f64::from(x)).sum::<f64>() / part.len() as f64;
        let late = &channel[channel.len() - half..];
        let offset = mean(late);
        let is_near = |part: &[f32]| (mean(part) - offset).abs() < offset.abs() / 2.0;
        if late.chunks_exact(half / LATE_SEGMENTS).all(is_near) {
            channel.iter_mut().for_each(|sample| *sample -= offset as f32);
            found = true;
        }
    }
    found
}

/// The highest frequency at which rumble is louder than the response is.
fn rumble_top_hz(field: &Signal, onset: usize) -> Option<f32> {
    let frames = field.frames().checked_sub(onset)?;
    let length = field.frames_in(SEGMENT_SECONDS).min(frames / 3);
    if length < field.frames_in(SHORTEST_SEGMENT_SECONDS) {
        return None;
    }
    let fft = RealFft::at_least(length);
    let powers = |start: usize, window: &dyn Fn(f32) -> f32| {
        let mut segment = field.excerpt(start..start + length);
        segment.shape(|frame| window(frame as f32 / length as f32));
        let mut sums = vec![0.0; fft.bins()];
        for channel in segment.channels() {
            sums.iter_mut().zip(fft.forward(channel)).for_each(|(sum, bin)| *sum += bin.norm_sqr());
        }
        sums
    };
    let early = powers(onset, &|share| fade(share, 1.0, 0.5));
    let starts = (0..LATE_SEGMENTS)
        .map(|index| field.frames() - length - (frames / 2 - length) * index / (LATE_SEGMENTS - 1));
    let segments: Vec<_> =
        starts.map(|start| powers(start, &|share| (PI * share).sin().powi(2))).collect();
    let late = |bin: usize| median(&mut segments.iter().map(|each| each[bin]).collect::<Vec<_>>());

    let bin_hz = field.rate_hz() as f32 / fft.size() as f32;
    let [low, high] = MIDDLE_HZ.map(|hz| ((hz / bin_hz) as usize).min(fft.bins() - 1));
    let middle =
        |power: &dyn Fn(usize) -> f32| (low..high).map(power).sum::<f32>() / (high - low) as f32;
    let level = middle(&|bin| early[bin]);
    let is_rumble = |&bin: &usize| late(bin) > level && early[bin] < LEAST_FALL * late(bin);
    let is_thump = |&bin: &usize| early[bin] > THUMP_FACTOR * level;
    let up_to = |hz: f32| 0..=(hz / bin_hz) as usize;
    let steady =
        up_to(HIGHEST_RUMBLE_HZ).rfind(is_rumble).filter(|_| level > LEAST_FALL * middle(&late));
    steady.max(up_to(INFRASOUND_HZ).rfind(is_thump)).map(|top| (top + 1) as f32 * bin_hz)
}

/// Without a change of phase, and without a thump where the rumble is cut off at the file's ends.
fn cut_below(field: &mut Signal, top_hz: f32) {
    let (frames, rate_hz) = (field.frames(), field.rate_hz());
    let margin = field.frames_in(SEGMENT_SECONDS).min(frames - 1);
    let (fft, edge) = (Bank::fft(frames + 2 * margin, rate_hz), field.frames_in(0.0005).max(1));
    let bin_hz = rate_hz as f32 / fft.size() as f32;
    // Turned about its end, a slow wave goes on with the same height and slope.
    let beyond = |inwards: Vec<f32>| {
        let end = median(&mut inwards[..edge].to_vec());
        let turned = inwards.into_iter().enumerate().skip(1);
        turned.map(move |(frame, x)| (2.0 * end - x) * fade(frame as f32, margin as f32, 0.0))
    };
    for channel in field.channels_mut() {
        let before = beyond(channel[..=margin].to_vec()).rev();
        let after = beyond(channel.iter().rev().take(margin + 1).copied().collect());
        let mut spectrum =
            fft.forward(&before.chain(channel.iter().copied()).chain(after).collect::<Vec<_>>());
        for (index, bin) in spectrum.iter_mut().enumerate() {
            *bin *= fade(index as f32 * bin_hz / top_hz, CUT_REACH[0], CUT_REACH[1]);
        }
        channel.copy_from_slice(&fft.inverse(spectrum, margin + frames)[margin..]);
    }
    // What is left of that thump would come long after the decay, where nothing masks it.
    field.shape(|frame| fade((frames - frame) as f32, 0.0, margin.min(frames / 4) as f32));
}
