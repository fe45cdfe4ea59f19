//! Finds the microphone for which the probes are most like plane waves, and what it leaves unexplained.

use super::climb::climb;
use super::probes::Probe;
use super::tetrahedron::{Pattern, Tetrahedron};
use crate::cores;
use crate::dsp::Complex;
use crate::room::Room;
use crate::space::{MAX_ORDER, Vec3, harmonic_count, harmonics};

/// An error below this is as good as none, so one perfect range cannot outvote all the others.
const ERROR_FLOOR: f32 = 0.02;
/// From the smallest microphones to the largest.
const RADII_MM: [f32; 7] = [6.0, 9.0, 12.0, 15.0, 18.0, 22.0, 27.0];
const DIRECTIVITIES: [f32; 4] = [0.3, 0.4, 0.5, 0.65];
const SHADINGS: [f32; 5] = [0.0, 0.06, 0.12, 0.18, 0.3];
/// A tetrahedron has three numbers to fit chance with. It must leave less than this share of a
/// point's error.
const LEAST_GAIN: f32 = 0.85;
/// An order whose best range misfits by more than this shows no plane waves at all.
const MOST_MISFIT: f32 = 0.6;

pub struct Fit {
    pub tetrahedron: Option<Tetrahedron>,
    /// By order from the first, and range: the phase by which it leads the pressure.
    pub leads_rad: Vec<Vec<f32>>,
    /// Likewise: the power of what is still no plane wave, over that of the sound. The other sound
    /// around the probes is part of it.
    misfits: Vec<Vec<f32>>,
}

impl Fit {
    /// The probes' coherences are those around `centres_hz`. Resizing or turning their room has done
    /// the same to its microphone.
    pub fn best(room: &Room, probes: &[Probe], centres_hz: &[f32]) -> Self {
        let order = room.order();
        let with = |tetrahedron| Self::new(probes, centres_hz, order, tetrahedron);
        let point = with(None);
        if order > 1 || point.is_perfect() {
            return point;
        }
        let best_of = |candidates: &mut dyn Iterator<Item = Tetrahedron>| {
            let costs = cores::each(candidates, |each| (each, with(Some(each)).cost()));
            costs.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are candidates").0
        };
        let usual = |sign: f32, mm: f32| Tetrahedron {
            radius_m: room.size() * mm / 1000.0,
            turn: room.turn() * sign,
            directivity: 0.5,
            shading: 0.06,
        };
        let mut best =
            best_of(&mut RADII_MM.into_iter().flat_map(|mm| [usual(1.0, mm), usual(-1.0, mm)]));
        best = best_of(&mut SHADINGS.into_iter().map(|shading| Tetrahedron { shading, ..best }));
        best = best_of(
            &mut DIRECTIVITIES.into_iter().map(|directivity| Tetrahedron { directivity, ..best }),
        );
        let nearby = [0.88, 0.94, 1.0, 1.06, 1.12].map(|factor| factor * best.radius_m);
        best = best_of(&mut nearby.into_iter().map(|radius_m| Tetrahedron { radius_m, ..best }));
        Some(with(Some(best)))
            .filter(|fit| fit.cost() < point.cost() + LEAST_GAIN.ln())
            .unwrap_or(point)
    }

    /// Whether the first order is as good as only a simulation's can be.
    pub fn is_perfect(&self) -> bool {
        self.tetrahedron.is_none() && self.misfits[0].iter().all(|&misfit| misfit < ERROR_FLOOR)
    }

    /// Without a plane wave in the room, nothing speaks against the microphone.
    pub fn shows_waves(&self) -> bool {
        self.least_misfit(1).is_some()
    }

    /// The microphone's own part of a misfit. What even the best range misses is the other sound.
    pub fn error(&self, order: usize, range: usize) -> f32 {
        let misfit = self.misfits[order - 1][range] - self.least_misfit(order).unwrap_or(0.0);
        if self.shows_waves() { misfit } else { 0.0 }
    }

    fn least_misfit(&self, order: usize) -> Option<f32> {
        self.misfits[order - 1]
            .iter()
            .copied()
            .reduce(f32::min)
            .filter(|&least| least < MOST_MISFIT)
    }

    /// The mean logarithm of the first order's misfit.
    fn cost(&self) -> f32 {
        let misfits = &self.misfits[0];
        misfits.iter().map(|misfit| (misfit + ERROR_FLOOR).ln()).sum::<f32>() / misfits.len() as f32
    }

    /// For a microphone whose shape is known.
    pub fn new(
        probes: &[Probe],
        centres_hz: &[f32],
        order: usize,
        tetrahedron: Option<Tetrahedron>,
    ) -> Self {
        let patterns: Vec<_> =
            centres_hz.iter().map(|&hz| tetrahedron.map(|capsules| capsules.at(hz))).collect();
        let agreement = |probe: &Probe, range: usize, order: usize, direction: Vec3| {
            agreement(&probe.coherences[range], patterns[range].as_ref(), order, direction)
        };
        // Each order sharpens the direction for the next. The phase is not yet known, so it is ignored.
        let locate = |probe: &Probe| {
            (1..=order).fold(probe.direction, |start, highest| {
                climb(start, |direction| {
                    let terms = (1..=highest).flat_map(|order| {
                        (0..patterns.len())
                            .map(move |range| agreement(probe, range, order, direction))
                    });
                    -terms.map(|term| (1.0 + ERROR_FLOOR - term.norm_sqr()).ln()).sum::<f32>()
                })
            })
        };
        let directions: Vec<_> = probes.iter().map(locate).collect();

        let judge = |order: usize, range: usize| {
            let terms: Vec<_> = probes
                .iter()
                .zip(&directions)
                .map(|(probe, &direction)| {
                    (probe.weight, agreement(probe, range, order, direction))
                })
                .collect();
            let lead_rad = terms.iter().map(|(weight, term)| weight * term).sum::<Complex>().arg();
            // A geometric mean, which the few probes that are really two arrivals hardly raise.
            let log = |&(weight, term): &(f32, Complex)| {
                weight * (2.0 - 2.0 * (term * Complex::cis(-lead_rad)).re + ERROR_FLOOR).ln()
            };
            (lead_rad, (terms.iter().map(log).sum::<f32>().exp() - ERROR_FLOOR).max(0.0))
        };
        let (leads_rad, misfits) = (1..=order)
            .map(|order| (0..patterns.len()).map(|range| judge(order, range)).unzip())
            .unzip();
        Self { tetrahedron, leads_rad, misfits }
    }
}

/// It is 1 if one order's coherences are just those of a wave from `direction`.
fn agreement(
    coherences: &[Complex],
    pattern: Option<&Pattern>,
    order: usize,
    direction: Vec3,
) -> Complex {
    let own = order * order..harmonic_count(order);
    if let Some(pattern) = pattern {
        let [pressure, axes @ ..] = pattern.respond(direction);
        let norm = (pressure.norm_sqr() * axes.iter().map(Complex::norm_sqr).sum::<f32>()).sqrt();
        let sum: Complex =
            coherences[own].iter().zip(axes).map(|(found, axis)| found * axis.conj()).sum();
        return sum * pressure / norm.max(1e-30);
    }
    let mut gains = [0.0; (MAX_ORDER + 1) * (MAX_ORDER + 1)];
    harmonics(direction, &mut gains[..own.end]);
    coherences[own.clone()].iter().zip(&gains[own]).map(|(found, gain)| found * gain).sum()
}
