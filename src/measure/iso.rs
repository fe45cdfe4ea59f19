//! The room-acoustic figures of ISO 3382-1, band by band.

use serde::Serialize;

use super::bandpass::{Bandpass, Division};
use super::{DecayCurve, Response, best_lag};
use crate::dsp::{Signal, energy, fade, power_db};
use crate::microphone::calibrate;
use crate::progress::{Cancelled, Progress};
use crate::room::{Room, XYZ, find_onset};

const EARLY_SECONDS: f32 = 0.08;
/// Lateral energy counts from here, after the direct sound.
const LATERAL_FROM_SECONDS: f32 = 0.005;
const DIRECT_SECONDS: [f32; 2] = [0.002, 0.003];
/// Below this product of bandwidth and decay time, a filter's own ringing is what is measured.
const LEAST_BANDWIDTH_TIME: f64 = 8.0;

/// A figure is None where the noise floor, or the kind of response, does not support it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct BandFigures {
    pub centre_hz: u32,
    pub edt_s: Option<f64>,
    pub t20_s: Option<f64>,
    pub t30_s: Option<f64>,
    pub c50_db: Option<f64>,
    pub c80_db: Option<f64>,
    pub d50: Option<f64>,
    pub centre_time_ms: Option<f64>,
    pub lateral_fraction: Option<f64>,
    pub drr_db: Option<f64>,
    pub iacc_early: Option<f64>,
    pub iacc_late: Option<f64>,
    #[serde(skip)]
    pub curve: Option<DecayCurve>,
}

/// `ears` is the binaural response, measured or rendered, if there is one.
pub fn room_figures(
    response: &Response,
    ears: Option<&Signal>,
    division: Division,
    progress: Progress,
) -> Result<Vec<BandFigures>, Cancelled> {
    let (bands, onset, rate_hz) =
        (division.bands(response.rate_hz()), response.onset(), response.rate_hz());
    // The standard asks for a figure-of-eight that is calibrated against the omnidirectional microphone.
    let room = response.room().map(|room| calibrate(&room.first_order()).0);
    let ears = ears.map(|ears| (ears, find_onset(ears)));
    let figures = |(index, band): (usize, &Bandpass)| {
        progress.report(index, bands.len())?;
        let filtered: Vec<_> =
            response.pressures().iter().map(|channel| band.cascade.filter(channel)).collect();
        let named = BandFigures { centre_hz: band.nominal_hz as u32, ..BandFigures::default() };
        let Some(curve) = DecayCurve::new(&filtered, onset, rate_hz)
            .filter(|curve| curve.total_energy().is_some())
        else {
            return Ok(named);
        };
        let resolved = |seconds: Option<f64>| {
            seconds.filter(|seconds| seconds * band.width_hz >= LEAST_BANDWIDTH_TIME)
        };
        let [iacc_early, iacc_late] =
            ears.map_or([None; 2], |(ears, onset)| iacc(ears, onset, band, &curve));
        Ok(BandFigures {
            edt_s: resolved(curve.edt_seconds()),
            t20_s: resolved(curve.t20_seconds()),
            t30_s: resolved(curve.t30_seconds()),
            c50_db: curve.clarity_db(0.05),
            c80_db: curve.clarity_db(0.08),
            d50: curve.late_share(0.05).map(|late| 1.0 - late),
            centre_time_ms: curve.centre_seconds().map(|seconds| 1000.0 * seconds),
            lateral_fraction: room.as_ref().map(|room| lateral_fraction(room, band)),
            drr_db: direct_to_reverberant_db(response, onset, band, &curve),
            iacc_early,
            iacc_late,
            curve: Some(curve),
            ..named
        })
    };
    bands.iter().enumerate().map(figures).collect()
}

/// The band's energy in a part of a response. Cutting before filtering keeps the filter's ringing on its own side.
fn part_energy(part: impl Iterator<Item = f32>, band: &Bandpass, rate_hz: u32) -> f64 {
    let ringing = std::iter::repeat_n(0.0, (8.0 / band.width_hz * f64::from(rate_hz)) as usize);
    energy(&band.cascade.filter(&part.chain(ringing).collect::<Vec<_>>()))
}

/// The figure-of-eight's null points at the source, as the standard asks.
fn lateral_fraction(room: &Room, band: &Bandpass) -> f64 {
    let (field, front) =
        (room.field(), room.direct().direction.truncate().normalize_or(glam::Vec2::X));
    let frame = |seconds| room.frames().min(room.direct().onset + field.frames_in(seconds));
    let [x, y] = [XYZ[0], XYZ[1]].map(|axis| &field.channels()[axis]);
    let lateral = (frame(LATERAL_FROM_SECONDS)..frame(EARLY_SECONDS))
        .map(|frame| y[frame] * front.x - x[frame] * front.y);
    let all = room.pressure()
        [frame(0.0).saturating_sub(field.frames_in(0.001))..frame(EARLY_SECONDS)]
        .iter()
        .copied();
    part_energy(lateral, band, room.rate_hz()) / part_energy(all, band, room.rate_hz())
}

fn direct_to_reverberant_db(
    response: &Response,
    onset: usize,
    band: &Bandpass,
    curve: &DecayCurve,
) -> Option<f64> {
    let (rate_hz, start) =
        (response.rate_hz(), onset.saturating_sub(response.signal().frames_in(0.001)));
    let end = ((curve.start_seconds + curve.levels_db().count() as f64 * curve.step_seconds)
        * f64::from(rate_hz)) as usize;
    let is_reverb = |frame: usize| {
        fade((frame as f32 - onset as f32) / rate_hz as f32, DIRECT_SECONDS[0], DIRECT_SECONDS[1])
    };
    let part = |end: usize, gain: &dyn Fn(usize) -> f32| -> f64 {
        let one = |channel: &Vec<f32>| {
            part_energy(
                (start..end.min(channel.len())).map(|frame| channel[frame] * gain(frame)),
                band,
                rate_hz,
            )
        };
        response.pressures().iter().map(one).sum()
    };
    let direct = part(onset + response.signal().frames_in(DIRECT_SECONDS[1]), &|frame| {
        1.0 - is_reverb(frame)
    });
    Some(power_db(direct / part(end, &is_reverb))).filter(|db| db.abs() < 200.0)
}

/// Up to 80 ms, and from there until the decay meets the noise.
fn iacc(ears: &Signal, onset: usize, band: &Bandpass, curve: &DecayCurve) -> [Option<f64>; 2] {
    let frame = |seconds: f32| ears.frames().min(onset + ears.frames_in(seconds));
    let end = frame((curve.levels_db().count() as f64 * curve.step_seconds) as f32);
    let [left, right] = [0, 1]
        .map(|ear| band.cascade.filter(&ears.channels()[ear][..end.max(frame(EARLY_SECONDS))]));
    let reach = ears.frames_in(0.001);
    let spans = [onset.saturating_sub(reach)..frame(EARLY_SECONDS), frame(EARLY_SECONDS)..end];
    spans.map(|span| {
        (span.len() > 10 * reach).then(|| best_lag(&left[span.clone()], &right[span], reach).1)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Noise;
    use crate::space::direction;
    use crate::testing::{decaying_field, diffuse_field, plane_waves, unwatched};

    fn octaves(response: &Response, ears: Option<&Signal>) -> Vec<BandFigures> {
        unwatched(|progress| room_figures(response, ears, Division::Octave, progress))
    }

    #[test]
    fn an_exponential_decay_has_the_figures_of_theory() {
        let band =
            octaves(&Response::Field(Room::new(decaying_field(1.5, 2.0, 1))), None).swap_remove(7);
        let late = |seconds: f64| (-13.816 * seconds / 1.5).exp();
        assert_eq!(band.centre_hz, 8000);
        for seconds in [band.edt_s, band.t20_s, band.t30_s] {
            assert!((seconds.unwrap() / 1.5 - 1.0).abs() < 0.03, "{seconds:?}");
        }
        assert!((band.c80_db.unwrap() - power_db(1.0 / late(0.08) - 1.0)).abs() < 0.4);
        assert!((band.d50.unwrap() - (1.0 - late(0.05))).abs() < 0.025);
        assert!((band.centre_time_ms.unwrap() - 1500.0 / 13.816).abs() < 4.0);
        assert!(
            (band.lateral_fraction.unwrap()
                - (late(0.005) - late(0.08)) / (1.0 - late(0.08)) / 3.0)
                .abs()
                < 0.03
        );
    }

    #[test]
    fn a_figure_that_the_noise_does_not_support_is_missing() {
        let with_floor = |db: f32| {
            let (mut field, mut noise) = (decaying_field(1.0, 2.5, 1), diffuse_field(2.5, 2));
            noise.scale(crate::dsp::amplitude(db));
            field.add(&noise);
            let band = octaves(&Response::Field(Room::new(field)), None).swap_remove(6);
            [band.edt_s, band.t20_s, band.t30_s].map(|seconds| {
                seconds.inspect(|seconds| assert!((seconds - 1.0).abs() < 0.06)).is_some()
            })
        };
        assert_eq!(
            [-50.0, -40.0, -28.0, -8.0].map(with_floor),
            [[true; 3], [true, true, false], [true, false, false], [false; 3]]
        );
    }

    #[test]
    fn the_direct_to_reverberant_ratio_is_that_of_the_parts() {
        let mut tail = decaying_field(0.5, 0.8, 1);
        tail.scale((0.25 / energy(&tail.channels()[0])).sqrt() as f32);
        tail.delay(600);
        tail.add(&plane_waves(&[(100, 1.0, direction(0.0, 0.0))]));
        assert!(
            (octaves(&Response::Field(Room::new(tail)), None)[7].drr_db.unwrap() - 6.02).abs()
                < 0.5
        );
    }

    #[test]
    fn iacc_is_1_for_a_delayed_copy_and_low_for_independent_ears() {
        let left = decaying_field(1.0, 1.2, 1).into_channels().swap_remove(0);
        let other = left
            .iter()
            .zip(Noise::new(5).samples(left.len()))
            .map(|(sample, noise)| sample * noise.signum())
            .collect();
        for (right, expected) in
            [([&[0.0; 20][..], &left].concat(), 0.98..=1.0), (other, 0.0..=0.2)]
        {
            let ears = Signal::new(48_000, vec![left.clone(), right]);
            let band = octaves(&Response::Plain(ears.clone()), Some(&ears)).swap_remove(6);
            assert!(
                expected.contains(&band.iacc_early.unwrap())
                    && expected.contains(&band.iacc_late.unwrap()),
                "{:?}",
                [band.iacc_early, band.iacc_late]
            );
        }
    }
}
