//! Axes: where a value lies, and where the ticks go.

use crate::dsp::{erb_number, hz_at_erb_number};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// In seconds, shown in ms while the axis is short.
    Time,
    /// In hertz, spaced in ERBs.
    Frequency,
    Angle(&'static str),
    /// With its name and its unit, which may be empty.
    Other(&'static str, &'static str),
}

/// The range may run backwards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Axis {
    pub quantity: Quantity,
    pub range: [f32; 2],
}

impl Axis {
    /// 0 at the range's start, and 1 at its end.
    pub fn share(&self, value: f32) -> f32 {
        let warp =
            |value| if self.quantity == Quantity::Frequency { erb_number(value) } else { value };
        (warp(value) - warp(self.range[0])) / (warp(self.range[1]) - warp(self.range[0]))
    }

    pub fn value(&self, share: f32) -> f32 {
        let between = |[from, to]: [f32; 2]| from + share * (to - from);
        if self.quantity == Quantity::Frequency {
            hz_at_erb_number(between(self.range.map(erb_number)))
        } else {
            between(self.range)
        }
    }

    /// The name, the unit, and the factor from values to that unit.
    fn naming(&self) -> (&'static str, &'static str, f32) {
        match self.quantity {
            Quantity::Time if self.range[1] - self.range[0] < 1.0 => ("Time", "ms", 1000.0),
            Quantity::Time => ("Time", "s", 1.0),
            Quantity::Frequency => ("Frequency", "Hz", 1.0),
            Quantity::Angle(name) => (name, "°", 1.0),
            Quantity::Other(name, unit) => (name, unit, 1.0),
        }
    }

    pub fn title(&self) -> String {
        let (name, unit, _) = self.naming();
        if unit.is_empty() { name.into() } else { format!("{name} ({unit})") }
    }

    /// A value with its unit, as finely as the axis shows it.
    pub fn read(&self, value: f32) -> String {
        let (_, unit, factor) = self.naming();
        let decimals = (2.6 - ((self.range[1] - self.range[0]) * factor).abs().log10())
            .clamp(0.0, 3.0) as usize;
        format!(
            "{:.decimals$}{}{unit}",
            value * factor,
            if matches!(unit, "°" | "") { "" } else { " " }
        )
    }

    /// At most about `room` round values, each with its label.
    pub fn ticks(&self, room: f32) -> Vec<(f32, String)> {
        let (low, high) = (self.range[0].min(self.range[1]), self.range[0].max(self.range[1]));
        if self.quantity == Quantity::Frequency {
            let round: &[f32] = if room > 9.0 {
                &[100.0, 250.0, 500.0, 1e3, 2e3, 4e3, 8e3, 16e3]
            } else {
                &[250.0, 1e3, 4e3, 16e3]
            };
            let label =
                |hz: f32| if hz < 1000.0 { format!("{hz}") } else { format!("{}k", hz / 1000.0) };
            return round
                .iter()
                .filter(|hz| (low..=high).contains(hz))
                .map(|&hz| (hz, label(hz)))
                .collect();
        }
        let least = (high - low) / room.max(2.0);
        let decade = 10_f32.powf(least.log10().floor());
        let steps = if matches!(self.quantity, Quantity::Angle(_)) {
            [30.0, 45.0, 90.0, 180.0]
        } else {
            [1.0, 2.0, 5.0, 10.0].map(|step| step * decade)
        };
        let (step, factor) =
            (steps.into_iter().find(|&step| step >= least).unwrap_or(steps[3]), self.naming().2);
        let decimals = (-0.01 - (step * factor).log10()).ceil().max(0.0) as usize;
        let tick = |index: i64| {
            (index as f32 * step, format!("{:.decimals$}", index as f32 * step * factor))
        };
        ((low / step - 1e-3).ceil() as i64..=(high / step + 1e-3).floor() as i64)
            .map(tick)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_in_the_unit_of_the_title() {
        let labels = |quantity, range| {
            let axis = Axis { quantity, range };
            format!(
                "{}: {}",
                axis.title(),
                axis.ticks(5.0).into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
            )
        };
        assert_eq!(labels(Quantity::Time, [0.0, 2.2]), "Time (s): 0.0 0.5 1.0 1.5 2.0");
        assert_eq!(labels(Quantity::Time, [0.0, 4.2]), "Time (s): 0 1 2 3 4");
        assert_eq!(labels(Quantity::Time, [0.01, 0.0104]), "Time (ms): 10.0 10.1 10.2 10.3 10.4");
        assert_eq!(
            labels(Quantity::Angle("Azimuth"), [180.0, -180.0]),
            "Azimuth (°): -180 -90 0 90 180"
        );
    }
}
