//! The page of the equaliser, with its curve, and of ducking and modulation.

use egui::{Align2, Rect, Stroke, Ui, pos2, vec2};

use super::context::Context;
use super::controls::{column, title};
use super::slider::slider;
use super::theme;
use crate::reverb::Control::{self, *};

const RANGE_HZ: [f32; 2] = [20.0, 20_000.0];
const RANGE_DB: f32 = 24.0;

pub fn show(ui: &mut Ui, context: &Context) {
    let columns: [(usize, &str, &[Control]); 3] = [
        (0, "Low bands", &[LowGain, LowFrequency, LowMidGain, LowMidFrequency, LowMidQ]),
        (1, "High bands", &[HighMidGain, HighMidFrequency, HighMidQ, HighGain, HighFrequency]),
        (3, "Ducking and modulation", &[Duck, DuckRelease, Modulation]),
    ];
    for (index, name, controls) in columns {
        column(ui, index..index + 1, |ui| {
            title(ui, name);
            controls.iter().for_each(|&control| slider(ui, context, control));
        });
    }
    column(ui, 2..3, |ui| {
        title(ui, "Curve, with the cuts");
        curve(ui, context, ui.available_rect_before_wrap());
    });
}

fn curve(ui: &Ui, context: &Context, rect: Rect) {
    let (painter, [lowest_hz, highest_hz]) = (ui.painter_at(rect), RANGE_HZ);
    let (x, y) = (
        |hz: f32| rect.left() + rect.width() * (hz / lowest_hz).log(highest_hz / lowest_hz),
        |db: f32| rect.center().y - db / RANGE_DB * rect.height() / 2.0,
    );
    let grid = Stroke::new(1.0, theme::LINE);
    painter.rect_filled(rect, 4.0, theme::WELL);
    for (hz, name) in [(100.0, "100"), (1000.0, "1k"), (10_000.0, "10k")] {
        painter.vline(x(hz), rect.y_range(), grid);
        painter.text(
            pos2(x(hz) - 3.0, rect.bottom()),
            Align2::RIGHT_BOTTOM,
            name,
            theme::SMALL,
            theme::FAINT,
        );
    }
    for (db, name) in [(12.0, "+12 dB"), (0.0, "0"), (-12.0, "-12")] {
        painter.hline(rect.x_range(), y(db), grid);
        painter.text(
            pos2(rect.left(), y(db)) + vec2(3.0, -1.0),
            Align2::LEFT_BOTTOM,
            name,
            theme::SMALL,
            theme::FAINT,
        );
    }
    let filters = context.settings.controls.filters();
    let point = |step: usize| {
        let hz = lowest_hz * (highest_hz / lowest_hz).powf(step as f32 / rect.width());
        pos2(
            x(hz),
            y(filters
                .iter()
                .flatten()
                .map(|filter| filter.gain_db_at(hz, context.setup.rate_hz))
                .sum()),
        )
    };
    painter.line((0..=rect.width() as usize).map(point).collect(), Stroke::new(1.5, theme::ACCENT));
}
