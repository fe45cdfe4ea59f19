//! Renders sounds whose directions are known already, and so needs no analysis.

use super::arrival::{Arrival, Chords};
use super::ear_treble::levelled;
use super::ears::steered_pair;
use super::receivers::Receivers;
use super::scramble::own_tail;
use super::steering::Steering;
use super::synthesis::{Hearing, Synthesis};
use super::target::Target;
use crate::dsp::Signal;
use crate::progress::{Cancelled, Progress};
use crate::room::Division;
use crate::space::{Hrtf, harmonic_count};

/// One source's early sound.
pub struct Placement {
    pub division: Division,
    /// Each is heard by itself.
    pub sharp: Vec<Arrival>,
    /// These overlap, and keep the level of their sum.
    pub scattered: Vec<Arrival>,
    /// These cancel in the pressure, and make a field whole. Speakers and ears would only be blurred.
    pub unexplained: Vec<Arrival>,
}

impl Placement {
    /// All of it as a field.
    pub fn field(&self, order: usize) -> Signal {
        let silence = vec![vec![0.0; self.frames()]; harmonic_count(order)];
        let mut field = Signal::new(self.division.rate_hz, silence);
        self.all().for_each(|arrival| arrival.add_to_field(&mut field, 1.0));
        field
    }

    /// Those of different `source` numbers have their scattered sound fade into unrelated copies.
    pub fn synthesise(
        &self,
        target: &Target,
        steering: &Steering,
        source: usize,
        progress: Progress,
    ) -> Result<Synthesis, Cancelled> {
        let (Division { onset, rate_hz }, frames) = (self.division, self.frames());
        let on_receivers = |receivers: &Receivers| {
            let pressure = Chords::new(self.scattered.iter()).pressure();
            let scattered = receivers.finish(pan(&self.scattered, receivers, frames), &pressure);
            let mut scattered = Signal::new(rate_hz, scattered);
            if !receivers.are_speakers() {
                scattered.add(&Signal::new(rate_hz, pan(&self.unexplained, receivers, frames)));
            }
            let mut all = own_tail(scattered, onset, source, progress)?;
            all.add(&Signal::new(rate_hz, receivers.last_set(pan(&self.sharp, receivers, frames))));
            Ok(all.into_channels())
        };
        let at_ears = |hrtf: &Hrtf| {
            let silence = Signal::new(rate_hz, vec![vec![0.0; frames]; 2]);
            let arrivals = levelled(&self.scattered, hrtf, steering);
            let ears = Hearing { arrivals, ..Hearing::of_ears(silence, hrtf) }.without_delay(hrtf);
            let heard =
                |each: &Arrival| (each.sound.clone(), steered_pair(hrtf, steering, each.direction));
            Ok(Hearing {
                arrivals: self.sharp.iter().map(heard).collect(),
                ..Hearing::of_ears(own_tail(ears, onset, source, progress)?, hrtf)
            })
        };
        target.synthesise(steering, rate_hz, on_receivers, at_ears)
    }

    fn all(&self) -> impl Iterator<Item = &Arrival> {
        self.sharp.iter().chain(&self.scattered).chain(&self.unexplained)
    }

    fn frames(&self) -> usize {
        self.all().map(|arrival| arrival.frames().end).fold(self.division.onset + 1, usize::max)
    }
}

/// On all the receivers' channels.
pub(super) fn pan(arrivals: &[Arrival], receivers: &Receivers, frames: usize) -> Vec<Vec<f32>> {
    let mut channels = vec![vec![0.0; frames]; receivers.channels()];
    for arrival in arrivals {
        let pairs = channels.iter_mut().zip(receivers.gains(arrival.direction));
        // Rounding leaves these in a speaker's neighbours, and a silent path costs nothing.
        let heard = pairs.filter(|(_, gain)| gain.abs() > 1e-6);
        heard.for_each(|(channel, gain)| arrival.add_to(channel, gain));
    }
    channels
}
