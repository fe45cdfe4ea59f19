//! The clearest arrivals of a response. Each is nearly a plane wave, and so tests the microphone.

use std::ops::Range;

use super::whiten::Whitened;
use crate::dsp::{Complex, RealFft, Signal, fade, smooth};
use crate::room::{Room, XYZ};
use crate::space::{Vec3, harmonic_count};

const MOST_PROBES: usize = 12;
/// Later than this, few arrivals stand alone.
const SEARCHED_SECONDS: f32 = 0.2;
/// Weaker than this against the strongest, a peak may be a filter's ringing.
const LEAST_SHARE: f32 = 1e-3;
/// Of the average in which a peak is sought, and of the sound that it must stand out from.
const REACH_SECONDS: [f32; 2] = [0.0002, 0.005];
/// Its window is flat this far to either side of the peak, and ends at twice that.
const FLAT_SECONDS: f32 = 0.00022;
/// A microphone rings for about this long after an arrival.
const RINGING_SECONDS: f32 = 0.001;
/// Standing out further than this makes a probe no better.
const MOST_HEIGHT: f32 = 300.0;
/// No microphone bends this many of the lowest ranges much.
const PLAIN_RANGES: usize = 4;
/// Nor does being purer there than this make a probe better.
const LEAST_IMPURITY: f32 = 0.02;

pub struct Probe {
    /// By how far it stands out, and how nearly it is one wave. The weights sum to 1.
    pub weight: f32,
    pub direction: Vec3,
    /// By range and AmbiX channel: its coherence with the pressure, with the energy of its whole
    /// order as the norm. A perfect microphone gives the direction's harmonics.
    pub coherences: Vec<Vec<Complex>>,
}

/// The same arrivals, through a short window and a longer one.
pub struct Probes {
    pub peaks: Vec<Probe>,
    pub with_ringing: Vec<Probe>,
}

pub fn find(room: &Room, ranges_hz: &[[f32; 2]]) -> Probes {
    let frames_in = |seconds: f32| room.field().frames_in(seconds * room.size()).max(2);
    let lead = room.direct().onset.min(frames_in(REACH_SECONDS[1]));
    let start = room.direct().onset - lead;
    let early = room.field().excerpt(start..start + frames_in(SEARCHED_SECONDS));
    let field = Whitened::new(&early, lead, f32::MAX / 2.0).field;

    let [energy_reach, background_reach] = REACH_SECONDS.map(frames_in);
    let energy = smooth(&field.first_channels(4).frame_energies(), |_| energy_reach);
    let least = LEAST_SHARE * energy.iter().copied().fold(1e-30, f32::max);
    let logs: Vec<_> = energy.iter().map(|energy| energy.max(least / MOST_HEIGHT).ln()).collect();
    let background = smooth(&logs, |_| background_reach);
    let height = |frame: usize| (logs[frame] - background[frame]).exp();

    let flat = frames_in(FLAT_SECONDS);
    let around = |frame: usize, reach: usize| {
        frame.saturating_sub(reach)..energy.len().min(frame + reach + 1)
    };
    let is_peak = |&frame: &usize| {
        energy[frame] > least
            && energy[around(frame, 4 * flat)].iter().all(|&near| near <= energy[frame])
    };
    let mut peaks: Vec<_> = (0..energy.len()).filter(is_peak).collect();
    peaks.sort_by(|&a, &b| height(b).total_cmp(&height(a)));
    peaks.truncate(MOST_PROBES);

    let fft = RealFft::at_least(16 * flat);
    let with_window = |longer: usize| {
        let probe = |&peak: &usize| {
            let span = around(peak, 2 * flat).start..around(peak + longer, 2 * flat).end;
            let mut piece = field.excerpt(span.clone());
            piece.shape(|frame| {
                let frame = span.start + frame;
                let outside = frame.abs_diff(frame.clamp(peak, peak + longer));
                fade(outside as f32, 2.0 * flat as f32, flat as f32)
            });
            Probe::new(&piece, &fft, ranges_hz, height(peak).min(MOST_HEIGHT))
        };
        let mut probes: Vec<_> = peaks.iter().map(probe).collect();
        let total: f32 = probes.iter().map(|probe| probe.weight).sum();
        probes.iter_mut().for_each(|probe| probe.weight /= total);
        probes
    };
    Probes { peaks: with_window(0), with_ringing: with_window(frames_in(RINGING_SECONDS)) }
}

impl Probe {
    fn new(piece: &Signal, fft: &RealFft, ranges_hz: &[[f32; 2]], height: f32) -> Self {
        let spectra: Vec<_> = piece.channels().iter().map(|channel| fft.forward(channel)).collect();
        let in_range = |&hz: &[f32; 2]| coherences(&spectra, fft.bins_between(hz, piece.rate_hz()));
        let coherences: Vec<_> = ranges_hz.iter().map(in_range).collect();
        let plain = &coherences[..PLAIN_RANGES.min(coherences.len())];
        let flow = XYZ.map(|axis| {
            plain.iter().map(|range| range[axis]).sum::<Complex>() / plain.len() as f32
        });
        let impurity = 1.0 - flow.iter().map(Complex::norm_sqr).sum::<f32>();
        let direction = Vec3::from(flow.map(|axis| axis.re)).normalize_or(Vec3::X);
        Self { weight: height / impurity.max(LEAST_IMPURITY), direction, coherences }
    }
}

fn coherences(spectra: &[Vec<Complex>], bins: Range<usize>) -> Vec<Complex> {
    let product = |a: usize, b: usize| {
        bins.clone().map(|bin| spectra[a][bin].conj() * spectra[b][bin]).sum::<Complex>()
    };
    let of_order = |order: usize| {
        let channels = order * order..harmonic_count(order);
        let energy: f32 = channels.clone().map(|channel| product(channel, channel).re).sum();
        let norm = (energy.sqrt() * product(0, 0).re.sqrt()).max(1e-30);
        channels.map(move |channel| product(0, channel) / norm)
    };
    (0..spectra.len().isqrt()).flat_map(of_order).collect()
}
