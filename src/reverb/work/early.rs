//! Makes the moving front: a room's direct and early sound as its strongest arrivals, and a field for the rest.

use crate::dsp::Segment;
use crate::progress::{Cancelled, Progress};
use crate::reverb::play::Echo;
use crate::reverb::render::{Analysed, Timing};
use crate::reverb::settings::{Control, Controls};
use crate::room::Part;
use crate::sirr::{Arrival, Parts};

/// For each source. Each costs a turning head about a twentieth of its time.
const MOST_ARRIVALS: usize = 8;
/// The analysis looks this far beyond an arrival.
const MARGIN_SECONDS: f32 = 0.01;

/// One source's, on the time axis of its rendering.
pub struct EarlySound {
    /// Of the direct sound and of the early reflections.
    pub fields: [Segment; 2],
    pub reflections: Vec<Echo>,
}

impl EarlySound {
    /// It is at the host's rate, as is `timing`, even where the room is not.
    pub fn new(
        room: &Analysed,
        source: usize,
        controls: &Controls,
        timing: Timing,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Self, Cancelled> {
        let (whole, division) = (room.analysis.room(), room.analysis.room().division());
        let microphone = room.analysis.microphone();
        let end = division.span(Part::Early).end + whole.field().frames_in(MARGIN_SECONDS);
        let mut room = whole.excerpt(division.span(Part::Direct).start..end);
        if room.rate_hz() != rate_hz {
            room = room.resampled(rate_hz, 1.0);
        }
        let division = room.division();
        let diffusion = controls.share(Control::Diffuseness);
        let mut parts = match microphone {
            Some(microphone) => Parts::clear(&room, microphone, diffusion, progress)?,
            None => Parts::whole(room.field().clone()),
        };

        let cut = |sound: &Segment, parts: &[Part]| {
            sound
                .clone()
                .shaped(|frame| parts.iter().map(|&part| division.share(part, frame)).sum())
        };
        let place = |segment: Segment| timing.apply(segment.moved(division.onset, timing.onset));
        let front = [Part::Direct, Part::Early];
        parts.keep_strongest(MOST_ARRIVALS, |arrival| cut(&arrival.sound, &front).signal.energy());
        let reflection = |Arrival { sound, direction }: &Arrival| {
            let [direct, early] = front.map(|part| cut(sound, &[part]).signal.energy().sqrt());
            let Segment { start, signal } = place(cut(sound, &front));
            let (taps, direct_share) =
                (signal.into_channels().swap_remove(0), (direct / (direct + early)) as f32);
            (!taps.is_empty() && direct + early > 0.0).then_some(Echo {
                source,
                delay_frames: start,
                taps,
                direction: *direction,
                direct_share,
            })
        };
        Ok(Self {
            fields: front
                .map(|part| place(cut(&Segment::of(&parts.rest, division.span(part)), &[part]))),
            reflections: parts.arrivals.iter().filter_map(reflection).collect(),
        })
    }
}
