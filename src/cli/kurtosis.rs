//! `sirrus kurtosis`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Map, json};

use super::outcome::Outcome;
use super::{console, options};
use crate::measure::{BandKurtosis, Filter, kurtosis};
use crate::study::{SurveyOptions, kurtosis_table};

#[derive(Args)]
pub struct Kurtosis {
    /// Any sound, of which the first minute counts
    sound: PathBuf,
    /// The listening level of the sound's peak, for the compressive filter
    #[arg(long, value_name = "DB_SPL", default_value_t = SurveyOptions::default().level_db_spl, value_parser = options::within(0.0..=130.0))]
    level: f32,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Kurtosis {
    pub fn run(&self) -> Outcome {
        let sound = options::sound(&self.sound)?;
        let bands =
            console::with_bar("Filtering", |progress| kurtosis(&sound, self.level, progress));
        if !self.json {
            return console::data(kurtosis_table(&bands));
        }
        let band = |(centre_hz, values): &BandKurtosis| {
            let filters = Filter::ALL
                .iter()
                .zip(values)
                .map(|(filter, value)| (filter.id().to_owned(), json!(value)));
            filters
                .chain([("centre_hz".to_owned(), json!(centre_hz.round() as u32))])
                .collect::<Map<_, _>>()
        };
        console::data(format!(
            "{:#}",
            json!({ "level_db_spl": self.level, "bands": bands.iter().map(band).collect::<Vec<_>>() })
        ))
    }
}
