//! Figures over time and frequency.

use std::ops::Range;

use super::axis::{Axis, Quantity};
use super::colour::{GROUND, mix};
use super::{Colour, Figure, Palette, Raster};
use crate::dsp::power_db;
use crate::measure::{LevelMap, Reflections};
use crate::sirr::{Cell, DirectionMap};
use crate::space::angles_deg;

/// Every graphics card takes textures this wide.
const MOST_COLUMNS: usize = 2048;
const ROWS: usize = 160;
const SHOWN_HZ: [f32; 2] = [90.0, 20_500.0];
const RANGE_DB: f32 = 70.0;
const EXTRAPOLATED_BRIGHTNESS: f32 = 0.6;
const FLOW_DB: f32 = 12.0;
/// Each flow's positive side, and its negative one.
pub const FLOW_NAMES: [[&str; 2]; 3] = [["front", "back"], ["left", "right"], ["up", "down"]];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Angle {
    Azimuth,
    Elevation,
}

fn level_scale(range_db: f32) -> Option<(Palette, Axis)> {
    Some((
        Palette::Level,
        Axis { quantity: Quantity::Other("Level", "dB"), range: [-range_db, 0.0] },
    ))
}

/// The grid of a map: its columns in time, and its bands.
struct Grid<'a> {
    start_seconds: f32,
    step_seconds: f32,
    columns: usize,
    centres_hz: &'a [f32],
}

impl<'a> Grid<'a> {
    fn of_levels(map: &'a LevelMap) -> Self {
        Self {
            start_seconds: 0.0,
            step_seconds: map.step_seconds,
            columns: map.db[0].len(),
            centres_hz: &map.centres_hz,
        }
    }

    fn of_directions(map: &'a DirectionMap) -> Self {
        Self {
            start_seconds: 0.0,
            step_seconds: map.edges_seconds[1],
            columns: map.cells[0].len(),
            centres_hz: &map.centres_hz,
        }
    }

    fn frame(&self, title: &str) -> Figure {
        let x = Axis { quantity: Quantity::Time, range: self.seconds(self.columns) };
        let top_hz = SHOWN_HZ[1].min(1.03 * self.centres_hz[self.centres_hz.len() - 1]);
        Figure::new(title, x, Axis { quantity: Quantity::Frequency, range: [SHOWN_HZ[0], top_hz] })
    }

    fn seconds(&self, columns: usize) -> [f32; 2] {
        [0, columns].map(|column| self.start_seconds + column as f32 * self.step_seconds)
    }

    /// How many columns each raster covers, and how many of them make a pixel: the whole, and then its start.
    fn levels_of_detail(&self) -> impl Iterator<Item = (usize, usize)> {
        let merged = std::iter::successors(Some(self.columns.div_ceil(MOST_COLUMNS)), |&merged| {
            (merged > 1).then(|| merged.div_ceil(3))
        });
        merged.map(|merged| (self.columns.min(merged * MOST_COLUMNS), merged))
    }

    /// A figure in which `cell(band, columns)` gives each pixel's colour and value.
    fn figure(&self, title: &str, cell: impl Fn(usize, Range<usize>) -> (Colour, f32)) -> Figure {
        let mut figure = self.frame(title);
        let nearest = |row: usize| {
            let distance = |band: &usize| {
                (figure.y.share(self.centres_hz[*band]) - 1.0 + (row as f32 + 0.5) / ROWS as f32)
                    .abs()
            };
            (0..self.centres_hz.len())
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
                .unwrap_or(0)
        };
        let bands: Vec<_> = (0..ROWS).map(nearest).collect();
        for (columns, merged) in self.levels_of_detail() {
            let width = columns.div_ceil(merged);
            let line = |band| {
                (0..width)
                    .map(|pixel| cell(band, pixel * merged..columns.min((pixel + 1) * merged)))
                    .collect::<Vec<_>>()
            };
            let lines: Vec<_> = (0..self.centres_hz.len())
                .map(|band| if bands.contains(&band) { line(band) } else { Vec::new() })
                .collect();
            figure.rasters.push(Raster::new(
                self.seconds(width * merged),
                [width, ROWS],
                |column, row| lines[bands[row]][column],
            ));
        }
        figure
    }
}

fn loudest(db: &[f32]) -> f32 {
    db.iter().copied().fold(f32::MIN, f32::max)
}

fn level_figure(grid: &Grid, map: &LevelMap, title: &str, range_db: f32) -> Figure {
    let cell = |band: usize, columns| {
        let db = loudest(&map.db[band][columns]);
        (Palette::Level.colour(1.0 + db / range_db), db)
    };
    Figure { scale: level_scale(range_db), ..grid.figure(title, cell) }
}

pub fn auditory_map(map: &LevelMap) -> Figure {
    level_figure(&Grid::of_levels(map), map, "Level as the ear resolves it", RANGE_DB)
}

/// Each band is a ridge that rises from its frequency, with the low bands in front.
pub fn waterfall(map: &LevelMap) -> Figure {
    const HEIGHT: usize = 640;
    /// The share of the picture by which a ridge rises at 0 dB.
    const RISE: f32 = 0.28;
    let grid = Grid::of_levels(map);
    let mut figure =
        Figure { scale: level_scale(RANGE_DB), ..grid.frame("Waterfall of the auditory bands") };
    figure.y.range[1] = figure.y.value(1.0 / (1.0 - RISE));
    for (columns, merged) in grid.levels_of_detail() {
        let width = columns.div_ceil(merged);
        let mut raster =
            Raster::new(grid.seconds(width * merged), [width, HEIGHT], |_, _| (GROUND, f32::NAN));
        for column in 0..width {
            let mut horizon = 0;
            for (band, &centre_hz) in map.db.iter().zip(&map.centres_hz) {
                let db = loudest(&band[column * merged..columns.min((column + 1) * merged)]);
                let height = (1.0 + db / RANGE_DB).max(0.0);
                let crest = (((figure.y.share(centre_hz) + RISE * height) * HEIGHT as f32)
                    as usize)
                    .min(HEIGHT);
                let colour = Palette::Level.colour(height.max(0.12));
                for up in horizon..crest {
                    let pixel = (HEIGHT - 1 - up) * width + column;
                    raster.colours[pixel] = mix(
                        GROUND,
                        colour,
                        if crest - up <= 3 {
                            1.0
                        } else {
                            0.45 * (1.0 - (crest - up) as f32 / 40.0).max(0.0)
                        },
                    );
                    raster.values[pixel] = db;
                }
                horizon = horizon.max(crest);
            }
        }
        figure.rasters.push(raster);
    }
    figure
}

/// `axis` is 0 for front and back, 1 for left and right, and 2 for up and down.
pub fn flow_map(flow: &LevelMap, level: &LevelMap, axis: usize) -> Figure {
    let cell = |band: usize, columns: Range<usize>| {
        let db = flow.db[band][columns.clone()].iter().sum::<f32>() / columns.len() as f32;
        (
            Palette::Signed.faded(
                0.5 + db / (2.0 * FLOW_DB),
                (0.3 + db.abs() / FLOW_DB).min(1.0),
                brightness(loudest(&level.db[band][columns])),
            ),
            db,
        )
    };
    let name = ["Front over back", "Left over right", "Up over down"][axis];
    let scale = Some((
        Palette::Signed,
        Axis { quantity: Quantity::Other(name, "dB"), range: [-FLOW_DB, FLOW_DB] },
    ));
    let [towards, away] = FLOW_NAMES[axis];
    Figure {
        scale,
        ..Grid::of_levels(flow)
            .figure(&format!("Energy flow: orange from {towards}, blue from {away}"), cell)
    }
}

/// Full over the top of the range, and dark at its bottom.
fn brightness(db: f32) -> f32 {
    (1.8 * (1.0 + db / RANGE_DB)).clamp(0.0, 1.0)
}

/// `paint(cell, brightness)` gives a pixel's colour and value.
fn cell_figure(
    map: &DirectionMap,
    title: &str,
    paint: impl Fn(&Cell, f32) -> (Colour, f32),
) -> Figure {
    // Each band against its own loudest 10 ms, or the narrow low bands would all be dark.
    let span = (0.01 / map.edges_seconds[1]).ceil() as usize;
    let mean = |cells: &[Cell]| cells.iter().map(|cell| cell.energy).sum::<f32>() / span as f32;
    let peaks: Vec<_> =
        map.cells.iter().map(|band| band.chunks(span).map(mean).fold(0.0, f32::max)).collect();
    let least_peak = peaks.iter().copied().fold(f32::MIN_POSITIVE, f32::max) / 1000.0;
    let figure = Grid::of_directions(map).figure(title, |band, columns| {
        let cell = map.cells[band][columns.clone()].iter().fold(Cell::default(), Cell::join);
        let db =
            power_db((cell.energy / columns.len() as f32 / peaks[band].max(least_peak)).into());
        let dimming = if map.is_extrapolated[band] { EXTRAPOLATED_BRIGHTNESS } else { 1.0 };
        paint(&cell, dimming * brightness(db as f32))
    });
    Figure { extrapolated: map.extrapolated_hz(), ..figure }
}

pub fn direction_map(map: &DirectionMap, angle: Angle) -> Figure {
    let (palette, name, limit_deg, title) = match angle {
        Angle::Azimuth => {
            (Palette::Cyclic, "Azimuth", 180.0, "Azimuth (left is positive), grey where diffuse")
        }
        Angle::Elevation => (Palette::Signed, "Elevation", 90.0, "Elevation, grey where diffuse"),
    };
    let scale = Axis { quantity: Quantity::Angle(name), range: [-limit_deg, limit_deg] };
    let paint = |cell: &Cell, brightness| {
        let (azimuth_deg, elevation_deg) = angles_deg(cell.direction());
        let (degrees, sharpness) = (
            if angle == Angle::Azimuth { azimuth_deg } else { elevation_deg },
            1.0 - cell.diffuseness(),
        );
        (
            palette.faded(scale.share(degrees), sharpness.max(0.0).sqrt(), brightness),
            if sharpness > 0.01 { degrees } else { f32::NAN },
        )
    };
    Figure { scale: Some((palette, scale)), ..cell_figure(map, title, paint) }
}

pub fn diffuseness_map(map: &DirectionMap) -> Figure {
    let scale = Some((
        Palette::Share,
        Axis { quantity: Quantity::Other("Diffuseness", ""), range: [0.0, 1.0] },
    ));
    let paint = |cell: &Cell, brightness| {
        (Palette::Share.faded(cell.diffuseness(), 1.0, brightness), cell.diffuseness())
    };
    Figure { scale, ..cell_figure(map, "Diffuseness, dark where the sound has died away", paint) }
}

pub fn reflection_map(reflections: &Reflections) -> Figure {
    let grid =
        Grid { start_seconds: reflections.map_start_seconds, ..Grid::of_levels(&reflections.map) };
    // A measured hall has hundreds, so the faint ones must step back.
    let marks = reflections
        .list
        .iter()
        .map(|each| [each.time_ms / 1000.0, (1.0 + each.level_db / 30.0).clamp(0.0, 1.0)])
        .collect();
    Figure {
        marks,
        ..level_figure(
            &grid,
            &reflections.map,
            "Both ears' cross-transform, with each reflection marked by its level",
            50.0,
        )
    }
}
