//! Resolves early sound, a millisecond or two at a time, into the few plane waves that it is made of.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::arrival::Arrival;
use super::density::{GRID, Lens, even, spread};
use super::symmetric::map_eigenvalues;
use crate::cores;
use crate::dsp::{Segment, Signal};
use crate::microphone::{Compass, Look, Microphone, locate, n3d, steady_pressure};
use crate::progress::{Cancelled, Progress};
use crate::room::Room;
use crate::space::{Vec3, harmonics};

/// A frame lasts this long, or this many periods of the bandwidth if that is longer. It then holds
/// enough values for a covariance, and seldom more than a few reflections.
const FRAME_SECONDS: f32 = 0.0015;
const FRAME_PERIODS: f32 = 8.0;
/// So many frames are solved together, by one core and within its cache.
const RUN_FRAMES: usize = 32;
const ROUNDS: usize = 14;
/// More were no better, even at third order.
const MOST_WAVES: usize = 8;
/// No wave is added once the power lies this close around those there are, as the mean of 1 - cosine.
/// That is 8 degrees for reflections, which walls scatter. It is 15 for the direct sound, which tells
/// where the source is, and which a microphone's errors should not split.
const CLOSE_SPREAD: f32 = 0.01;
const CLOSE_DIRECT_SPREAD: f32 = 0.035;
/// A frame whose middle is less than this after the onset holds the direct sound.
const DIRECT_SECONDS: f32 = 0.0015;
/// The sum of a covariance's squares is 1 for a single wave. From this on, that is all it holds.
const PURE_SQUARES: f32 = 0.99;
/// Most of the grid is left with less than this share of the power, and all that moves no wave.
const FAINT_CELL: f32 = 1e-6;
/// Keeps a beam from growing without limit between two waves that are close together.
const BEAM_LOADING: f32 = 0.03;
/// A beam that is this faint is not lifted to its wave's share, since it holds only rounding.
const FAINT_BEAM: f32 = 1e-6;

/// Waves whose sounds sum to the room's pressure, in order of time. The room is calibrated.
pub fn resolve(
    room: &Room,
    microphone: &Microphone,
    progress: Progress,
) -> Result<Vec<Arrival>, Cancelled> {
    let compass = Compass::new(room, microphone);
    let seconds = FRAME_SECONDS.max(FRAME_PERIODS / compass.whitened.bandwidth_hz);
    let hop = seconds / 2.0 * room.rate_hz() as f32;
    let count = (room.frames() as f32 / hop).ceil() as usize + 1;
    let frames: Vec<_> =
        (0..count).map(|index| Frame { middle: index as f32 * hop, hop }).collect();
    let lens = Lens::new(compass.views.clone());
    let mut channels = room.field().channels()[..compass.whitened.field.channels().len()].to_vec();
    channels[0] = steady_pressure(room.field(), microphone);
    let field = Signal::new(room.rate_hz(), channels);
    let runs = cores::map(frames.chunks(RUN_FRAMES), progress, |frames, _| {
        Ok(resolve_run(frames, &field, room.onset_seconds(), (&compass, &lens)))
    })?;
    Ok(runs.into_iter().flatten().collect())
}

/// The lens has the compass's views.
fn resolve_run(
    frames: &[Frame],
    field: &Signal,
    onset_seconds: f32,
    (compass, lens): (&Compass, &Lens),
) -> Vec<Arrival> {
    let pieces: Vec<_> = frames
        .iter()
        .map(|frame| compass.piece(frame.span(), |at| frame.root_window(at)))
        .collect();
    let looks: Vec<_> = pieces.iter().map(|piece| compass.looks(piece)).collect();
    let (powers, mut arrivals) = (spread(even(frames.len()), lens, &looks, ROUNDS), Vec::new());
    for (((frame, piece), looks), powers) in
        frames.iter().zip(&pieces).zip(&looks).zip(powers.column_iter())
    {
        let mut sound = field.excerpt(frame.span());
        sound.shape(|at| frame.root_window(frame.span().start + at).powi(2));
        if sound.energy() < 1e-30 {
            continue;
        }
        let most = if is_pure(looks) { 1 } else { piece.channels().len().min(MOST_WAVES) };
        let age_seconds = frame.middle / field.rate_hz() as f32 - onset_seconds;
        let close = if age_seconds < DIRECT_SECONDS { CLOSE_DIRECT_SPREAD } else { CLOSE_SPREAD };
        let mut waves = gather(powers.as_slice(), most, close);
        if let [only] = &mut waves[..] {
            only.direction = locate(only.direction, &compass.views, looks);
        }
        arrivals.extend(separate(&sound, piece, &waves).into_iter().zip(waves).map(
            |(samples, wave)| {
                let signal = Signal::new(field.rate_hz(), vec![samples]);
                Arrival {
                    sound: Segment { start: frame.span().start, signal },
                    direction: wave.direction,
                }
            },
        ));
    }
    arrivals
}

/// It lies between the samples, so that a room is cut up alike at any rate.
struct Frame {
    middle: f32,
    hop: f32,
}

impl Frame {
    fn span(&self) -> Range<usize> {
        (self.middle - self.hop).ceil() as usize..(self.middle + self.hop).ceil() as usize
    }

    /// The squares of neighbouring frames' windows sum to 1.
    fn root_window(&self, at: usize) -> f32 {
        (FRAC_PI_2 * (at as f32 - self.middle) / self.hop).cos()
    }
}

fn is_pure(looks: &[Look]) -> bool {
    let lack = |look: &Look| look.weight * (look.covariance.norm_squared() - PURE_SQUARES);
    looks.iter().map(lack).sum::<f32>() > 0.0
}

#[derive(Clone, Copy)]
struct Wave {
    direction: Vec3,
    /// Of the frame's power.
    share: f32,
}

/// Gathers powers on the grid into waves, by k-means. Each new wave starts where most is left over.
fn gather(powers: &[f32], most: usize, close_spread: f32) -> Vec<Wave> {
    let nearest = |waves: &[Wave], direction: Vec3| {
        let cosines = waves.iter().map(|wave| wave.direction.dot(direction)).enumerate();
        cosines.fold((0, -1.0), |best, each| if each.1 > best.1 { each } else { best })
    };
    let cells = GRID.iter().copied().zip(powers.iter().copied());
    let cells: Vec<_> = cells.filter(|&(_, power)| power > FAINT_CELL).collect();
    let mut waves = Vec::new();
    while waves.len() < most {
        let left = cells
            .iter()
            .map(|&(direction, power)| (direction, power * (1.0 - nearest(&waves, direction).1)));
        let left: Vec<_> = left.collect();
        if left.iter().map(|(_, power)| power).sum::<f32>() < close_spread {
            break;
        }
        let (direction, _) =
            left.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).expect("some power is left");
        waves.push(Wave { direction, share: 0.0 });
        for _ in 0..3 {
            let mut sums = vec![(Vec3::ZERO, 0.0); waves.len()];
            for &(direction, power) in &cells {
                let (pointer, share) = &mut sums[nearest(&waves, direction).0];
                (*pointer, *share) = (*pointer + direction * power, *share + power);
            }
            for (wave, (pointer, share)) in waves.iter_mut().zip(sums) {
                *wave = Wave { direction: pointer.normalize_or(wave.direction), share };
            }
        }
    }
    waves
}

/// Each wave's sound. It is its share of the pressure, and a difference that the other channels
/// supply. The differences sum to nothing, and are the nearest to beams that leave the waves
/// unrelated and with their shares of the energy (Vilkamo, Baeckstroem and Kuntz, 2013).
fn separate(sound: &Signal, whitened: &Signal, waves: &[Wave]) -> Vec<Vec<f32>> {
    if waves.len() == 1 {
        return vec![sound.channels()[0].clone()];
    }
    let [(samples, energy), (flat, _)] = [sound, whitened].map(in_n3d);
    let (count, others) = (samples.nrows(), samples.nrows() - 1);
    let covariance = &flat * flat.transpose();
    // These rows take out of the other channels what the pressure already tells.
    let mut unrelated = DMatrix::identity(count, count).remove_row(0);
    unrelated
        .set_column(0, &(covariance.column(0).rows(1, others) / -covariance[(0, 0)].max(1e-9)));

    let shares = DVector::from_iterator(waves.len(), waves.iter().map(|wave| wave.share));
    let wanted = DMatrix::from_diagonal(&shares) - &shares * shares.transpose();
    let column = |wave: &Wave| {
        let mut gains = vec![0.0; count];
        harmonics(wave.direction, &mut gains);
        (1..count).map(move |channel| gains[channel] * n3d(channel))
    };
    let steering = DMatrix::from_iterator(others, waves.len(), waves.iter().flat_map(column));
    let modelled = &steering * &wanted * steering.transpose()
        + DMatrix::identity(others, others) * BEAM_LOADING;
    let beams = modelled.cholesky().expect("it is loaded").solve(&(steering * &wanted)).transpose()
        * unrelated;

    let root = map_eigenvalues(wanted.clone(), f32::sqrt);
    let turned = &root * beams;
    let whitener = map_eigenvalues(&turned * covariance * turned.transpose(), |value| {
        (value + FAINT_BEAM).sqrt().recip()
    });
    let mut differences = root * whitener * turned * &samples;
    // The bass, which whitening hides, may fit the beams less well than the rest.
    differences *= (wanted.trace() / differences.norm_squared().max(1e-30)).sqrt().min(1.0);
    let sounds = (shares * samples.row(0) + differences) * energy.sqrt() as f32;
    sounds.row_iter().map(|row| row.iter().copied().collect()).collect()
}

/// A row for each channel, scaled so that the mean energy of pressure and velocity is 1, and what
/// that was. Unlike the pressure's own, it hardly depends on how the waves interfere.
fn in_n3d(field: &Signal) -> (DMatrix<f32>, f64) {
    let energy = (field.first_channels(4).energy() / 2.0).max(1e-60);
    let sample = |channel: usize, frame: usize| {
        (f64::from(field.channels()[channel][frame] * n3d(channel)) / energy.sqrt()) as f32
    };
    (DMatrix::from_fn(field.channels().len(), field.frames(), sample), energy)
}
