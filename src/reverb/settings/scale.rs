//! A control's values: their steps, their places on a slider, and their texts.

use std::ops::RangeInclusive;

use super::table::{Control, Kind};

impl Control {
    pub fn range(self) -> RangeInclusive<f32> {
        match &self.spec().kind {
            Kind::Switch => 0.0..=1.0,
            Kind::Choice { ids, .. } => 0.0..=(ids.len() - 1) as f32,
            Kind::Number { range, .. } => range.clone(),
        }
    }

    /// The nearest value that the control can take. Hosts round, and neutral must stay exactly so.
    pub fn snap(self, value: f32) -> f32 {
        let steps = match self.spec().kind {
            Kind::Number { decimals, .. } => 10_f32.powi(decimals.into()),
            Kind::Switch | Kind::Choice { .. } => 1.0,
        };
        let (range, value) =
            (self.range(), if value.is_nan() { self.spec().default } else { value });
        // Adding zero turns -0 into 0.
        (value.clamp(*range.start(), *range.end()) * steps).round() / steps + 0.0
    }

    /// The power that takes a share of the range to a position. Below 1, it gives the low end more room.
    pub fn skew(self) -> f32 {
        match self {
            Self::LowCut | Self::HighCut => 0.35,
            Self::LowFrequency
            | Self::LowMidFrequency
            | Self::HighMidFrequency
            | Self::HighFrequency => 0.25,
            Self::Distance | Self::MeasuredDistance => 0.43,
            Self::PreDelay | Self::DuckRelease | Self::LowMidQ | Self::HighMidQ => 0.5,
            _ => 1.0,
        }
    }

    /// Where a value lies on a slider or in a host's lane, from 0 to 1.
    pub fn position(self, value: f32) -> f32 {
        let range = self.range();
        ((value - range.start()) / (range.end() - range.start())).powf(self.skew())
    }

    pub fn at_position(self, position: f32) -> f32 {
        self.snap(self.unrounded_at(position))
    }

    pub fn unrounded_at(self, position: f32) -> f32 {
        let range = self.range();
        range.start() + position.powf(self.skew().recip()) * (range.end() - range.start())
    }

    /// A value with its unit.
    pub fn text(self, value: f32) -> String {
        let value = self.snap(value);
        match self.spec().kind {
            _ if self == Self::MeasuredDistance && value == 0.0 => "auto".into(),
            Kind::Number { .. } if self.is_off_at(value) => "off".into(),
            Kind::Number { unit: "deg", decimals, .. } => format!("{value:.0$}°", decimals.into()),
            Kind::Number { unit: "", decimals, .. } => format!("{value:.0$}", decimals.into()),
            Kind::Number { unit, decimals, .. } => format!("{value:.0$} {unit}", decimals.into()),
            Kind::Switch => ["off", "on"][value as usize].into(),
            Kind::Choice { names, .. } => names[value as usize].into(),
        }
    }

    /// A typed value, with or without its unit. It may lie outside the range.
    pub fn parse(self, text: &str) -> Option<f32> {
        let (text, range) =
            (text.trim().to_lowercase().replace(',', ".").replace('−', "-"), self.range());
        if text == "auto" && self == Self::MeasuredDistance {
            return Some(0.0);
        }
        if text == "off" {
            return [*range.start(), *range.end()].into_iter().find(|&end| self.is_off_at(end));
        }
        let (digits, suffix) = text.split_at(
            text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c)).unwrap_or(text.len()),
        );
        let Kind::Number { unit, .. } = self.spec().kind else { return None };
        let factor = match (suffix.trim(), unit) {
            ("k" | "khz", "Hz") | ("s", "ms") => 1000.0,
            ("", _) | ("°", "deg") => 1.0,
            (typed, _) => typed.eq_ignore_ascii_case(unit).then_some(1.0)?,
        };
        digits.parse::<f32>().ok().map(|value| value * factor)
    }

    /// Whether the control does nothing, or silences its part, at the end of its range.
    pub fn is_off_at(self, value: f32) -> bool {
        match self {
            Self::Direct | Self::Early | Self::Tail | Self::LowCut => {
                value <= *self.range().start()
            }
            Self::HighCut => value >= *self.range().end(),
            _ => false,
        }
    }
}
