//! Everything that is measured of one response: as text, JSON, plots, and one HTML page.

use std::fmt::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Map, Value, json};

use super::tables::heard_table;
use super::{Table, direction_map, ears, figures_table, reflections, reflections_table};
use crate::measure::{
    AuditoryMaps, BandFigures, DecayCurve, Detector, Division, Filter, HeardDecay, Response,
    heard_decays, room_figures,
};
use crate::microphone::{Microphone, calibrate};
use crate::plot::{self, Angle, FLOW_NAMES, Figure, Sphere};
use crate::progress::{Cancelled, Progress};
use crate::room::{Guess, Recording};
use crate::sirr::{Analysis, Method};
use crate::space::angles_deg;

/// The maps of direction and flow show this long after the onset.
const EARLY_SECONDS: f32 = 0.25;
const REPORTED_REFLECTIONS: usize = 15;
const STYLE: &str = include_str!("report.css");

#[derive(Clone, Copy)]
pub struct SurveyOptions {
    /// The listening level of the response's peak.
    pub level_db_spl: f32,
    /// Whose analysis the direction maps show.
    pub method: Method,
    /// The span of one more map of the sphere, in the file's time.
    pub span_seconds: Option<[f32; 2]>,
}

impl Default for SurveyOptions {
    fn default() -> Self {
        Self { level_db_spl: 80.0, method: Method::default(), span_seconds: None }
    }
}

pub struct Survey {
    name: String,
    response: Response,
    guess: Option<Guess>,
    microphone: Option<Microphone>,
    options: SurveyOptions,
    octaves: Vec<BandFigures>,
    thirds: Vec<BandFigures>,
    heard: Vec<HeardDecay>,
}

pub struct Plot {
    pub file_stem: String,
    pub png: Vec<u8>,
    title: String,
    /// The part of the report that shows it.
    section: Section,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Decay,
    Hearing,
    Direction,
    Reflections,
}

impl Survey {
    pub fn of_room(
        recording: &Recording,
        options: SurveyOptions,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let survey =
            Self::new(recording.name(), Response::of(recording.room()), options, progress)?;
        Ok(Self { guess: (!recording.is_plain()).then(|| recording.guess().clone()), ..survey })
    }

    fn new(
        name: &str,
        response: Response,
        options: SurveyOptions,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let ears = ears(&response, f32::MAX, progress.part(0.0, 0.2))?;
        Ok(Self {
            name: name.to_owned(),
            guess: None,
            microphone: response.room().map(|room| calibrate(room).1),
            options,
            octaves: room_figures(
                &response,
                ears.as_ref(),
                Division::Octave,
                progress.part(0.2, 0.35),
            )?,
            thirds: room_figures(
                &response,
                ears.as_ref(),
                Division::Third,
                progress.part(0.35, 0.8),
            )?,
            heard: heard_decays(&response, options.level_db_spl),
            response,
        })
    }

    fn onset_seconds(&self) -> f32 {
        self.response.onset() as f32 / self.response.rate_hz() as f32
    }

    /// What the response is, as names and values.
    fn facts(&self) -> Vec<(&'static str, String)> {
        let (signal, room) = (self.response.signal(), self.response.room());
        let kind = match (&self.guess, signal.channels().len()) {
            (Some(guess), _) => format!("B-format, read as {guess}"),
            (None, channels) => {
                ["mono", "binaural"].get(channels - 1).unwrap_or(&"B-format").to_string()
            }
        };
        let from = room.map(|room| angles_deg(room.direct().direction));
        let from = from.map(|(azimuth, elevation)| {
            format!(
                ", from azimuth {}°, elevation {}°",
                azimuth.round() as i32,
                elevation.round() as i32
            )
        });
        let mut facts = vec![
            ("Response", kind),
            ("Length", format!("{:.2} s at {} Hz", signal.seconds(), signal.rate_hz())),
            (
                "Direct sound",
                format!("at {:.1} ms{}", 1000.0 * self.onset_seconds(), from.unwrap_or_default()),
            ),
        ];
        facts.extend(
            room.and_then(|room| room.noise_floor_db())
                .map(|db| ("Noise floor", format!("{db:.0} dB below the peak").replace('-', ""))),
        );
        facts.extend(
            self.microphone.as_ref().map(|microphone| ("Directions", microphone.to_string())),
        );
        facts
    }

    pub fn text(&self, with_thirds: bool) -> String {
        let facts: Vec<_> =
            self.facts().iter().map(|(name, value)| format!("{name}: {value}")).collect();
        let figures = figures_table(if with_thirds { &self.thirds } else { &self.octaves });
        let (level, heard) = (self.options.level_db_spl, heard_table(&self.heard));
        format!(
            "{}\n{}\n\n{figures}\n\nEDT / T20 (s) through auditory filters, at {level} dB SPL\n{heard}",
            self.name,
            facts.join("\n")
        )
    }

    pub fn json(&self) -> Value {
        let (signal, room) = (self.response.signal(), self.response.room());
        let (azimuth_deg, elevation_deg) =
            room.map(|room| angles_deg(room.direct().direction)).unzip();
        let heard = |band: &HeardDecay| {
            let times = |curve: Option<&DecayCurve>| json!({ "edt_s": curve.and_then(DecayCurve::edt_seconds), "t20_s": curve.and_then(DecayCurve::t20_seconds), "t30_s": curve.and_then(DecayCurve::t30_seconds) });
            let filters = Filter::ALL
                .iter()
                .zip(&band.curves)
                .map(|(filter, curve)| (filter.id().to_owned(), times(curve.as_ref())));
            filters
                .chain([("centre_hz".to_owned(), json!(band.centre_hz as u32))])
                .collect::<Map<_, _>>()
        };
        json!({
            "name": self.name,
            "rate_hz": signal.rate_hz(),
            "length_s": signal.seconds(),
            "convention": self.guess.as_ref().map(|guess| guess.convention.id()),
            "convention_certainty": self.guess.as_ref().map(|guess| guess.certainty),
            "direct": { "time_ms": 1000.0 * self.onset_seconds(), "azimuth_deg": azimuth_deg, "elevation_deg": elevation_deg },
            "orders": self.microphone.as_ref().map(|microphone| {
                let span = |(order, [from_hz, to_hz]): (usize, [f32; 2])| json!({ "order": order, "from_hz": from_hz, "to_hz": to_hz });
                microphone.spans_hz().map(span).collect::<Vec<_>>()
            }),
            "noise_floor_db": room.and_then(|room| room.noise_floor_db()),
            "bands": self.octaves,
            "third_octave_bands": self.thirds,
            "auditory": { "level_db_spl": self.options.level_db_spl, "bands": self.heard.iter().map(heard).collect::<Vec<_>>() },
        })
    }

    /// Every plot that the response allows, and the strongest reflections for the report.
    pub fn plots(&self, progress: Progress) -> Result<(Vec<Plot>, Table), Cancelled> {
        let (seconds, onset) = (self.response.signal().seconds(), self.onset_seconds());
        let early = Some([(onset - 0.01).max(0.0), seconds.min(onset + EARLY_SECONDS)]);
        let mut plots = Vec::new();
        let mut add = |section, file_stem: &str, figure: Figure, view: Option<[f32; 2]>| {
            plots.push(Plot {
                file_stem: file_stem.to_owned(),
                png: plot::png(&figure, view.unwrap_or(figure.x.range)),
                title: figure.title,
                section,
            });
        };
        add(Section::Decay, "decay", plot::decay_curves(&self.octaves, seconds), None);
        add(
            Section::Hearing,
            "auditory-decay",
            plot::heard_curves(&self.heard[2], self.options.level_db_spl, seconds),
            None,
        );
        let maps = AuditoryMaps::new(&self.response, progress.part(0.0, 0.3))?;
        add(Section::Hearing, "auditory-map", plot::auditory_map(&maps.level), None);
        add(Section::Hearing, "auditory-map-early", plot::auditory_map(&maps.level), early);
        add(Section::Hearing, "waterfall", plot::waterfall(&maps.level), None);

        if let Some((room, flows)) = self.response.room().zip(maps.flows) {
            let map = direction_map(
                &Analysis::new(room, self.options.method, 0.0, progress.part(0.3, 0.5))?,
                progress.part(0.5, 0.6),
            )?;
            add(Section::Direction, "azimuth", plot::direction_map(&map, Angle::Azimuth), early);
            add(
                Section::Direction,
                "elevation",
                plot::direction_map(&map, Angle::Elevation),
                early,
            );
            add(Section::Direction, "diffuseness", plot::diffuseness_map(&map), early);
            for (axis, flow) in flows.iter().enumerate() {
                add(
                    Section::Direction,
                    &format!("flow-{}", FLOW_NAMES[axis].join("-")),
                    plot::flow_map(flow, &maps.level, axis),
                    early,
                );
            }
            let spans = [
                ("sphere-early", Some([onset + 0.003, onset + 0.08])),
                ("sphere-span", self.options.span_seconds),
            ];
            for (file_stem, span) in
                spans.into_iter().filter_map(|(file_stem, span)| Some((file_stem, span?)))
            {
                add(
                    Section::Direction,
                    file_stem,
                    plot::sphere_map(&Sphere::new(&map, span)),
                    None,
                );
            }
        }

        let (found, _) =
            reflections(&self.response, &Detector::default(), progress.part(0.8, 1.0))?;
        add(Section::Reflections, "reflections", plot::reflection_map(&found), None);
        let mut strongest = found.list;
        strongest[1..].sort_by(|a, b| b.level_db.total_cmp(&a.level_db));
        strongest.truncate(1 + REPORTED_REFLECTIONS);
        strongest.sort_by(|a, b| a.time_ms.total_cmp(&b.time_ms));
        Ok((plots, reflections_table(&strongest)))
    }

    /// One page that needs no other file.
    pub fn html(&self, plots: &[Plot], reflections: &Table) -> String {
        let pictures = |section| {
            let image = |plot: &Plot| {
                format!(
                    "<img alt=\"{}\" src=\"data:image/png;base64,{}\">\n",
                    escape(&plot.title),
                    BASE64_STANDARD.encode(&plot.png)
                )
            };
            plots.iter().filter(|plot| plot.section == section).map(image).collect::<String>()
        };
        let name = escape(&self.name);
        let mut page = format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{name}: room acoustics</title>\n<style>\n{STYLE}</style>\n<p class=\"kind\">Room acoustics report</p>\n<h1>{name}</h1>\n<dl>\n"
        );
        page.extend(
            self.facts()
                .iter()
                .map(|(name, value)| format!("<dt>{name}</dt><dd>{}</dd>\n", escape(value))),
        );
        page += "</dl>\n";

        let level = self.options.level_db_spl;
        let sections = [
            (
                "Reverberation and clarity",
                FIGURES_NOTE.to_owned(),
                html_table(&figures_table(&self.octaves)) + &pictures(Section::Decay),
            ),
            (
                "As the ear hears it",
                HEARING_NOTE.replace("LEVEL", &level.to_string()),
                html_table(&heard_table(&self.heard)) + &pictures(Section::Hearing),
            ),
            ("Where the sound comes from", DIRECTION_NOTE.to_owned(), pictures(Section::Direction)),
            (
                "Early reflections",
                REFLECTIONS_NOTE.to_owned(),
                pictures(Section::Reflections) + &html_table(reflections),
            ),
            (
                "Third octaves",
                "The same figures in narrower bands.".to_owned(),
                html_table(&figures_table(&self.thirds)),
            ),
        ];
        for (heading, note, body) in sections.into_iter().filter(|(_, _, body)| !body.is_empty()) {
            let _ = write!(page, "<h2>{heading}</h2>\n<p>{note}</p>\n{body}");
        }
        page + concat!(
            "<footer>Made with Sirrus ",
            env!("CARGO_PKG_VERSION"),
            " from one impulse response: one source and one seat.</footer>\n</html>\n"
        )
    }
}

const FIGURES_NOTE: &str = "The figures of ISO 3382-1. EDT, T20 and T30 are the times to fall by 60 dB, at the slope of the first 10 dB, \
    of 5 to 25 dB and of 5 to 35 dB. C50, C80 and D50 weigh early against late energy, and Ts is the energy's centre of gravity. \
    LF is the early energy's share from the sides, DRR the direct sound over the rest, and IACC the likeness of the two ears \
    (for B-format, those of a rendered head). A dash marks a figure that the noise floor does not support.";
const HEARING_NOTE: &str = "The table gives EDT / T20 in seconds through an octave filter and three models of the ear's filters. The \
    compressive one depends on level: the response's peak is taken as LEVEL dB SPL. The maps show 40 auditory bands at the ear's \
    resolution in time.";
const DIRECTION_NOTE: &str = "Azimuth is measured from the front, positive to the left, and elevation is positive upwards. Diffuseness \
    is 0 for sound from one direction and 1 for sound from all sides. The flow maps compare opposite cardioid microphones.";
const REFLECTIONS_NOTE: &str = "Found in the cross-wavelet transform of the two ears. The table lists the direct sound and the strongest \
    reflections of the first 80 ms, with their levels against the direct sound and the range of frequencies that they carry.";

fn escape(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
        .replace('\'', "&#39;")
}

fn html_table(table: &Table) -> String {
    let row = |(index, cells): (usize, &Vec<String>)| {
        let tag = if index == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)))
                .collect::<Vec<_>>()
                .concat()
        )
    };
    format!("<table>\n{}</table>\n", table.0.iter().enumerate().map(row).collect::<String>())
}
