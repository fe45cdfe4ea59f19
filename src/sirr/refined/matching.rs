//! Gives the speakers together the measured pressure's energy, in every band and at every time.
//!
//! Placing and spreading are right only on average. No one resolution can mend both a short gap
//! and a narrow mode, so the correction runs at several in turn. As far as it can, it changes only
//! how the speakers differ, and leaves their sum alone.

use std::ops::Range;

use glam::Vec2;

use super::analysis::Analysis;
use super::centre::Split;
use crate::dsp::{
    Band, Bank, Complex, Knots, RealFft, Signal, Spectrum, add_times, fade, parts, parts_mut,
};
use crate::progress::{Cancelled, Progress};
use crate::space::harmonic_count;

/// Over this fade, the energy to follow goes from the pressure's to the mean of the orders'.
/// Waves that meet at the microphone cancel in neither the speakers nor that mean.
const MEAN_ENERGY_HZ: [f32; 2] = [100.0, 400.0];
/// Sixteen channels tell that mean well enough.
const MOST_ORDER: usize = 3;
/// It is still brought to the pressure's level: over this long, or this share of the sound's age.
const LEVEL_SPACING: (f32, f32) = (0.008, 0.3);
/// Above this that takes ever longer, since a real microphone's pressure depends on the direction.
const EVEN_PRESSURE_HZ: f32 = 4000.0;
/// The early reflections end at this age. A pass that is for them soon grows coarse after it.
const EARLY_SECONDS: f32 = 0.09;
/// A room that is made all diffuse is smeared by about this much, which no pass is to undo.
const BLURRED_SECONDS: f32 = 0.02;
/// Bands from here up are the treble.
const TREBLE_HZ: f32 = 3000.0;
/// It is matched from the first of these before the onset, in full up to the second after it,
/// and not at all from the third. A room that has been enlarged takes longer.
const TREBLE_SECONDS: [f32; 3] = [0.01, 0.25, 0.32];

struct Resolution {
    erbs: f32,
    below_hz: f32,
    /// Each average spans this many of a band's independent values, or `span_seconds(age)`.
    values: f32,
    span_seconds: fn(f32) -> f32,
    /// Otherwise it follows the pressure alone, whose timbre and decay are the room's.
    hears_orders: bool,
}

/// For the envelope of the early reflections.
const WIDE: Resolution = Resolution {
    erbs: 7.0,
    below_hz: f32::INFINITY,
    values: 1.0,
    span_seconds: fine_while_early,
    hears_orders: true,
};
/// For the gaps between them, which narrow bands fill with their ringing.
const SHORT: Resolution = Resolution {
    erbs: 14.0,
    below_hz: 3000.0,
    values: 0.4,
    span_seconds: fine_while_early,
    hears_orders: true,
};
/// For the dip where waves and reverberation, which are unrelated at a speaker, fade into each other.
const MIDDLE: Resolution = Resolution {
    erbs: 3.0,
    below_hz: 1200.0,
    values: 0.4,
    span_seconds: |age| 0.03 * age,
    hears_orders: false,
};
/// For the decay in each octave of the bass, which narrow bands leave to chance in a dry room.
const OCTAVE: Resolution = Resolution { erbs: 7.0, ..MIDDLE };
/// For modes.
const NARROW: Resolution = Resolution {
    erbs: 0.35,
    below_hz: 1400.0,
    values: 1.0,
    span_seconds: |age| 0.1 * age,
    hears_orders: false,
};
/// For the timbre and the decay.
const SLOW: Resolution = Resolution {
    erbs: 0.5,
    below_hz: 15_000.0,
    values: 8.0,
    span_seconds: |age| 0.15 * age,
    hears_orders: false,
};

fn fine_while_early(age_seconds: f32) -> f32 {
    0.01 * age_seconds + (age_seconds - EARLY_SECONDS).max(0.0)
}

/// All but the treble. The first `count` spectra are measured. Any others are a second set, which
/// is changed alike.
pub fn match_to_pressure(
    analysis: &Analysis,
    spectra: &mut [Spectrum],
    count: usize,
    progress: Progress,
) -> Result<(), Cancelled> {
    let (room, hz) = (&analysis.room, 0.0..TREBLE_HZ);
    let goal = Goal::new(analysis, room.field(), &analysis.fft, room.onset_seconds());
    let [wide, short, middle, octave, narrow, slow] = [WIDE, SHORT, MIDDLE, OCTAVE, NARROW, SLOW]
        .map(|resolution| goal.energies(resolution, hz.clone()));
    drop(goal);
    // A narrow pass rings into the gaps, so a wider one follows each. They undo part of each other,
    // but less at every turn.
    let passes = [&slow, &wide, &narrow, &middle, &short, &narrow, &middle, &narrow, &octave];
    for (index, &pass) in passes.iter().enumerate() {
        for target in pass {
            progress.nth(index, passes.len()).report(target.band.first_bin, analysis.fft.bins())?;
            target.impose(spectra, count);
        }
    }
    Ok(())
}

/// Likewise the treble, but only while it holds more than reverberation. That has most of a
/// response's values, and so many in each average that spreading alone gets their level right.
pub fn match_early_treble(analysis: &Analysis, channels: &mut [Vec<f32>], count: usize) {
    let (room, field) = (&analysis.room, analysis.room.field());
    let [lead, full, last] =
        TREBLE_SECONDS.map(|seconds| field.frames_in(seconds * room.size().max(1.0)));
    let (onset, start) = (room.direct().onset, room.direct().onset.saturating_sub(lead));
    let end = room.frames().min(onset + last);
    let gain = |frame: usize| fade(frame as f32, (onset + last) as f32, (onset + full) as f32);
    let gains: Vec<_> = (start..end).map(gain).collect();
    let early = |samples: &Vec<f32>| {
        Vec::from_iter(samples[start..].iter().zip(&gains).map(|(x, gain)| x * gain))
    };

    let fft = RealFft::at_least(end - start + lead);
    let field = Signal::new(
        room.rate_hz(),
        field.channels().iter().take(harmonic_count(MOST_ORDER)).map(early).collect(),
    );
    let goal = Goal::new(analysis, &field, &fft, (onset - start) as f32 / room.rate_hz() as f32);
    let before: Vec<_> = channels.iter().map(|channel| fft.forward(&early(channel))).collect();
    let mut spectra = before.clone();
    for resolution in [SLOW, WIDE] {
        goal.energies(resolution, TREBLE_HZ..f32::INFINITY)
            .iter()
            .for_each(|target| target.impose(&mut spectra, count));
    }
    for ((channel, mut change), before) in channels.iter_mut().zip(spectra).zip(before) {
        add_times(parts_mut(&mut change), parts(&before), -1.0);
        add_times(&mut channel[start..], &fft.inverse(change, end - start), 1.0);
    }
}

/// The measured sound, or a stretch of it.
struct Goal<'a> {
    analysis: &'a Analysis,
    fft: &'a RealFft,
    field: Vec<Spectrum>,
    onset_seconds: f32,
}

impl<'a> Goal<'a> {
    fn new(analysis: &'a Analysis, field: &Signal, fft: &'a RealFft, onset_seconds: f32) -> Self {
        let channels = field.channels().iter().take(harmonic_count(MOST_ORDER));
        Self {
            analysis,
            fft,
            field: fft.for_each(channels, |channel| fft.forward(channel)),
            onset_seconds,
        }
    }

    /// For those of a resolution's bands whose centres lie in `hz`.
    fn energies(&self, resolution: Resolution, hz: Range<f32>) -> Vec<BandEnergies> {
        let &Self { analysis, fft, onset_seconds, .. } = self;
        let target = |band: Band| {
            let knots = Knots::new(&band, onset_seconds, |age| {
                (resolution.values / band.width_hz)
                    .max((resolution.span_seconds)(age))
                    .max(BLURRED_SECONDS * analysis.diffusion)
            });
            // Below its span an order is faint, or noise. Above, it has lost only its directions.
            let spans = analysis.microphone.spans_hz();
            let order = spans.take_while(|(_, hz)| hz[0] < band.centre_hz).count();
            let order = if resolution.hears_orders { order.clamp(1, MOST_ORDER) } else { 0 };
            let field = &self.field[..harmonic_count(order)];
            let energies = energies_to_follow((&band, &knots), field, onset_seconds);
            BandEnergies { energies, band, knots, early_end_seconds: onset_seconds + EARLY_SECONDS }
        };
        let hz = hz.start..hz.end.min(resolution.below_hz);
        Bank::within(hz, fft, analysis.room.rate_hz(), resolution.erbs)
            .bands
            .into_iter()
            .map(target)
            .collect()
    }
}

/// By knot. `field` is the pressure, perhaps with some orders.
fn energies_to_follow(
    (band, knots): (&Band, &Knots),
    field: &[Spectrum],
    onset_seconds: f32,
) -> Vec<f32> {
    let pressure = band.envelope(&field[0]);
    let is_mean = fade(band.centre_hz, MEAN_ENERGY_HZ[0], MEAN_ENERGY_HZ[1]);
    if is_mean == 0.0 || field.len() == 1 {
        return knots.products(&pressure, &pressure);
    }
    let share = is_mean / field.len().isqrt() as f32;
    let mut powers: Vec<_> =
        pressure.iter().map(|value| value.norm_sqr() * (1.0 - is_mean + share)).collect();
    for channel in &field[1..] {
        powers
            .iter_mut()
            .zip(band.envelope(channel))
            .for_each(|(power, value)| *power += share * value.norm_sqr());
    }
    let least_seconds = LEVEL_SPACING.0 * (band.centre_hz / EVEN_PRESSURE_HZ).powi(2).max(1.0);
    let slow = Knots::new(band, onset_seconds, |age| least_seconds.max(LEVEL_SPACING.1 * age));
    let (wanted, found) = (slow.products(&pressure, &pressure), slow.gather(|step| powers[step]));
    let levels = slow.glide(|knot| wanted[knot] / found[knot].max(1e-30));
    knots.gather(|step| powers[step] * levels[step])
}

/// The energy that is wanted at each knot of one band.
struct BandEnergies {
    band: Band,
    knots: Knots,
    energies: Vec<f32>,
    early_end_seconds: f32,
}

impl BandEnergies {
    fn impose(&self, spectra: &mut [Spectrum], count: usize) {
        let (Self { band, knots, .. }, mut gains) = (self, Vec::new());
        for spectra in spectra.chunks_mut(count) {
            let envelopes: Vec<_> =
                spectra.iter().map(|spectrum| band.envelope(spectrum)).collect();
            let mut sum = vec![Complex::ZERO; band.steps()];
            for envelope in &envelopes {
                add_times(parts_mut(&mut sum), parts(envelope), 1.0);
            }
            let products = |own: &Vec<Complex>| [own, &sum].map(|other| knots.products(own, other));
            let products: Vec<_> = envelopes.iter().map(products).collect();
            let splits: Vec<_> = (0..knots.count())
                .map(|knot| {
                    Split::new(
                        products.iter().map(|[own, shared]| Vec2::new(own[knot], shared[knot])),
                    )
                })
                .collect();
            if gains.is_empty() {
                let wanted = splits.iter().zip(&self.energies).zip(knots.seconds());
                gains.extend(wanted.map(|((split, &energy), seconds)| {
                    split.with_energy(energy, seconds < self.early_end_seconds)
                }));
            }

            // Only the change is added, so that what lies outside the bands stays as it is.
            for (speaker, (mut envelope, spectrum)) in
                envelopes.into_iter().zip(spectra).enumerate()
            {
                knots.blend(&mut envelope, &sum, |knot| {
                    [
                        gains[knot].differences - 1.0,
                        gains[knot].of_sum(splits[knot].weights[speaker]),
                    ]
                });
                band.add(envelope, spectrum);
            }
        }
    }
}
