//! Decay curves.

use super::axis::{Axis, Quantity};
use super::figure::Curve;
use super::{Figure, Palette};
use crate::measure::{BandFigures, DecayCurve, Filter, HeardDecay};

const MOST_POINTS: usize = 2000;

fn figure(title: &str, seconds: f32, curves: Vec<(String, &DecayCurve)>) -> Figure {
    let count = curves.len();
    let curve = |(index, (label, curve)): (usize, (String, &DecayCurve))| {
        let point = |(step, db): (usize, f64)| {
            [(curve.start_seconds + step as f64 * curve.step_seconds) as f32, db as f32]
        };
        let points = curve
            .levels_db()
            .enumerate()
            .step_by(curve.levels_db().count().div_ceil(MOST_POINTS))
            .map(point)
            .collect();
        Curve {
            label,
            colour: Palette::Cyclic.colour(0.3 + 0.7 * index as f32 / (count.max(2) - 1) as f32),
            points,
        }
    };
    let axes =
        [(Quantity::Time, [0.0, seconds]), (Quantity::Other("Energy to come", "dB"), [-70.0, 0.0])]
            .map(|(quantity, range)| Axis { quantity, range });
    Figure {
        curves: curves.into_iter().enumerate().map(curve).collect(),
        ..Figure::new(title, axes[0], axes[1])
    }
}

/// `seconds` is the response's length.
pub fn decay_curves(bands: &[BandFigures], seconds: f32) -> Figure {
    let label = |hz: u32| if hz < 1000 { format!("{hz} Hz") } else { format!("{} kHz", hz / 1000) };
    let curves =
        bands.iter().filter_map(|band| Some((label(band.centre_hz), band.curve.as_ref()?)));
    figure("Decay by octave, down to the noise floor", seconds, curves.collect())
}

pub fn heard_curves(band: &HeardDecay, level_db_spl: f32, seconds: f32) -> Figure {
    let curves = Filter::ALL
        .iter()
        .zip(&band.curves)
        .filter_map(|(filter, curve)| Some((filter.id().to_owned(), curve.as_ref()?)));
    figure(
        &format!(
            "Decay at {} Hz through auditory filters, heard at {level_db_spl} dB SPL",
            band.centre_hz
        ),
        seconds,
        curves.collect(),
    )
}
