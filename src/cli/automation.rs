//! Lanes of automation from a table, for `sirrus process`.

use std::path::Path;

use super::options::checked;
use crate::files::{AutomationRow, FileError, read_automation};
use crate::reverb::{Control, Controls, Kind};

/// For each control that moves, its times in seconds and its values, in order of time.
#[derive(Default)]
pub struct Lanes(Vec<(Control, Vec<(f64, f32)>)>);

impl Lanes {
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let mut lanes = Control::ALL.map(|control| (control, Vec::new()));
        for row in read_automation(path)? {
            let (control, value) = interpret(&row)
                .map_err(|cause| FileError::new(path, format!("line {}: {cause}", row.line)))?;
            lanes[control as usize].1.push((row.seconds, value));
        }
        // Rows of one time keep their order, and so make a step.
        lanes.iter_mut().for_each(|(_, points)| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
        Ok(Self(lanes.into_iter().filter(|(_, points)| !points.is_empty()).collect()))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A lane holds its first value before its first row, and its last after its last. A switch or
    /// a choice changes at its row.
    pub fn controls_at(&self, seconds: f64, unmoved: Controls) -> Controls {
        self.0.iter().fold(unmoved, |controls, (control, points)| {
            let next = points.partition_point(|&(time, _)| time <= seconds);
            let (time, value) = points[next.saturating_sub(1)];
            let change = match (points.get(next), &control.spec().kind) {
                (Some(&(next_time, next_value)), Kind::Number { .. }) if next > 0 => {
                    (next_value - value) * ((seconds - time) / (next_time - time)) as f32
                }
                _ => 0.0,
            };
            controls.with(*control, value + change)
        })
    }
}

fn interpret(row: &AutomationRow) -> Result<(Control, f32), String> {
    let (name, text) = (row.control.trim_start_matches('-'), row.value.to_lowercase());
    let is_named = |control: &Control| {
        [control.spec().id, control.spec().name]
            .iter()
            .any(|known| known.eq_ignore_ascii_case(name))
    };
    let control = Control::ALL
        .into_iter()
        .find(is_named)
        .ok_or_else(|| format!("there is no control \"{name}\""))?;
    let place = |words: &[&str]| words.iter().position(|&word| word == text);
    let value = match control.spec().kind {
        _ if matches!(control, Control::Layout | Control::Headphones) => {
            Err("it would change the file's channels".into())
        }
        Kind::Switch => place(&["0", "1", "off", "on", "false", "true", "0.0", "1.0"])
            .map(|place| (place % 2) as f32)
            .ok_or("it must be on or off".into()),
        Kind::Choice { ids, .. } => place(ids)
            .map(|place| place as f32)
            .ok_or(format!("it must be one of {}", ids.join(", "))),
        Kind::Number { .. } => {
            checked(control.parse(&text).or(text.parse().ok()), &control.range())
        }
    };
    Ok((
        control,
        value.map_err(|cause| format!("{} cannot be {}: {cause}", control.spec().id, row.value))?,
    ))
}
