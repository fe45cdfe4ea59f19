//! How alike two responses are, and how like its source a rendering is.

use serde::Serialize;

use crate::dsp::{Signal, sounds};
use crate::measure::{Quality, Response, level_difference_db};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::sirr::{Analysis, Method, Steering, Target};
use crate::space::{Layout, harmonics};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub ld_ave_db: f64,
    #[serde(flatten)]
    pub quality: Quality,
}

impl Comparison {
    /// `music` is at the original's rate. Without it, the built-in phrase plays.
    pub fn new(
        original: &Response,
        other: &Response,
        music: Option<&[f32]>,
        match_level: bool,
    ) -> Self {
        let mut other = other.at_rate(original.rate_hz());
        if match_level {
            other =
                other.scaled((original.pressure_energy() / other.pressure_energy()).sqrt() as f32);
        }
        let phrase = sounds::phrase(original.rate_hz());
        Self {
            ld_ave_db: level_difference_db(original, &other, music.unwrap_or(&phrase)),
            quality: Quality::new(original, &other),
        }
    }
}

/// Renders a room to a layout, records that with an ideal B-format microphone in the middle, and
/// compares the recording with the room. Speakers add up louder there, so the level is matched.
pub fn score_rendering(
    room: &Room,
    layout: &Layout,
    method: Method,
    music: Option<&[f32]>,
    progress: Progress,
) -> Result<Comparison, Cancelled> {
    let analysis = Analysis::new(room, method, 0.0, progress.part(0.0, 0.3))?;
    let feeds = analysis.render(
        &Target::Speakers(layout.clone()),
        &Steering::NEUTRAL,
        0,
        progress.part(0.3, 0.9),
    )?;
    let mut field = vec![vec![0.0; feeds.frames()]; 4];
    for (channel, speaker) in layout.speakers() {
        let mut gains = [0.0; 4];
        harmonics(speaker.direction(), &mut gains);
        for (recorded, gain) in field.iter_mut().zip(gains) {
            recorded
                .iter_mut()
                .zip(&feeds.channels()[channel])
                .for_each(|(sum, sample)| *sum += gain * sample);
        }
    }
    // A rendering keeps the room's time axis, and so its onset.
    let recorded = room.with_field(Signal::new(room.rate_hz(), field));
    Ok(Comparison::new(&Response::Field(room.clone()), &Response::Field(recorded), music, true))
}
