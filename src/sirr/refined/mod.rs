//! The default method. It treats a response as the two things that it is: single arrivals, which
//! need the finest time, and reverberation, which needs the ear's resolution in frequency.

mod analysis;
mod matching;
mod reverberation;
mod tracks;

pub use analysis::Analysis;

use super::ears::Decoder;
use super::flow::Tile;
use super::receivers::Receivers;
use super::scramble;
use super::synthesis::Hearing;
use super::{DirectionMap, Steering, linear};
use crate::progress::{Cancelled, Progress};
use crate::space::Hrtf;

impl Analysis {
    pub fn render(
        &self,
        receivers: &Receivers,
        source: usize,
        progress: Progress,
    ) -> Result<Vec<Vec<f32>>, Cancelled> {
        // A first-order recording already has the first four harmonics right.
        let mut channels = Vec::new();
        if !receivers.are_speakers() {
            channels = linear::decode(
                &scramble::own_tail(&self.rest, source, progress.part(0.0, 0.05))?,
                receivers,
            );
        }
        channels.extend(reverberation::reverberation(
            self,
            receivers,
            channels.len(),
            source,
            progress.part(0.05, 0.5),
        )?);
        for arrival in &self.arrivals {
            for (channel, gain) in channels.iter_mut().zip(receivers.gains(arrival.direction)) {
                arrival.add_to(channel, gain);
            }
        }
        if receivers.are_speakers() {
            matching::match_to_pressure(
                self,
                &mut channels,
                receivers.count,
                progress.part(0.5, 1.0),
            )?;
        }
        Ok(channels)
    }

    /// Arrivals go through the head's own responses. For the rest, a fixed decoder is exact at low
    /// frequencies, and has four signals from which to make two with the right coherence above.
    pub fn at_ears(
        &self,
        hrtf: &Hrtf,
        steering: &Steering,
        source: usize,
        progress: Progress,
    ) -> Result<Hearing, Cancelled> {
        let rate_hz = self.room.rate_hz();
        let rest = scramble::own_tail(&self.rest, source, progress.part(0.0, 0.3))?;
        let decoder = Decoder::fit(hrtf, steering, rate_hz);
        progress.report(1, 2)?;
        let mut ears = decoder
            .with_covariance_of(rate_hz, |hz| tracks::overall_shape(&self.bank, &self.tracks, hz))
            .decode(rest);
        for (index, arrival) in self.arrivals.iter().enumerate() {
            progress.part(0.8, 1.0).report(index, self.arrivals.len())?;
            let (heard, gain) = steering.at_head(arrival.direction);
            let pair =
                hrtf.pair(heard).each_ref().map(|taps| taps.iter().map(|tap| tap * gain).collect());
            ears.arrivals.push((arrival.sound.clone(), pair));
        }
        Ok(ears)
    }

    pub fn map(
        &self,
        edges_seconds: Vec<f32>,
        progress: Progress,
    ) -> Result<DirectionMap, Cancelled> {
        let rate_hz = self.room.rate_hz() as f32;
        let mut map = DirectionMap::new(
            edges_seconds,
            self.bank.bands.iter().map(|band| band.centre_hz).collect(),
        );
        let mut pressure = vec![0.0; self.room.frames()];
        self.arrivals.iter().for_each(|arrival| arrival.add_to(&mut pressure, 1.0));
        let arrivals = self.fft.forward(&pressure);
        let middles: Vec<_> =
            self.arrivals.iter().map(|arrival| arrival.middle_frame() as f32 / rate_hz).collect();

        for (index, (band, track)) in self.bank.bands.iter().zip(&self.tracks).enumerate() {
            progress.report(band.first_bin, self.fft.bins())?;
            let envelopes =
                band.envelope(&self.rest_spectra[0]).into_iter().zip(band.envelope(&arrivals));
            for (step, (rest, sharp)) in envelopes.enumerate() {
                let (seconds, frames) =
                    (step as f32 * band.step_seconds, band.step_seconds * rate_hz);
                let span = [seconds - band.step_seconds / 2.0, seconds + band.step_seconds / 2.0];
                map.add(index, span, rest.norm_sqr() * frames, track.tile_at(seconds));
                let next = middles.partition_point(|&middle| middle < seconds);
                let around = next.saturating_sub(1)..middles.len().min(next + 1);
                if let Some(nearest) = around.min_by(|&a, &b| {
                    (middles[a] - seconds).abs().total_cmp(&(middles[b] - seconds).abs())
                }) {
                    map.add(
                        index,
                        span,
                        sharp.norm_sqr() * frames,
                        Tile { direction: self.arrivals[nearest].direction, diffuseness: 0.0 },
                    );
                }
            }
        }
        Ok(map)
    }
}
