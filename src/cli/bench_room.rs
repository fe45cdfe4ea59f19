//! `sirrus bench-room`: what rendering a room, and mapping it, cost.

use std::hint::black_box;
use std::path::PathBuf;

use clap::Args;
use cpu_time::ProcessTime;
use serde_json::json;

use super::bench::peak_rss_mib;
use super::console;
use super::options::{self, Inputs, Shaping};
use super::outcome::{Failure, Outcome};
use crate::measure::{AuditoryMaps, Response};
use crate::progress::Progress;
use crate::reverb::{Renderer, check_budget, lost_orders};
use crate::room::{MAX_HIGHER_SAMPLES, MAX_SECONDS, hall_lasting};
use crate::sirr::Analysis;
use crate::space::{MAX_ORDER, harmonic_count};
use crate::study;

/// Of the simulated hall.
const RATE_HZ: f32 = 48_000.0;

#[derive(Args)]
pub struct BenchRoom {
    /// The length of the simulated room, at 48 kHz
    #[arg(value_parser = options::within(0.1..=MAX_SECONDS))]
    seconds: f32,
    /// The Ambisonic order at which it is recorded
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=MAX_ORDER as i64))]
    order: u8,
    /// A name from `sirrus layouts`, or a layout file
    #[arg(long, default_value = "7.1.4")]
    layout: PathBuf,
    #[command(flatten)]
    shaping: Shaping<false>,
}

fn cpu_seconds<T>(work: impl FnOnce() -> T) -> f64 {
    let start = ProcessTime::now();
    black_box(work());
    start.elapsed().as_secs_f64()
}

impl BenchRoom {
    pub fn run(&self) -> Outcome {
        let order = usize::from(self.order);
        if (harmonic_count(order) - 4) as f32 * self.seconds * RATE_HZ > MAX_HIGHER_SAMPLES as f32 {
            return Err(Failure::Usage(format!(
                "a room of order {order} cannot last {} s",
                self.seconds
            )));
        }
        let (room, mut inputs) = (hall_lasting(self.seconds, order), Inputs::default());
        let settings = self.shaping.settings_for(
            room.clone(),
            options::format(&self.layout, &mut inputs)?,
            &mut inputs,
        )?;
        check_budget(&settings, room.signal().rate_hz(), 1)?;
        lost_orders(&settings, room.signal().rate_hz(), 1).into_iter().for_each(console::warn);
        let render_seconds =
            cpu_seconds(|| Renderer::response(&settings, room.signal().rate_hz(), None, |_| ()));
        let peak_rss_mib = peak_rss_mib();
        let maps = |progress: Progress| {
            let directions = study::direction_map(
                &Analysis::new(&room.room(), settings.controls.method(), 0.0, progress)?,
                progress,
            )?;
            Ok((directions, AuditoryMaps::new(&Response::Field(room.room()), progress)?))
        };
        console::data(json!({
            "response_seconds": room.signal().seconds(),
            "render_cpu_seconds_per_response_second": render_seconds / f64::from(room.signal().seconds()),
            "render_peak_rss_mib": peak_rss_mib,
            "maps_cpu_seconds": cpu_seconds(|| Progress::uncancelled(|_| (), maps)),
        }))
    }
}
