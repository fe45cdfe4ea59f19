//! The seven steps of the paper's section 5.
//!
//! The paper leaves open how sound is spread. As in its authors' later work, the diffuse share of
//! each bin's energy goes to all directions, with no coherence between them.

use super::DirectionMap;
use super::flow::{Flow, Tile};
use super::receivers::Receivers;
use super::scramble::{BAND_ERBS, Purpose, own_tail};
use crate::dsp::{Bank, Complex, Noise, Stft, erb_hz, wander};
use crate::microphone::Microphone;
use crate::progress::{Cancelled, Progress};
use crate::room::Room;

const FRAME_SECONDS: f32 = 0.01;

pub struct Analysis {
    pub room: Room,
    pub microphone: Microphone,
    stft: Stft,
    bands: Bands,
    /// By frame and band, each with the pressure's energy.
    tiles: Vec<Vec<(Tile, f32)>>,
}

/// Triangular bands an ERB apart, or as near as a frame can resolve.
struct Bands {
    centres_hz: Vec<f32>,
    /// For each bin, the band below it and how far the bin is on the way to the next.
    bins: Vec<(usize, f32)>,
}

impl Bands {
    fn new(stft: &Stft) -> Self {
        let top_hz = stft.bin_hz() * (stft.bins() - 1) as f32;
        let next = |&hz: &f32| (hz <= top_hz).then(|| hz + erb_hz(hz).max(1.0 / FRAME_SECONDS));
        let centres_hz: Vec<_> = std::iter::successors(Some(0.0), next).collect();
        let place = |bin: usize| {
            let hz = bin as f32 * stft.bin_hz();
            let band = centres_hz.partition_point(|&centre| centre <= hz) - 1;
            (band, (hz - centres_hz[band]) / (centres_hz[band + 1] - centres_hz[band]))
        };
        Self { bins: (0..stft.bins()).map(place).collect(), centres_hz }
    }

    fn gather<T: Copy + Default + std::ops::AddAssign + std::ops::Mul<f32, Output = T>>(
        &self,
        value: impl Fn(usize) -> T,
    ) -> Vec<T> {
        let mut sums = vec![T::default(); self.centres_hz.len()];
        for (bin, &(band, share)) in self.bins.iter().enumerate() {
            let value = value(bin);
            sums[band] += value * (1.0 - share);
            sums[band + 1] += value * share;
        }
        sums
    }

    /// Gives each bin a gain between those of its two bands.
    fn filter(&self, spectrum: &[Complex], gain: impl Fn(usize) -> f32) -> Vec<Complex> {
        let gains: Vec<_> = (0..self.centres_hz.len()).map(gain).collect();
        let filter = |(bin, &(band, share)): (&Complex, _)| {
            bin * (gains[band] + share * (gains[band + 1] - gains[band]))
        };
        spectrum.iter().zip(&self.bins).map(filter).collect()
    }
}

impl Analysis {
    pub fn new(
        room: Room,
        microphone: Microphone,
        diffusion: f32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let stft = Stft::new(room.rate_hz(), FRAME_SECONDS);
        let bands = Bands::new(&stft);
        let [lowest, highest] = microphone
            .plain_hz()
            .map(|hz| bands.centres_hz.partition_point(|&centre| centre <= hz) - 1);
        let (frames, mut tiles) = (stft.frames(room.frames()), Vec::new());
        for frame in 0..frames {
            progress.report(frame, frames)?;
            // Steps 1, 2 and 4: spectra, active intensity, and smoothing over ERBs.
            let spectra: [_; 4] = std::array::from_fn(|channel| {
                stft.spectrum(&room.field().channels()[channel], frame)
            });
            let flows =
                bands.gather(|bin| Flow::of(spectra.each_ref().map(|spectrum| spectrum[bin])));
            let powers = bands.gather(|bin| spectra[0][bin].norm_sqr());
            let tile = |(band, power): (usize, f32)| {
                // Step 3: beyond the reliable range, its last band stands in.
                let band = band.clamp(lowest, highest.max(lowest));
                // Step 5. A triangle averages like a rectangle of three quarters its base.
                let independent =
                    1.0 + 1.5 * erb_hz(bands.centres_hz[band]) * stft.independent_per_hz();
                let mut tile = flows[band].tile(independent);
                tile.diffuseness += diffusion
                    * if diffusion > 0.0 { 1.0 - tile.diffuseness } else { tile.diffuseness };
                (tile, power * stft.energy_scale())
            };
            tiles.push(powers.into_iter().enumerate().map(tile).collect());
        }
        Ok(Self { room, microphone, stft, bands, tiles })
    }

    /// Steps 6 and 7: places or spreads each bin of the pressure, and goes back to time.
    pub fn render(
        &self,
        receivers: &Receivers,
        source: usize,
        progress: Progress,
    ) -> Result<Vec<Vec<f32>>, Cancelled> {
        // A second source gets another tail, or its sharp part would be the first one's.
        let field = own_tail(
            self.room.field().clone(),
            self.room.direct().onset,
            source,
            progress.part(0.0, 0.1),
        )?;
        let mut channels = vec![vec![0.0; self.room.frames()]; receivers.channels()];
        let mut diffuse = vec![0.0; self.room.frames()];
        for (frame, tiles) in self.tiles.iter().enumerate() {
            progress.part(0.1, 0.7).report(frame, self.tiles.len())?;
            let pressure = self.stft.spectrum(&field.channels()[0], frame);
            let gains: Vec<_> =
                tiles.iter().map(|(tile, _)| receivers.gains(tile.direction)).collect();
            for (channel, samples) in channels.iter_mut().enumerate() {
                let placed = self.bands.filter(&pressure, |band| {
                    gains[band][channel] * (1.0 - tiles[band].0.diffuseness).sqrt()
                });
                self.stft.add(placed, frame, samples);
            }
            self.stft.add(
                self.bands.filter(&pressure, |band| tiles[band].0.diffuseness.sqrt()),
                frame,
                &mut diffuse,
            );
        }

        let fft = Bank::fft(diffuse.len(), self.room.rate_hz());
        let (diffuse, bank) =
            (fft.forward(&diffuse), Bank::new(&fft, self.room.rate_hz(), BAND_ERBS));
        let envelopes: Vec<_> =
            bank.bands.iter().map(|band| band.envelope_to_scramble(&diffuse)).collect();
        let energies = receivers.pickups().by_cell.column_mean();
        for (channel, (samples, energy)) in channels.iter_mut().zip(&energies).enumerate() {
            progress.part(0.7, 1.0).report(channel, receivers.channels())?;
            let mut spread = vec![Complex::ZERO; fft.bins()];
            for (index, (band, envelope)) in bank.bands.iter().zip(&envelopes).enumerate() {
                let mut noise = Noise::keyed(&[
                    Purpose::Receiver as usize,
                    source,
                    channel % receivers.count,
                    index,
                ]);
                band.add(wander(band, [envelope], &mut noise), &mut spread);
            }
            let (spread, gain) = (fft.inverse(spread, samples.len()), energy.sqrt());
            samples.iter_mut().zip(spread).for_each(|(sample, spread)| *sample += gain * spread);
        }
        Ok(channels)
    }

    pub fn map(&self, edges_seconds: Vec<f32>) -> DirectionMap {
        // The outer bands are centred on 0 Hz and beyond half the rate.
        let shown = 1..self.bands.centres_hz.len() - 1;
        let [low_hz, high_hz] = self.microphone.plain_hz();
        let centres_hz = self.bands.centres_hz[shown.clone()].to_vec();
        let mut map =
            DirectionMap::new(edges_seconds, centres_hz, |hz| !(low_hz..=high_hz).contains(&hz));
        for (frame, tiles) in self.tiles.iter().enumerate() {
            let (middle, hop) =
                (self.stft.seconds(frame), self.stft.seconds(frame + 1) - self.stft.seconds(frame));
            for (band, &(tile, energy)) in tiles[shown.clone()].iter().enumerate() {
                map.add(band, [middle - hop / 2.0, middle + hop / 2.0], energy, tile);
            }
        }
        map
    }
}
