//! Renders to the ears. Arrivals and waves go through the head's own responses, and the rest through
//! a fixed decoder.

use super::analysis::Analysis;
use super::ear_bass::level_bass;
use super::ear_matching::match_to_head;
use crate::dsp::{Segment, fade, weighted};
use crate::progress::{Cancelled, Progress};
use crate::sirr::Steering;
use crate::sirr::ear_treble::levelled;
use crate::sirr::ears::{Decoder, phase_limit_hz, steered_pair};
use crate::sirr::synthesis::Hearing;
use crate::space::Hrtf;

/// What the waves have missed fades out between these multiples of the decoder's phase limit.
const UNEXPLAINED_FADE: [f32; 2] = [1.2, 2.4];

pub fn render(
    analysis: &Analysis,
    hrtf: &Hrtf,
    steering: &Steering,
    source: usize,
    progress: Progress,
) -> Result<Hearing, Cancelled> {
    let Analysis { room, parts, microphone, .. } = analysis;
    let share = |order, hz| microphone.share(order, hz);
    let decoder = Decoder::fit(hrtf, steering, room.rate_hz(), room.order(), share);
    let heard = |hearing: Hearing| hearing.without_delay(hrtf);
    progress.report(1, 4)?;
    let mut early = decoder.decode(unexplained_bass(analysis).since(0));
    early.arrivals = levelled(&parts.waves, hrtf, steering);
    let early = level_bass(analysis, &decoder, heard(early));
    let decoder = decoder.with_diffuse_covariance();
    let rest = heard(decoder.decode(parts.rest.clone()));
    let mut ears = match_to_head(analysis, &rest, &decoder, progress.part(0.4, 0.8))?;
    ears.add(&early);
    ears.channels_mut().for_each(|ear| analysis.mute_before_onset(ear));

    let late = parts
        .arrivals
        .iter()
        .map(|each| (each.sound.clone(), steered_pair(hrtf, steering, each.direction)));
    Ok(Hearing {
        arrivals: levelled(&parts.direct, hrtf, steering).into_iter().chain(late).collect(),
        frames: room.frames() + hrtf.taps() - 1,
        ..Hearing::of_ears(analysis.own_tail(ears, source, progress.part(0.9, 1.0))?, hrtf)
    })
}

/// What the waves have missed of the field, as far up as the decoder adds more than it spoils.
fn unexplained_bass(Analysis { room, parts, .. }: &Analysis) -> Segment {
    let Segment { start, signal } = &parts.unexplained;
    let [from_hz, to_hz] = UNEXPLAINED_FADE.map(|times| times * phase_limit_hz(room.order()));
    Segment { start: *start, signal: weighted(signal, |hz| fade(hz, to_hz, from_hz)) }
}
