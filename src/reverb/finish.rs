//! What is done to a response after its synthesis.

use std::sync::Arc;

use super::{Control, Format, Settings};
use crate::dsp::{Cut, Signal, cut, fade, make_prompt};
use crate::room::SOUND_M_PER_S;
use crate::space::Layout;

/// At an ear, an arrival peaks within this time of its onset.
const RISE_SECONDS: f32 = 0.0003;

/// Puts the direct sound, which is at `onset`, into the first frame, where the dry sound is.
/// On headphones it comes later by the head's own delay, of at most `head_frames`.
pub fn start_at_once(response: &mut Signal, onset: usize, head_frames: Option<usize>) {
    let Some(head_frames) = head_frames else {
        return response.drop_start(onset.min(response.frames() - 1));
    };
    let direct = response.excerpt(0..onset + head_frames + response.frames_in(RISE_SECONDS) + 1);
    let threshold = direct.peak() / 10.0;
    let first = |(ear, samples): (usize, &Vec<f32>)| {
        Some((samples.iter().position(|sample| sample.abs() > threshold)?, ear))
    };
    match direct.channels().iter().enumerate().filter_map(first).min() {
        Some((frame, nearer_ear)) => make_prompt(response, nearer_ear, frame, 0),
        None => start_at_once(response, onset, None),
    }
}

/// The edits that need no new synthesis.
pub fn finish(mut response: Arc<Signal>, onset: usize, settings: &Settings) -> Arc<Signal> {
    let controls = &settings.controls;
    for (control, side) in [(Control::LowCut, Cut::Below), (Control::HighCut, Cut::Above)] {
        if !control.is_off_at(controls[control]) {
            cut(Arc::make_mut(&mut response), side, controls[control]);
        }
    }
    if controls.share(Control::Length) < 1.0 {
        let response = Arc::make_mut(&mut response);
        let kept = response.frames().saturating_sub(onset) as f32 * controls.share(Control::Length);
        response.resize(onset + kept.ceil() as usize);
        response.shape(|frame| fade(frame as f32 - onset as f32, kept, kept * 2.0 / 3.0));
    }
    if controls.is_on(Control::Reverse) {
        Arc::make_mut(&mut response).channels_mut().for_each(<[f32]>::reverse);
    }
    match settings.played_format() {
        Format::Speakers(layout) if controls.is_on(Control::AlignSpeakers) => {
            Arc::new(aligned(&response, &layout))
        }
        _ => response,
    }
}

/// Delays and lowers each nearer speaker, until it sounds as far away as the furthest.
fn aligned(response: &Signal, layout: &Layout) -> Signal {
    let distances =
        || layout.speakers().filter_map(|(channel, speaker)| Some((channel, speaker.distance_m?)));
    let furthest_m = distances().map(|(_, metres)| metres).fold(0.0, f32::max);
    let mut channels = response.channels().to_vec();
    for (channel, metres) in distances() {
        let silence =
            std::iter::repeat_n(0.0, response.frames_in((furthest_m - metres) / SOUND_M_PER_S));
        channels[channel] = silence
            .chain(channels[channel].iter().map(|sample| sample * metres / furthest_m))
            .collect();
    }
    Signal::new(response.rate_hz(), channels)
}
