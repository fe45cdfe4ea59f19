//! What plays while a newly picked room is rendered: its direct and early sound, with the tail that
//! is playing already. Without any tail, a ringing note would have a hole in it.

use crate::progress::{Cancelled, Progress};
use crate::reverb::render::{Fit, Renderer, Sources};
use crate::reverb::settings::{Assets, Cast, Control, Controls, Settings, Stage};
use crate::sirr::Method;

/// The early reflections, and the arrivals by which the microphone is judged.
const OPENING_SECONDS: f32 = 0.2;
/// The whole of a shorter room is rendered nearly as soon.
const SHORTEST_SECONDS: f32 = 0.6;

/// The sources in the start of their rooms, unless that would not be heard much sooner than the whole.
pub fn opening_sources(
    fit: &Fit,
    cast: &Cast,
    rate_hz: u32,
    progress: Progress,
) -> Result<Option<Sources>, Cancelled> {
    let Settings { assets, format, controls } = &fit.settings;
    let rooms = fit.settings.own_rooms(fit.sources);
    let is_long = rooms.iter().any(|room| room.signal().seconds() > SHORTEST_SECONDS);
    if !is_long || !assets.positions.is_empty() || controls.is_on(Control::Reverse) {
        return Ok(None);
    }
    let seconds = OPENING_SECONDS / controls.share(Control::Size).min(1.0);
    let openings: Vec<_> = rooms.into_iter().map(|room| room.opening(seconds)).collect();
    let assets = Assets {
        room: openings[0].clone(),
        right_room: openings.get(1).cloned(),
        ..assets.clone()
    };
    // These need the whole decay, and hardly touch its start.
    let quick = controls
        .taking(&Controls::default(), |spec| spec.stage == Stage::Tail)
        .with(Control::Denoise, 0.0);
    // The linear method is the one without an analysis. Nothing is decoded by it here.
    let settings =
        Settings { assets, format: format.clone(), controls: quick }.method(Method::Linear);
    let mut sources =
        Renderer::default().sources(&settings, rate_hz / fit.divisor, cast, progress)?;
    sources.places_arrivals = controls.method() != Method::Linear;
    Ok(Some(sources))
}
