//! Where a SOFA file's sources stand, as its listener sees them.

use super::variable::{Sofa, Variable};
use crate::files::error::Cause;
use crate::space::{Vec3, direction};

/// With x where the listener looks, y to their left, and z up through their head.
pub fn sources(sofa: &Sofa, count: usize) -> Result<Vec<Vec3>, Cause> {
    let view = sofa.optional("ListenerView")?;
    // ListenerUp has no attributes of its own.
    let up = sofa.optional("ListenerUp")?.map(|up| match &view {
        Some(view) if up.kind.is_empty() && up.units.is_empty() => {
            Variable { kind: view.kind.clone(), units: view.units.clone(), ..up }
        }
        _ => up,
    });
    let or = |variable: Option<Variable>, usual: Vec3| {
        variable.map_or(Ok(vec![usual; count]), |variable| points(&variable, count))
    };
    let (views, ups) = (or(view, Vec3::X)?, or(up, Vec3::Z)?);
    let listeners = or(sofa.optional("ListenerPosition")?, Vec3::ZERO)?;
    let sources = points(&sofa.required("SourcePosition")?, count)?;
    let seen = |index: usize| {
        let front = views[index].normalize_or(Vec3::X);
        // Writers leave an up of 0, 0, 1 as it is when they make the view spherical: that is ahead.
        let left = [ups[index], Vec3::Z]
            .map(|up| up.normalize_or_zero().cross(front))
            .into_iter()
            .find(|left| left.length() > 1e-3)
            .ok_or("its listener's view and up vectors point the same way")?
            .normalize();
        let offset = sources[index] - listeners[index];
        Ok(Vec3::from([front, left, front.cross(left)].map(|axis| axis.dot(offset))))
    };
    (0..count).map(seen).collect()
}

/// The receivers' positions are in the listener's own axes.
pub fn is_left_ear_first(sofa: &Sofa) -> Result<bool, Cause> {
    let Some(mut receivers) = sofa.optional("ReceiverPosition")? else { return Ok(true) };
    // Any third dimension runs over the measurements, of which the first will do.
    let measurements = (receivers.values.len() / 6).max(1);
    receivers.values = receivers.values.into_iter().step_by(measurements).collect();
    let ears = points(&receivers, 2)?;
    Ok(ears[0].y >= ears[1].y)
}

/// In metres, along the file's own axes.
fn points(variable: &Variable, count: usize) -> Result<Vec<Vec3>, Cause> {
    let Variable { name, kind, units, .. } = variable;
    let has = |starts: &[&str]| {
        units.split([',', ' ']).any(|unit| starts.iter().any(|start| unit.starts_with(start)))
    };
    let is_spherical = match kind.as_str() {
        "spherical" => true,
        "cartesian" => false,
        "" => has(&["deg", "rad"]),
        _ => return Err(format!("its {name} is \"{kind}\", and not cartesian or spherical").into()),
    };
    let degrees = if has(&["rad"]) { 1_f32.to_degrees() } else { 1.0 };
    let lengths = [(["centim", "cm"], 0.01), (["millim", "mm"], 0.001)];
    let metres = lengths.iter().find(|(names, _)| has(names)).map_or(1.0, |&(_, metres)| metres);
    let point = |row: [f32; 3]| match row {
        // A file that gives directions alone may leave the distance at 0.
        [azimuth, elevation, 0.0] if is_spherical && *name != "ListenerPosition" => {
            direction(degrees * azimuth, degrees * elevation)
        }
        [azimuth, elevation, distance] if is_spherical => {
            metres * distance * direction(degrees * azimuth, degrees * elevation)
        }
        _ => metres * Vec3::from(row),
    };
    Ok(variable.for_each(count)?.into_iter().map(point).collect())
}
