//! Measurements that need a rendering, and the tables and the report that gather them all.
//! The command line and the editor both show what is made here.

mod comparison;
mod report;
mod tables;

pub use comparison::{Comparison, score_rendering};
pub use report::{Survey, SurveyOptions};
pub use tables::{Table, comparison_table, figures_table, kurtosis_table, reflections_table};

use std::sync::Arc;

use crate::dsp::Signal;
use crate::files::built_in_head;
use crate::measure::{Detector, Reflections, Response, map_step_seconds};
use crate::progress::{Cancelled, Progress};
use crate::sirr::{Analysis, DirectionMap, Method, Steering, Target};
use crate::space::Tuning;

/// What a head hears, up to a time after the onset: measured, or rendered from B-format.
/// None for a mono response.
pub fn ears(
    response: &Response,
    seconds: f32,
    progress: Progress,
) -> Result<Option<Signal>, Cancelled> {
    let mut signal = response.signal().clone();
    signal.resize(
        signal.frames().min(response.onset() + signal.frames_in(seconds.min(signal.seconds()))),
    );
    let Some(room) = response.room() else {
        return Ok(Some(signal).filter(|signal| signal.channels().len() == 2));
    };
    let head = Target::Ears(Arc::new(built_in_head().at_rate(room.rate_hz(), Tuning::Equalised)));
    let analysis =
        Analysis::new(&room.with_field(signal), Method::Refined, 0.0, progress.part(0.0, 0.5))?;
    analysis.render(&head, &Steering::NEUTRAL, 0, progress.part(0.5, 1.0)).map(Some)
}

/// The reflections, and the response in which they were found.
pub fn reflections(
    response: &Response,
    detector: &Detector,
    progress: Progress,
) -> Result<(Reflections, Signal), Cancelled> {
    let heard = ears(response, detector.span_seconds + 0.05, progress)?
        .unwrap_or_else(|| response.signal().clone());
    let mut reflections = detector.find(&heard);
    response.room().inspect(|room| reflections.place_in(room));
    Ok((reflections, heard))
}

/// An analysis over its whole length, in the columns of the auditory maps.
pub fn direction_map(analysis: &Analysis, progress: Progress) -> Result<DirectionMap, Cancelled> {
    let seconds = analysis.room().field().seconds();
    let step_seconds = map_step_seconds(seconds);
    analysis.map(
        (0..=(seconds / step_seconds).ceil() as usize)
            .map(|edge| edge as f32 * step_seconds)
            .collect(),
        progress,
    )
}
