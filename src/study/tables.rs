//! Figures as tables of text, for the terminal, the report and the editor.

use super::Comparison;
use crate::measure::{BandFigures, BandKurtosis, DecayCurve, Filter, HeardDecay, Reflection};

/// What stands for a figure that is missing.
const MISSING: &str = "-";

/// The first row is the heading, and the first column names each row.
#[derive(Clone, Debug)]
pub struct Table(pub Vec<Vec<String>>);

impl Table {
    /// The same cells, with rows and columns swapped.
    pub fn transposed(&self) -> Self {
        Self(
            (0..self.0[0].len())
                .map(|column| self.0.iter().map(|row| row[column].clone()).collect())
                .collect(),
        )
    }
}

impl std::fmt::Display for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let widths: Vec<_> = self
            .transposed()
            .0
            .iter()
            .map(|column| column.iter().map(|cell| cell.chars().count()).max().unwrap_or(0))
            .collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
                if column == 0 { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            });
            cells.collect::<Vec<_>>().join("  ")
        };
        f.write_str(&self.0.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

fn number(value: Option<f64>, decimals: usize) -> String {
    let scale = 10_f64.powi(decimals as i32);
    // Adding zero keeps a rounded -0.04 from showing as "-0.0".
    value.map_or(MISSING.into(), |value| {
        format!("{:.decimals$}", (value * scale).round() / scale + 0.0)
    })
}

/// A column's heading, its decimals, and where its figures come from.
type Column<T> = (&'static str, usize, fn(&T) -> Option<f64>);

/// A row for each item. Columns that are empty throughout are left out.
fn tabulate<T>(items: &[T], columns: &[Column<T>]) -> Table {
    let kept = || {
        columns
            .iter()
            .enumerate()
            .filter(|(index, (_, _, figure))| {
                *index == 0 || items.iter().any(|item| figure(item).is_some())
            })
            .map(|(_, column)| column)
    };
    let rows = items
        .iter()
        .map(|item| kept().map(|(_, decimals, figure)| number(figure(item), *decimals)).collect());
    Table(
        [kept().map(|(heading, _, _)| (*heading).to_owned()).collect()]
            .into_iter()
            .chain(rows)
            .collect(),
    )
}

pub fn figures_table(bands: &[BandFigures]) -> Table {
    tabulate(
        bands,
        &[
            ("Band (Hz)", 0, |band| Some(band.centre_hz.into())),
            ("EDT (s)", 2, |band| band.edt_s),
            ("T20 (s)", 2, |band| band.t20_s),
            ("T30 (s)", 2, |band| band.t30_s),
            ("C50 (dB)", 1, |band| band.c50_db),
            ("C80 (dB)", 1, |band| band.c80_db),
            ("D50", 2, |band| band.d50),
            ("Ts (ms)", 0, |band| band.centre_time_ms),
            ("LF", 2, |band| band.lateral_fraction),
            ("DRR (dB)", 1, |band| band.drr_db),
            ("IACC early", 2, |band| band.iacc_early),
            ("IACC late", 2, |band| band.iacc_late),
        ],
    )
}

pub fn reflections_table(reflections: &[Reflection]) -> Table {
    tabulate(
        reflections,
        &[
            ("Time (ms)", 2, |each| Some(each.time_ms.into())),
            ("Level (dB)", 1, |each| Some(each.level_db.into())),
            ("From (Hz)", 0, |each| Some(each.low_hz.into())),
            ("To (Hz)", 0, |each| Some(each.high_hz.into())),
            ("Azimuth (°)", 0, |each| each.azimuth_deg.map(f64::from)),
            ("Elevation (°)", 0, |each| each.elevation_deg.map(f64::from)),
        ],
    )
}

/// A column for each comparison, under its name.
pub fn comparison_table(comparisons: &[(String, Comparison)]) -> Table {
    let factors: Vec<_> = comparisons.iter().map(|&(_, comparison)| comparison).collect();
    let Table(mut rows) = tabulate(
        &factors,
        &[
            ("Level difference, LD_ave (dB)", 2, |each| Some(each.ld_ave_db)),
            ("Late spectrum, F_st (dB)", 2, |each| Some(each.quality.f_st_db)),
            ("Early pressure, R", 3, |each| Some(each.quality.r_edt)),
            ("Early azimuth, R", 3, |each| each.quality.r_azimuth_edt),
            ("Early azimuth, F", 3, |each| each.quality.f_azimuth_edt),
            ("Early elevation, R", 3, |each| each.quality.r_elevation_edt),
            ("Early elevation, F", 3, |each| each.quality.f_elevation_edt),
            ("Late azimuth, R", 3, |each| each.quality.r_azimuth_st),
            ("Late azimuth, F", 3, |each| each.quality.f_azimuth_st),
            ("Late elevation, R", 3, |each| each.quality.r_elevation_st),
            ("Late elevation, F", 3, |each| each.quality.f_elevation_st),
        ],
    )
    .transposed();
    rows.insert(
        0,
        ["Factor".to_owned()]
            .into_iter()
            .chain(comparisons.iter().map(|(name, _)| name.clone()))
            .collect(),
    );
    Table(rows)
}

/// A row for each band, and a column for each filter.
fn by_filter(rows: impl Iterator<Item = (f32, [String; 4])>) -> Table {
    let heading =
        ["Band (Hz)"].into_iter().chain(Filter::ALL.map(Filter::id)).map(String::from).collect();
    Table(
        [heading]
            .into_iter()
            .chain(rows.map(|(centre_hz, cells)| {
                [format!("{centre_hz:.0}")].into_iter().chain(cells).collect()
            }))
            .collect(),
    )
}

/// EDT and T20 in seconds.
pub fn heard_table(bands: &[HeardDecay]) -> Table {
    let times = |curve: &Option<DecayCurve>| {
        [DecayCurve::edt_seconds, DecayCurve::t20_seconds]
            .map(|time| number(curve.as_ref().and_then(time), 2))
            .join(" / ")
    };
    by_filter(bands.iter().map(|band| (band.centre_hz, band.curves.each_ref().map(times))))
}

pub fn kurtosis_table(bands: &[BandKurtosis]) -> Table {
    by_filter(
        bands.iter().map(|(centre_hz, values)| (*centre_hz, values.map(|value| number(value, 2)))),
    )
}
