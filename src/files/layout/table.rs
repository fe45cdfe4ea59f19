//! A plain table of angles, as people type it or a spreadsheet saves it.

use super::channels::place;
use crate::files::text::{cells, number};
use crate::space::{Channel, Speaker};

const ASK_FOR_HEADING: &str = "add a heading, such as: channel, azimuth, elevation, distance";

struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Row {
    fn is_lfe(&self) -> bool {
        self.cells
            .iter()
            .map(|cell| cell.to_lowercase())
            .any(|cell| cell.starts_with("lfe") || matches!(cell.as_str(), "sub" | "subwoofer"))
    }

    fn numbers(&self) -> Vec<f32> {
        self.cells.iter().filter_map(|cell| number(cell)).collect()
    }

    fn number(&self, column: usize, what: &str) -> Result<f32, String> {
        match self.cells.get(column).filter(|cell| !cell.is_empty()) {
            Some(cell) => number(cell).ok_or_else(|| {
                format!("line {}: the {what} \"{cell}\" is not a number", self.line)
            }),
            None => Err(format!("line {}: the {what} is missing", self.line)),
        }
    }
}

/// Which cell of a row holds what.
#[derive(Clone, Copy, Default)]
struct Columns {
    channel: Option<usize>,
    azimuth: usize,
    elevation: Option<usize>,
    distance: Option<usize>,
}

pub fn parse(text: &str) -> Result<Vec<Channel>, String> {
    let mut rows = split(text);
    let heading = rows.iter().enumerate().find_map(|(index, row)| Some((index, heading(row)?)));
    let columns = match heading {
        Some((index, columns)) => {
            rows.drain(..=index);
            columns?
        }
        None => {
            drop_titles_and_labels(&mut rows);
            guess_columns(&rows)?
        }
    };

    let first_number = columns.channel.map(|column| {
        if rows.iter().any(|row| row.number(column, "") == Ok(0.0)) { 0.0 } else { 1.0 }
    });
    let mut channels = Vec::new();
    for row in &rows {
        let channel =
            if row.is_lfe() { Channel::Lfe } else { Channel::Speaker(speaker(row, columns)?) };
        let number = match columns.channel.zip(first_number) {
            Some((column, first)) => row.number(column, "channel")? + 1.0 - first,
            None => channels.len() as f32 + 1.0,
        };
        place(&mut channels, number, channel)
            .map_err(|cause| format!("line {}: {cause}", row.line))?;
    }
    Ok(channels)
}

fn speaker(row: &Row, columns: Columns) -> Result<Speaker, String> {
    let optional =
        |column: Option<usize>, what| column.map(|column| row.number(column, what)).transpose();
    let has_distance = columns
        .distance
        .filter(|&column| row.cells.get(column).is_some_and(|cell| !cell.is_empty()));
    let speaker = Speaker {
        azimuth_deg: row.number(columns.azimuth, "azimuth")?,
        elevation_deg: optional(columns.elevation, "elevation")?.unwrap_or(0.0),
        distance_m: optional(has_distance, "distance")?,
    };
    speaker.checked().map_err(|cause| format!("line {}: {cause}", row.line))
}

/// The rows that hold anything, cut at the delimiter that the file uses.
fn split(text: &str) -> Vec<Row> {
    let is_content = |line: &str| {
        !line.is_empty()
            && !["//", "sep=", "\"sep="].iter().any(|start| line.starts_with(start))
            && !is_comment(line)
    };
    let lines: Vec<_> = text.lines().zip(1..).filter(|(line, _)| is_content(line.trim())).collect();
    // A title may hold any punctuation, so most lines must agree.
    let mostly = |test: &dyn Fn(&str) -> bool| {
        2 * lines.iter().filter(|(line, _)| test(line.trim())).count() > lines.len()
    };
    // In "30,5 -10,0" a space parts two numbers, so the commas are decimal.
    let spaced = |line: &str| {
        line.split_whitespace().collect::<Vec<_>>().windows(2).any(|pair| {
            pair.iter().all(|word| {
                !word.starts_with(',') && !word.ends_with(',') && number(word).is_some()
            })
        })
    };
    let delimiter = [';', '\t', '|', ',']
        .into_iter()
        .find(|&mark| mostly(&|line| line.contains(mark)) && !(mark == ',' && mostly(&spaced)));
    let row = |&(line, number): &(&str, usize)| {
        // Spaces before the mark tell a remark from a column called "#".
        let line = line
            .split_once(" #")
            .filter(|(before, _)| before.contains(|c: char| c.is_ascii_digit()))
            .map_or(line, |(before, _)| before);
        Row { line: number, cells: cells(line, delimiter) }
    };
    lines
        .iter()
        .map(row)
        .filter(|row| row.cells.iter().any(|cell| cell.contains(char::is_alphanumeric)))
        .collect()
}

/// A heading may hide in a comment, or begin with "#" for the number.
fn is_comment(line: &str) -> bool {
    let names_columns = |line: &str| {
        line.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).count() <= 4
            && line.to_lowercase().contains("azimuth")
    };
    line.starts_with('#') && !(line[1..].starts_with([',', ';', '\t']) && names_columns(line))
}

/// None if the row is no heading.
fn heading(row: &Row) -> Option<Result<Columns, String>> {
    let words = |cell: &String| {
        cell.to_lowercase()
            .split(|c: char| !c.is_alphabetic() && c != '#')
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let find = |names: &[&str]| {
        row.cells
            .iter()
            .position(|cell| words(cell).first().is_some_and(|word| names.contains(&word.as_str())))
    };
    let azimuth = find(&[
        "azimuth",
        "azimut",
        "azi",
        "azim",
        "az",
        "azimuthdeg",
        "方位角",
        "方位",
        "水平角",
    ])?;
    let elevation =
        find(&["elevation", "elev", "ele", "el", "elevationdeg", "仰角", "仰俯角", "垂直角"]);
    // A title that merely mentions azimuths is followed by rows that it does not describe.
    if row.cells.iter().any(|cell| matches!(cell.to_lowercase().as_str(), "and" | "of" | "in")) {
        return None;
    }
    let fault = |cause: &str| Some(Err(format!("line {}: {cause}", row.line)));
    if row
        .cells
        .iter()
        .flat_map(words)
        .any(|word| matches!(word.as_str(), "rad" | "radians" | "cm" | "mm" | "ft"))
    {
        return fault("angles must be in degrees, and distances in metres");
    }
    let distance = find(&["distance", "dist", "radius", "r", "距離"]);
    let channel = find(&["channel", "chan", "ch", "output", "out", "チャンネル", "チャネル"])
        .or_else(|| find(&["index", "number", "no", "nr", "#", "番号"]));
    let is_known = |column: usize| {
        [
            Some(azimuth),
            distance,
            channel,
            find(&["label", "name", "speaker", "id", "名前", "名称", "スピーカー"]),
        ]
        .contains(&Some(column))
    };
    if let Some(unknown) = (0..row.cells.len())
        .find(|&column| elevation.is_none() && !is_known(column) && !row.cells[column].is_empty())
    {
        return fault(&format!(
            "there is no \"elevation\" column; if \"{}\" is that, rename it",
            row.cells[unknown]
        ));
    }
    Some(Ok(Columns { channel, azimuth, elevation, distance }))
}

/// Leaves only the numbers of each row, from its first to its last.
fn drop_titles_and_labels(rows: &mut Vec<Row>) {
    let filled = |row: &Row| row.cells.iter().filter(|cell| !cell.is_empty()).count();
    let usual = rows.iter().rfind(|row| !row.is_lfe()).map_or(0, filled);
    let is_title = |row: &Row| {
        !row.is_lfe()
            && (row.numbers().is_empty()
                || (row.numbers().len() < filled(row)
                    && row.numbers().len() < 2
                    && filled(row) != usual))
    };
    rows.drain(..rows.iter().take_while(|row| is_title(row)).count());
    for row in rows.iter_mut() {
        // What begins like a number is one, or a slip. Anything else is a label.
        let is_label = |cell: &String| {
            !cell
                .trim_start_matches(['+', '-', '−', '–', '.'])
                .starts_with(|c: char| c.is_ascii_digit())
        };
        let is_lfe = row.is_lfe();
        row.cells.retain(|cell| !is_label(cell));
        row.cells.extend(is_lfe.then(|| "LFE".to_owned()));
    }
}

fn guess_columns(rows: &[Row]) -> Result<Columns, String> {
    let speakers: Vec<_> = rows.iter().filter(|row| !row.is_lfe()).collect();
    let first = speakers.first().ok_or("it holds no azimuths and elevations")?;
    if let Some(odd) = speakers.iter().find(|row| row.cells.len() != first.cells.len()) {
        return Err(format!(
            "line {} has {} numbers, and line {} has {}",
            odd.line,
            odd.cells.len(),
            first.line,
            first.cells.len()
        ));
    }
    let all = |column: usize, test: &dyn Fn(f32) -> bool| {
        speakers.iter().all(|row| number(&row.cells[column]).is_some_and(test))
    };
    let could_count = || all(0, &|value| value.fract() == 0.0 && (1.0..=64.0).contains(&value));
    let counts_up = || {
        rows.iter().zip(1_u8..).all(|(row, count)| row.numbers().first() == Some(&f32::from(count)))
    };
    let from = |azimuth: usize| Columns {
        channel: azimuth.checked_sub(1),
        azimuth,
        elevation: Some(azimuth + 1),
        distance: Some(azimuth + 2),
    };
    match first.cells.len() {
        2 if !(speakers.len() > 2 && counts_up()) => Ok(from(0)),
        3 if could_count()
            && (!all(2, &|value| value > 0.0) || (speakers.len() > 2 && counts_up())) =>
        {
            Ok(from(1))
        }
        3 if !could_count() && all(2, &|value| value > 0.0) => Ok(from(0)),
        4 if could_count() => Ok(from(1)),
        count => Err(format!(
            "line {}: it is not clear what its {count} number(s) stand for; {ASK_FOR_HEADING}",
            first.line
        )),
    }
}
