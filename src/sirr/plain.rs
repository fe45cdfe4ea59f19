//! Renders a response that holds no directions: mono, stereo or true stereo.
//!
//! Its left and right channels are placed as two plane waves, which on stereo speakers is plain
//! convolution. Anywhere else the tail fades over to unrelated noises that sound like it, all round.

use super::arrival::Arrival;
use super::ears::{Decoder, steered_pair};
use super::linear::decode;
use super::placing::pan;
use super::receivers::Receivers;
use super::scramble::Purpose;
use super::steering::Steering;
use super::synthesis::{Hearing, Synthesis};
use super::target::Target;
use crate::dsp::{Noise, Segment, Signal, Twins, fade, mix};
use crate::microphone::n3d;
use crate::progress::{Cancelled, Progress};
use crate::room::{Division, Room};
use crate::space::{Hrtf, direction};

/// The tail spreads over this fade. All at once, it would be an echo from behind.
const SPREADING_SECONDS: [f32; 2] = [0.06, 0.1];
/// The noises are silenced this long before they are due, since their bands smear them.
const SMEAR_SECONDS: f32 = 0.002;

/// How one source hears a plain response.
#[derive(Clone, Copy)]
pub struct Wiring {
    /// Whether the source is the left input or the right. None feeds both.
    pub side: Option<usize>,
    /// Of the left and the right channel.
    pub azimuths_deg: [f32; 2],
    /// Of both sides together.
    pub gain: f32,
    /// The speakers are a stereo pair.
    pub is_on_pair: bool,
    /// They are more than that, or a head.
    pub is_surround: bool,
}

pub struct Plain {
    /// One or two channels, of the room's whole length.
    pub paths: Vec<Arrival>,
    pub division: Division,
    is_surround: bool,
}

impl Plain {
    pub fn new(room: &Room, wiring: Wiring) -> Self {
        let Wiring { side, azimuths_deg: [left_deg, right_deg], gain, is_surround, .. } = wiring;
        let count = room.plain_channels().unwrap_or(1);
        // The weights of the file's channels, for each azimuth.
        let rows = match (count, side) {
            (1, None) if !wiring.is_on_pair => vec![(vec![1.0], (left_deg + right_deg) / 2.0)],
            (1, None) => vec![(vec![gain], left_deg), (vec![gain], right_deg)],
            (2, None) => vec![(vec![gain], left_deg), (vec![0.0, gain], right_deg)],
            (_, None) => {
                vec![(vec![gain, 0.0, gain], left_deg), (vec![0.0, gain, 0.0, gain], right_deg)]
            }
            (1 | 2, Some(0)) => vec![(vec![1.0], left_deg)],
            (1, Some(_)) => vec![(vec![1.0], right_deg)],
            (2, Some(_)) => vec![(vec![0.0, 1.0], right_deg)],
            (_, Some(0)) => vec![(vec![1.0], left_deg), (vec![0.0, 1.0], right_deg)],
            (_, Some(_)) => {
                vec![(vec![0.0, 0.0, 0.0, 1.0], right_deg), (vec![0.0, 0.0, 1.0], left_deg)]
            }
        };
        let path = |(row, azimuth_deg): (Vec<f32>, f32)| Arrival {
            sound: Segment::whole(Signal::new(
                room.rate_hz(),
                mix(&[row], room.field().channels()),
            )),
            direction: direction(azimuth_deg, 0.0),
        };
        Self { paths: rows.into_iter().map(path).collect(), division: room.division(), is_surround }
    }

    /// `diffusion` runs from -1, where nothing is spread, to 1, where all is. Those of different
    /// `source` numbers have unrelated noises.
    pub fn synthesise(
        mut self,
        target: &Target,
        steering: &Steering,
        (source, diffusion): (usize, f32),
        progress: Progress,
    ) -> Result<Synthesis, Cancelled> {
        let (rate_hz, frames) = (self.division.rate_hz, self.paths[0].frames().end);
        let twins = self.take_spread(diffusion);
        let first_seconds = if diffusion > 0.0 { 0.0 } else { SPREADING_SECONDS[0] };
        let noises = |gains: Vec<f32>| {
            let mut noises = Vec::new();
            for channel in 0..gains.len() {
                progress.report(channel, gains.len())?;
                let key = Noise::keyed(&[Purpose::Plain as usize, source, channel]);
                noises.push(twins.as_ref().map_or(Vec::new(), |twins| twins.make(key, &noises)));
            }
            for (noise, gain) in noises.iter_mut().zip(gains) {
                noise.iter_mut().for_each(|sample| *sample *= gain);
            }
            let mut noises = Signal::new(rate_hz, noises);
            let early_seconds = |frame| first_seconds - self.division.seconds(frame);
            noises.shape(|frame| fade(early_seconds(frame), SMEAR_SECONDS, 0.0));
            Ok(noises)
        };
        let field = |count: usize| noises((0..count).map(|channel| n3d(channel).recip()).collect());

        let on_receivers = |receivers: &Receivers| {
            let mut all = match receivers.are_speakers() {
                true => noises(even_gains(receivers))?,
                false => Signal::new(rate_hz, decode(&field(receivers.count)?, receivers)),
            };
            all.add(&Signal::new(rate_hz, receivers.last_set(pan(&self.paths, receivers, frames))));
            Ok(all.into_channels())
        };
        let at_ears = |hrtf: &Hrtf| {
            let decoder = Decoder::first_order(hrtf, steering, rate_hz).with_diffuse_covariance();
            let ((mut filters, lead), mut feeds) = (decoder.filters(), field(4)?.into_channels());
            for path in &self.paths {
                let pair = steered_pair(hrtf, steering, path.direction);
                filters.push(pair.map(|taps| [vec![0.0; lead], taps].concat()));
                feeds.push(path.samples().to_vec());
            }
            Ok(Hearing::new(Signal::new(rate_hz, feeds), filters, lead, hrtf.taps()))
        };
        target.synthesise(steering, rate_hz, on_receivers, at_ears)
    }

    /// Takes out of the paths what is to come from all round, if anything is.
    fn take_spread(&mut self, diffusion: f32) -> Option<Twins> {
        let (division, late) = (self.division, f32::from(self.is_surround));
        let share = |frame: usize| {
            let share =
                late * fade(division.seconds(frame), SPREADING_SECONDS[0], SPREADING_SECONDS[1]);
            share + diffusion * if diffusion > 0.0 { 1.0 - share } else { share }
        };
        let channels = self.paths.iter().map(|path| path.samples().to_vec());
        let mut spread = Signal::new(division.rate_hz, channels.collect());
        spread.shape(|frame| share(frame).sqrt());
        for path in &mut self.paths {
            path.sound.signal.shape(|frame| (1.0 - share(frame)).max(0.0).sqrt());
        }
        (spread.energy() > 0.0).then(|| Twins::of(&spread))
    }
}

/// Of each speaker, for sound that comes from all sides alike.
fn even_gains(receivers: &Receivers) -> Vec<f32> {
    let (mut powers, survey) = (vec![0.0; receivers.channels()], receivers.survey());
    let directions = survey.len() as f32;
    for (_, gains) in survey {
        powers.iter_mut().zip(gains).for_each(|(power, gain)| *power += gain * gain / directions);
    }
    receivers.last_set(powers).into_iter().map(f32::sqrt).collect()
}
