//! Sounds to hear the room with while no track plays.

use crate::dsp::{Signal, resample, sounds};
use crate::measure::{Detector, Response, slow_motion};
use crate::progress::{Cancelled, Progress};
use crate::reverb::{Clip, Control, Job, Renderer};
use crate::study;

/// 80 ms then last four seconds.
const SLOW_FACTOR: f32 = 50.0;
/// Slow motion is played at this peak, whatever the room's own level.
const SLOW_PEAK: f32 = 0.5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sound {
    Click,
    Noise,
    Phrase,
    SlowMotion,
}

impl Sound {
    /// Each with its button's name and its tooltip.
    pub const ALL: [(Self, &str, &str); 4] = [
        (Self::Click, "Click", "Play one click through the room"),
        (Self::Noise, "Noise", "Play a burst of pink noise through the room"),
        (Self::Phrase, "Phrase", "Play a clap and a short tune through the room"),
        (Self::SlowMotion, "Slow motion", "Play the early reflections one by one, 50 times slower"),
    ];

    /// `rendered_hz` is the rate at which the job fits the memory budget.
    pub fn clip(self, job: &Job, rendered_hz: u32, progress: Progress) -> Result<Clip, Cancelled> {
        Ok(match self {
            Self::Click => Clip::Dry(vec![0.5]),
            Self::Noise => Clip::Dry(sounds::burst(job.rate_hz)),
            Self::Phrase => Clip::Dry(sounds::phrase(job.rate_hz)),
            Self::SlowMotion => Clip::Played(slowed(job, rendered_hz, progress)?.into_channels()),
        })
    }
}

fn slowed(job: &Job, rendered_hz: u32, progress: Progress) -> Result<Signal, Cancelled> {
    let mut settings = job.settings.clone();
    settings.controls = settings.controls.with(Control::Reverse, 0.0);
    let rendering = Renderer::default().render(&settings, rendered_hz, 1, progress)?;
    let (reflections, _) = study::reflections(
        &Response::Field(rendering.shaped_room(&settings, progress)?),
        &Detector::default(),
        progress,
    )?;
    let slow = slow_motion(&rendering.responses[0], &reflections.list, SLOW_FACTOR);
    let mut slow = resample(&slow, job.rate_hz);
    slow.scale(SLOW_PEAK / slow.peak().max(1e-6));
    Ok(slow)
}
