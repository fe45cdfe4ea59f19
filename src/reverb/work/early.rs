//! Makes a source's part of the moving front: its strongest arrivals, and a field for the rest.

use crate::dsp::Segment;
use crate::reverb::play::Echo;
use crate::reverb::render::{Slowing, Source, Sources, Timing};
use crate::reverb::settings::{Controls, Flight};
use crate::room::Part;
use crate::sirr::Reflection;

/// Each arrival costs a turning head about a twentieth of its time. So all sources together get
/// about this many, and each between the next two.
const ALL_ARRIVALS: usize = 48;
const OWN_ARRIVALS: [usize; 2] = [2, 8];

/// On the time axis of the source's rendering, but earlier by the lead of its `flight`.
pub struct EarlySound {
    /// Of the direct sound and of the early reflections.
    pub fields: [Segment; 2],
    pub echoes: Vec<Echo>,
    pub flight: Flight,
}

impl EarlySound {
    /// `timing` is that of the source's stems, which are slow. The result is at the host's rate.
    pub fn new(
        sources: &Sources,
        source: usize,
        controls: &Controls,
        timing: Timing,
        slowing: &Slowing,
    ) -> Self {
        let (Source { room, early, .. }, step) =
            (&sources.list[source], sources.step(controls, source));
        let (division, is_sharp) = (early.division, sources.is_sharp(source));
        let count = usize::from(is_sharp)
            * (ALL_ARRIVALS / sources.list.len()).clamp(OWN_ARRIVALS[0], OWN_ARRIVALS[1]);
        let field = if is_sharp || !step.is_still() {
            early.moved_rest(&step, count)
        } else {
            let mut field = room.early_excerpt().field().first_channels(4);
            field.shape(|frame| 1.0 - division.share(Part::Tail, frame));
            field
        };

        let rate_hz = division.rate_hz * slowing.upsampler.factor as u32;
        let flight =
            Flight::new(controls, slowing.frame(timing.onset), step.from_m.length(), rate_hz);
        let place = |sound: Segment| {
            slowing
                .brief(timing.apply(sound.moved(division.onset, timing.onset)))
                .moved(flight.lead_frames, 0)
        };
        let echo = |Reflection { image, sound }: &Reflection| {
            let Segment { start, signal } = place(sound.clone());
            let taps = signal.into_channels().swap_remove(0);
            (!taps.is_empty()).then_some(Echo { delay_frames: start, taps, image: *image })
        };
        let direct = |frame| division.share(Part::Direct, frame);
        let fields = [
            Segment::of(&field, division.span(Part::Direct)).shaped(direct),
            Segment::of(&field, division.span(Part::Early).start..usize::MAX)
                .shaped(|frame| 1.0 - direct(frame)),
        ];
        Self {
            fields: fields.map(place),
            echoes: early.reflections.iter().take(count).filter_map(echo).collect(),
            flight,
        }
    }
}
