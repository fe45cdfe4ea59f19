//! The memory budget, and the best rendering that fits it.

use super::slowing::{largest_divisor, lossless_divisor};
use crate::reverb::settings::{Control, Flight, Format, Settings};
use crate::room::Recording;
use crate::sirr::Method;
use crate::space::{MAX_ORDER, harmonic_count};

const MEMORY_BUDGET_BYTES: f64 = 1.75 * (1_u64 << 30) as f64;
/// Measured peaks: for each frame of a room, and for each sample of a rendering that is played.
const BYTES_PER_ROOM_FRAME: f64 = 190.0;
const BYTES_PER_SAMPLE: f64 = 20.0;
/// And for each sample of a room's orders above the first.
const BYTES_PER_HIGHER_SAMPLE: f64 = 44.0;
/// Reckoned, for sources that share their tails: a front in its three layers, and a growing history.
const BYTES_PER_FRONT_SAMPLE: f64 = 24.0;
const BYTES_PER_PAST_SAMPLE: f64 = 10.0;
/// A drag can take twice the reckoned memory, with three voices at once and the gaps that they leave
/// in the heap. Above this share of the budget, that must be prevented.
const LARGE_SHARE: f64 = 0.35;

/// A rendering that would not fit the memory budget.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error(
    "{room}: {seconds:.1} s at {rate_hz} Hz on {channels} channels would take about {gib:.1} GiB, and a rendering may \
     take {:.2}; choose fewer channels, a lower rate or a shorter room",
    MEMORY_BUDGET_BYTES / f64::from(1 << 30)
)]
pub struct TooLarge {
    room: String,
    seconds: f32,
    rate_hz: u32,
    channels: usize,
    gib: f64,
}

/// The length of the rendering at most, its channels, and the memory that it takes with rooms of
/// no more than `order`.
fn reckon(settings: &Settings, rate_hz: u32, sources: usize, order: usize) -> (f32, usize, f64) {
    let (controls, rooms) = (&settings.controls, settings.recordings(sources));
    let longest = rooms.iter().map(|room| room.signal().seconds()).fold(0.0, f32::max);
    let seconds = longest * controls.share(Control::Size) * controls.share(Control::Decay).max(1.0);
    let channels = match (&settings.format, controls.method()) {
        // The classic method reaches the ears through virtual speakers.
        (Format::Binaural, Method::Classic) => 16,
        (format, _) => format.channels(),
    };
    // Of the further positions, only those that a source plays are analysed.
    let rooms = &rooms[..rooms.len().min(settings.own_rooms(sources).len() + sources)];
    let higher: usize = rooms.iter().map(|room| harmonic_count(room.order().min(order)) - 4).sum();
    let per_frame = rooms.len() as f64 * BYTES_PER_ROOM_FRAME
        + higher as f64 * BYTES_PER_HIGHER_SAMPLE
        + (sources.min(2) * channels) as f64 * BYTES_PER_SAMPLE;
    // Further sources have a front alone, and in a reversed room their past must be kept.
    let [fronts, pasts] = [
        f64::from(Flight::LONGEST_SECONDS) * channels as f64 * BYTES_PER_FRONT_SAMPLE,
        f64::from(seconds * controls[Control::Reverse]) * BYTES_PER_PAST_SAMPLE,
    ];
    let further = if sources > 2 { sources as f64 * (fronts + pasts) } else { 0.0 };
    (seconds, channels, f64::from(rate_hz) * (f64::from(seconds) * per_frame + further))
}

/// The rooms' highest orders are the first thing to go when memory is short.
fn affordable_order(settings: &Settings, rate_hz: u32, sources: usize) -> usize {
    let fits = |&order: &usize| reckon(settings, rate_hz, sources, order).2 <= MEMORY_BUDGET_BYTES;
    (2..=MAX_ORDER).rfind(fits).unwrap_or(1)
}

/// The rooms that play, with the orders that fit the budget.
pub fn affordable_rooms(settings: &Settings, rate_hz: u32, sources: usize) -> Vec<Recording> {
    let order = affordable_order(settings, rate_hz, sources);
    settings.recordings(sources).iter().map(|room| room.up_to_order(order)).collect()
}

/// What the user should know if a room loses orders to the budget.
pub fn lost_orders(settings: &Settings, rate_hz: u32, sources: usize) -> Option<String> {
    let order = affordable_order(settings, rate_hz, sources);
    let room = settings.recordings(sources).into_iter().find(|room| room.order() > order)?;
    Some(format!(
        "{} would take too much memory at order {}, so it is analysed at order {order}.",
        room.name(),
        room.order()
    ))
}

/// Refuses what would not fit the memory budget, before any of it is allocated.
pub fn check_budget(settings: &Settings, rate_hz: u32, sources: usize) -> Result<(), TooLarge> {
    let (seconds, channels, bytes) = reckon(settings, rate_hz, sources, 1);
    if bytes > MEMORY_BUDGET_BYTES {
        let room = settings.assets.room.name().to_owned();
        return Err(TooLarge { room, seconds, rate_hz, channels, gib: bytes / f64::from(1 << 30) });
    }
    Ok(())
}

pub struct Fit {
    pub settings: Settings,
    /// How many it was found for.
    pub sources: usize,
    /// The rendering is made at the host's rate over this.
    pub divisor: u32,
    /// What had to go, if anything did.
    pub warning: Option<String>,
}

impl Fit {
    /// With all that the settings ask for, but for the highest orders of their rooms.
    pub fn whole(settings: Settings, rate_hz: u32, sources: usize) -> Result<Self, TooLarge> {
        let divisor = lossless_divisor(&settings, rate_hz, sources);
        check_budget(&settings, rate_hz / divisor, sources)?;
        let warning = lost_orders(&settings, rate_hz / divisor, sources);
        Ok(Self { settings, sources, divisor, warning })
    }

    /// Gives up what cannot be heard first, and then Ambisonic orders from the highest down.
    pub fn find(wanted: &Settings, rate_hz: u32, sources: usize) -> Result<Self, TooLarge> {
        let error = match Self::whole(wanted.clone(), rate_hz, sources) {
            Ok(fit) => return Ok(fit),
            Err(error) => error,
        };
        let divisor = largest_divisor(rate_hz);
        let lower_orders = match wanted.format {
            Format::Ambisonic { order } => 1..order,
            _ => 0..0,
        };
        let lower = lower_orders
            .rev()
            .map(|order| Settings { format: Format::Ambisonic { order }, ..wanted.clone() });
        let settings = std::iter::once(wanted.clone())
            .chain(lower)
            .find(|settings| check_budget(settings, rate_hz / divisor, sources).is_ok())
            .ok_or(error)?;

        let losses = [
            (divisor > lossless_divisor(wanted, rate_hz, sources))
                .then(|| format!("with nothing above {} kHz", rate_hz / divisor / 2000)),
            (settings.format != wanted.format).then(|| format!("as {}", settings.format.name())),
        ];
        let warning = format!(
            "{} on {} at {} kHz would take too much memory, so its reverb plays {}.",
            wanted.assets.room.name(),
            wanted.format.name(),
            rate_hz as f32 / 1000.0,
            losses.into_iter().flatten().collect::<Vec<_>>().join(", and "),
        );
        let warnings = [Some(warning), lost_orders(&settings, rate_hz / divisor, sources)];
        let warning = warnings.into_iter().flatten().collect::<Vec<_>>().join(" ");
        Ok(Self { settings, sources, divisor, warning: Some(warning) })
    }

    /// The rate of a file with its response: the host's, unless that would take too much memory.
    pub fn file_rate_hz(&self, rate_hz: u32) -> u32 {
        check_budget(&self.settings, rate_hz, 1).map_or(rate_hz / self.divisor, |()| rate_hz)
    }

    /// The share of the budget that it takes, at the host's rate.
    pub fn budget_share(&self, rate_hz: u32) -> f64 {
        let (rate_hz, sources) = (rate_hz / self.divisor, self.sources);
        let order = affordable_order(&self.settings, rate_hz, sources);
        reckon(&self.settings, rate_hz, sources, order).2 / MEMORY_BUDGET_BYTES
    }

    /// Whether all that can be spared must be freed before it is rendered.
    pub fn is_large(&self, rate_hz: u32) -> bool {
        self.budget_share(rate_hz) > LARGE_SHARE
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::room::built_in;

    #[test]
    fn ultrasound_goes_first_then_ambisonic_orders_and_never_a_speaker() {
        let large = |room: &Recording, layout: &str, percent: f32| {
            let settings = Settings::new(room.clone()).layout(layout).unwrap();
            settings.control("size", percent).unwrap().control("decay", percent).unwrap()
        };
        let church = &built_in("church").unwrap();
        let click = crate::testing::impulse(4 * church.signal().frames());
        let ultrasonic =
            &crate::testing::recording(crate::dsp::Signal::new(192_000, vec![click; 4]));
        let fit = |settings: Settings, rate_hz| {
            let fit = Fit::find(&settings, rate_hz, 2).unwrap();
            let loss =
                fit.warning.map(|warning| warning.split_once("plays ").unwrap().1.to_owned());
            (fit.settings.format.name(), fit.divisor, loss.unwrap_or_default())
        };
        for (room, layout, percent, rate_hz, played, divisor, loss) in [
            (church, "ambix7", 100.0, 96_000, "ambix7", 2, ""),
            (ultrasonic, "ambix7", 100.0, 96_000, "ambix7", 1, ""),
            (ultrasonic, "stereo", 100.0, 768_000, "stereo", 4, ""),
            (ultrasonic, "ambix7", 100.0, 192_000, "ambix7", 4, "with nothing above 24 kHz."),
            (ultrasonic, "22.2", 200.0, 88_200, "22.2", 2, "with nothing above 22 kHz."),
            (church, "ambix7", 200.0, 48_000, "ambix5", 1, "as ambix5."),
            (
                ultrasonic,
                "ambix7",
                200.0,
                768_000,
                "ambix5",
                16,
                "with nothing above 24 kHz, and as ambix5.",
            ),
        ] {
            assert_eq!(
                fit(large(room, layout, percent), rate_hz),
                (played.into(), divisor, loss.into())
            );
        }
        let endless = Settings {
            assets: crate::reverb::Assets::of(crate::room::hall_lasting(12.0, 1)),
            ..large(church, "22.2", 200.0)
        };
        assert!(Fit::find(&endless, 96_000, 2).is_err());
    }

    #[test]
    fn a_room_that_is_too_large_at_its_own_order_plays_at_a_lower_one_with_a_warning() {
        let channels = vec![crate::testing::impulse(80_000); 64];
        let room = crate::testing::recording(crate::dsp::Signal::new(8000, channels));
        let settings = Settings::new(room);
        for (rate_hz, order) in [(48_000, 7), (96_000, 5), (384_000, 2)] {
            assert_eq!(affordable_rooms(&settings, rate_hz, 1)[0].order(), order);
            // This room has no ultrasound, and so a host's high rate takes nothing from it.
            assert_eq!(Fit::find(&settings, rate_hz, 1).unwrap().warning, None);
            let warning = lost_orders(&settings, rate_hz, 1);
            assert_eq!(
                warning.is_some_and(|text| text.ends_with(&format!("order {order}."))),
                order < 7
            );
        }
    }
}
