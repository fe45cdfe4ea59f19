//! Spreads the early reflections out in time, so that each can be heard.

use super::describe::direct_peak;
use super::terms::{OWN_SECONDS, Reflection};
use crate::dsp::{Signal, fade};
use crate::room::find_onset;

/// The early response with its gaps `factor` times as long. Each reflection keeps its own sound
/// and direction, so that it can be heard alone (Lokki, AES convention 118, 2005).
pub fn slow_motion(ears: &Signal, reflections: &[Reflection], factor: f32) -> Signal {
    let rate = ears.rate_hz() as f32;
    // A head delays all arrivals alike, so the times count from the direct sound.
    let direct = direct_peak(ears, find_onset(ears)) as f32;
    // An arrival within a head's width of a stronger one is heard as part of it.
    let stands_alone = |each: &&Reflection| {
        !reflections.iter().any(|other| {
            other.level_db > each.level_db
                && (other.time_ms - each.time_ms).abs() < 2000.0 * OWN_SECONDS
        })
    };
    let times: Vec<_> = reflections
        .iter()
        .filter(stands_alone)
        .map(|each| direct + (each.time_ms - reflections[0].time_ms) / 1000.0 * rate)
        .collect();
    let (edge, reach) = (0.0001 * rate, 0.003 * rate);
    let mut slow = Signal::new(ears.rate_hz(), vec![Vec::new(); ears.channels().len()]);
    for (index, &time) in times.iter().enumerate() {
        let from = index
            .checked_sub(1)
            .map_or(0.0, |before| f32::midpoint(times[before], time))
            .max(time - reach / 3.0);
        let to = times
            .get(index + 1)
            .map_or(f32::MAX, |&next| f32::midpoint(time, next))
            .min(time + reach);
        let span =
            ears.frames().min((from - edge) as usize)..ears.frames().min((to + edge) as usize + 1);
        let window = |at: usize| {
            fade(at as f32, from - edge, from + edge) - fade(at as f32, to - edge, to + edge)
        };
        let mut piece = Signal::new(
            ears.rate_hz(),
            ears.channels()
                .iter()
                .map(|ear| span.clone().map(|at| ear[at] * window(at)).collect())
                .collect(),
        );
        piece.delay((reach + (time - times[0]) * factor - (time - span.start as f32)) as usize);
        slow.add(&piece);
    }
    slow.resize(slow.frames() + ears.frames_in(0.25));
    slow
}
