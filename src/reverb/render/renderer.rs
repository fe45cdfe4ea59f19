//! Turns settings into responses, and redoes only the stages that a change affects.

use super::budget::affordable_rooms;
use super::casting::cast_sources;
use super::heads::HeadChoice;
use super::rooms::{RoomStages, Rooms};
use super::slowing::{Slowing, lossless_divisor};
use super::sources::Sources;
use crate::dsp::{Equaliser, Signal};
use crate::progress::{Cancelled, Progress};
use crate::reverb::settings::{Alignment, Cast, Control, Format, Settings};
use crate::shelf::Memo;
use crate::sirr::Target;
use crate::space::Hrtf;

/// It holds the latest result of each stage. The budget must be checked before it is asked.
#[derive(Default)]
pub struct Renderer {
    rooms: Vec<RoomStages>,
    hrtf: Memo<HeadChoice, Hrtf>,
}

impl Renderer {
    /// What a mono input hears, or one side of a stereo one, while all controls rest.
    pub fn response(
        settings: &Settings,
        rate_hz: u32,
        side: Option<usize>,
        listener: impl Fn(f32),
    ) -> Signal {
        Progress::uncancelled(listener, |progress| {
            Self::default().cancellable_response(settings, rate_hz, side, progress)
        })
    }

    pub fn cancellable_response(
        &mut self,
        settings: &Settings,
        rate_hz: u32,
        side: Option<usize>,
        progress: Progress,
    ) -> Result<Signal, Cancelled> {
        let (controls, cast) = (&settings.controls, side.map_or(Cast::Mono, |_| Cast::Pair));
        let divisor = lossless_divisor(settings, rate_hz, cast.count());
        let sources = self.sources(settings, rate_hz / divisor, &cast, progress.part(0.0, 0.3))?;
        let target = self.target(settings, rate_hz / divisor, progress.part(0.3, 0.3))?;
        let stems = sources.stems(controls, &target, side.unwrap_or(0), progress.part(0.3, 1.0))?;

        let slowing = Slowing::new(rate_hz, divisor, controls, &[stems.timing]);
        let mut channels = slowing.mixed(stems, controls.levels()).into_channels();
        for Alignment { channel, delay_frames, gain } in settings.alignments(rate_hz) {
            let samples = channels[channel].iter().map(|sample| sample * gain);
            channels[channel] = std::iter::repeat_n(0.0, delay_frames).chain(samples).collect();
        }
        let mut response = Signal::new(rate_hz, channels);
        Equaliser::apply(
            &[&controls.filters()[..], &settings.correction()].concat(),
            &mut response,
        );
        response.delay(controls.pre_delay_frames(rate_hz));
        response.scale(controls.gain(Control::Output));
        progress.report(1, 1)?;
        Ok(response)
    }

    /// Frees what these settings cannot use, so that no old stage lies beside the work on an earlier one.
    pub fn drop_outdated(&mut self, settings: &Settings, rate_hz: u32, sources: usize) {
        let recordings = affordable_rooms(settings, rate_hz, sources);
        self.rooms.resize_with(recordings.len(), RoomStages::default);
        for (stages, recording) in self.rooms.iter_mut().zip(&recordings) {
            stages.drop_outdated(recording, &settings.controls, rate_hz);
        }
    }

    pub fn sources(
        &mut self,
        settings: &Settings,
        rate_hz: u32,
        cast: &Cast,
        progress: Progress,
    ) -> Result<Sources, Cancelled> {
        let sources = cast.count();
        let (controls, recordings) =
            (&settings.controls, affordable_rooms(settings, rate_hz, sources));
        self.drop_outdated(settings, rate_hz, sources);
        let own = settings.own_rooms(sources).len();
        let are_chosen = recordings.len() > if cast.is_each() { 1 } else { own }
            && !recordings.iter().any(|room| room.is_plain());
        // Positions take about as long as the room.
        let middle = if are_chosen { 0.5 } else { 0.95 };
        let rooms = Rooms::new(
            &mut self.rooms,
            (&recordings, own),
            are_chosen,
            controls,
            rate_hz,
            progress.part(0.0, middle),
        )?;
        cast_sources(rooms, cast, settings, progress.part(middle, 1.0))
    }

    pub fn target(
        &mut self,
        settings: &Settings,
        rate_hz: u32,
        progress: Progress,
    ) -> Result<Target, Cancelled> {
        let mut hrtf = || HeadChoice::new(settings, rate_hz).hrtf(&mut self.hrtf, progress);
        Ok(match (&settings.format, settings.played_format()) {
            (_, Format::Speakers(layout)) => Target::Speakers(layout),
            (_, Format::Ambisonic { order }) => Target::Ambisonic { order },
            (Format::Speakers(layout), Format::Binaural) => {
                Target::Preview(layout.clone(), hrtf()?)
            }
            (_, Format::Binaural) => Target::Ears(hrtf()?),
        })
    }
}
