//! Where the input goes: through to the output, and into the reverb; and where the reverb goes.

use std::f32::consts::FRAC_1_SQRT_2;

use super::bus::{Bus, Buses, Format};
use crate::space::{Channel, Label, Layout, Speaker, harmonics};

/// The inputs that sum to one signal, each with its gain.
pub type Mix = Vec<(usize, f32)>;

#[derive(Debug)]
pub struct Routing {
    /// For each source of the reverb.
    pub feeds: Vec<Mix>,
    /// For each output.
    pub dry: Vec<Mix>,
    /// The output of each rendered channel.
    pub wet: Vec<usize>,
}

impl Routing {
    /// `played` is the format of the rendering, and fits the output.
    pub fn new(buses: &Buses, played: &Format) -> Self {
        let (input, wet) = (input_format(buses, played), placement(played, &buses.output));
        let feeds = feeds(input, buses.input.channels);
        let mut dry = vec![Mix::new(); buses.output.channels];
        if has_other_speakers(buses, played) {
            dry = converted(input, &feeds, &buses.output.format);
        } else if buses.input.channels == buses.output.channels {
            dry.iter_mut().enumerate().for_each(|(channel, mix)| mix.push((channel, 1.0)));
        } else {
            wet.iter()
                .zip(converted(input, &feeds, played))
                .for_each(|(&output, mix)| dry[output] = mix);
        }
        Self { feeds, dry, wet }
    }
}

/// Whether the input has as many channels as the output, but labels that say that they are others.
fn has_other_speakers(buses: &Buses, played: &Format) -> bool {
    let Buses { input, output } = buses;
    let is_named = |bus: &Bus| {
        bus.is_declared && bus.format.layout().is_none_or(|layout| !layout.labels().is_empty())
    };
    // A layout that the output does not have shows that the user knows better than the labels.
    let is_believed = [&output.format, &Format::Binaural].contains(&played)
        || on_own_speakers(played, output).is_some();
    input.channels == output.channels
        && input.format != output.format
        && is_named(input)
        && is_named(output)
        && is_believed
}

/// On a bus that runs through, the chosen layout also tells what comes in, unless the host knows better.
fn input_format<'a>(buses: &'a Buses, played: &'a Format) -> &'a Format {
    let input = &buses.input;
    let runs_through = input.channels == buses.output.channels
        && input.channels > 2
        && !has_other_speakers(buses, played);
    let overrules = match (played, &input.format) {
        (Format::Binaural, _) => false,
        (Format::Speakers(_), Format::Ambisonic { .. }) => {
            !input.is_declared && played.channels() > 2
        }
        (Format::Speakers(layout), _) => {
            let is_known = input.is_declared && on_own_speakers(played, input).is_some();
            (played.channels() == input.channels && !is_known) || layout.labels().is_empty()
        }
        (Format::Ambisonic { .. }, _) => true,
    };
    if runs_through && overrules { played } else { &input.format }
}

/// A layout goes to the bus's own speakers if the bus has them all, and else to its first channels.
pub fn placement(played: &Format, bus: &Bus) -> Vec<usize> {
    on_own_speakers(played, bus).unwrap_or_else(|| (0..played.channels()).collect())
}

/// The bus's channel for each of a labelled layout's: by label, or else by place, since hosts have
/// other names for the same speakers.
pub fn on_own_speakers(played: &Format, bus: &Bus) -> Option<Vec<usize>> {
    let (ours, theirs) =
        (played.layout().filter(|layout| !layout.labels().is_empty())?, bus.format.layout()?);
    let by_label = |&label: &Label| {
        theirs
            .labels()
            .iter()
            .position(|&other| other == label || (label, other) == (Label::M, Label::C))
    };
    let by_place = |channel: &Channel| {
        theirs.channels().iter().position(|other| other == channel && bus.is_declared)
    };
    let labelled: Option<_> = ours.labels().iter().map(by_label).collect();
    labelled.or_else(|| ours.channels().iter().map(by_place).collect())
}

/// A left and right fold-down without the LFE, which keeps each speaker's energy.
fn feeds(input: &Format, channels: usize) -> Vec<Mix> {
    let side = |sign: f32| match input {
        // Cardioids that point left and right.
        Format::Ambisonic { .. } => vec![(0, FRAC_1_SQRT_2), (1, sign * FRAC_1_SQRT_2)],
        Format::Speakers(layout) if channels > 2 || !layout.labels().is_empty() => {
            // From 30 degrees on, a speaker belongs to its own side alone.
            let share = |speaker: Speaker| (0.5 + sign * speaker.direction().y).clamp(0.0, 1.0);
            layout
                .speakers()
                .map(|(channel, speaker)| (channel, share(speaker).sqrt()))
                .filter(|&(_, gain)| gain > 1e-3)
                .collect()
        }
        Format::Speakers(_) | Format::Binaural => vec![(usize::from(sign < 0.0), 1.0)],
    };
    if channels == 1 { vec![vec![(0, 1.0)]] } else { vec![side(1.0), side(-1.0)] }
}

/// The dry input in the channels of another format.
fn converted(input: &Format, feeds: &[Mix], played: &Format) -> Vec<Mix> {
    let stereo = Layout::stereo();
    let own_channels = || (0..input.channels()).map(|channel| vec![(channel, 1.0)]).collect();
    let (layout, signals): (_, Vec<Mix>) = match (input, played) {
        (Format::Ambisonic { .. }, Format::Ambisonic { .. }) => return own_channels(),
        (Format::Speakers(layout), _) => (layout, own_channels()),
        _ => (&stereo, feeds.to_vec()),
    };
    let mut mixes = vec![Mix::new(); played.channels()];
    for (index, signal) in signals.iter().enumerate() {
        let gains = match (played, layout.channels()[index]) {
            (Format::Ambisonic { .. }, Channel::Speaker(speaker)) => {
                let mut gains = vec![0.0; played.channels()];
                harmonics(speaker.direction(), &mut gains);
                gains
            }
            (Format::Ambisonic { .. }, _) => Vec::new(),
            (_, channel) => {
                on_speakers(channel, layout.labels().get(index), played.layout().unwrap_or(&stereo))
            }
        };
        for (mix, gain) in mixes.iter_mut().zip(gains).filter(|(_, gain)| gain.abs() > 1e-3) {
            mix.extend(signal.iter().map(|&(input, weight)| (input, weight * gain)));
        }
    }
    mixes
}

/// Left, right, LFE and any speaker that stays in its place keep their channels. All else is panned.
fn on_speakers(channel: Channel, label: Option<&Label>, layout: &Layout) -> Vec<f32> {
    let namesake = layout.labels().iter().position(|other| Some(other) == label);
    let own = match channel {
        Channel::Lfe => namesake.or(layout.channels().iter().position(|&other| other == channel)),
        _ => namesake.filter(|&index| match layout.channels()[index] {
            Channel::Speaker(speaker) if matches!(label, Some(Label::L | Label::R)) => {
                speaker.elevation_deg == 0.0
            }
            other => other == channel,
        }),
    };
    match (own, channel) {
        (Some(own), _) => {
            (0..layout.channels().len()).map(|index| f32::from(index == own)).collect()
        }
        (None, Channel::Speaker(speaker)) => {
            let panner = layout.panner();
            let mut gains = vec![0.0; panner.speakers()];
            panner.pan(speaker.direction(), &mut gains);
            layout.onto_channels(gains)
        }
        (None, _) => Vec::new(),
    }
}
