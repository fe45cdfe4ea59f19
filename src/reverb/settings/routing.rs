//! Where the input goes: through to the output, and into the reverb; and where the reverb goes.

use std::f32::consts::FRAC_1_SQRT_2;
use std::ops::Range;

use super::beams::Beams;
use super::bus::{Bus, Buses, Format};
use super::cast::Cast;
use crate::space::{Channel, Label, Layout, Speaker, harmonics};

/// The inputs that sum to one signal, each with its gain.
pub type Mix = Vec<(usize, f32)>;

#[derive(Debug)]
pub struct Routing {
    pub cast: Cast,
    /// For each of the player's feeds. Those that are not the cast's are silent.
    pub feeds: Vec<Mix>,
    /// For each output.
    pub dry: Vec<Mix>,
    /// Likewise. It is the direct sound of the input's LFE, which is no source.
    pub lfe: Vec<Mix>,
    /// The output of each rendered channel.
    pub wet: Vec<usize>,
}

impl Routing {
    /// `played` is the format of the rendering, and fits the output.
    pub fn new(buses: &Buses, played: &Format, folds_down: bool) -> Self {
        let (input, wet) = (input_format(buses, played), placement(played, &buses.output));
        let mut feeds = folded(input, buses.input.channels);
        let placed = |mixes: Vec<Mix>| {
            let mut outputs = vec![Mix::new(); buses.output.channels];
            wet.iter().zip(mixes).for_each(|(&output, mix)| outputs[output] = mix);
            outputs
        };
        let dry: Vec<_> = if has_other_speakers(buses, played) {
            converted(input, &feeds, &buses.output.format)
        } else if buses.input.channels == buses.output.channels {
            (0..buses.input.channels).map(|channel| vec![(channel, 1.0)]).collect()
        } else {
            placed(converted(input, &feeds, played))
        };

        let each = sources(input, played).filter(|_| buses.input.channels > 2 && !folds_down);
        let (cast, lfe) = match each {
            Some((cast, own)) => {
                feeds = [vec![Mix::new(); 2], own].concat();
                let lfe = match played {
                    Format::Binaural => placed(vec![lfe_mix(input, FRAC_1_SQRT_2); 2]),
                    _ => dry.iter().map(|mix| lfe_part(input, mix)).collect(),
                };
                (cast, lfe)
            }
            None => (if feeds.len() == 1 { Cast::Mono } else { Cast::Pair }, placed(Vec::new())),
        };
        feeds.resize(buses.feeds(), Mix::new());
        Self { cast, feeds, dry, lfe, wet }
    }

    /// The feeds into which a sound goes that is played to hear the room: those in front.
    pub fn auditioned(&self) -> Range<usize> {
        let Cast::Each { directions, .. } = &self.cast else { return self.cast.feeds() };
        let front =
            (0..directions.len()).max_by(|&a, &b| directions[a].x.total_cmp(&directions[b].x));
        let feed = self.cast.feeds().start + front.unwrap_or(0);
        feed..feed + 1
    }
}

/// The cast in which every channel counts, and its feeds. None if that is less than a pair.
fn sources(input: &Format, played: &Format) -> Option<(Cast, Vec<Mix>)> {
    let (directions, direct_gain, feeds): (_, _, Vec<Mix>) = match input {
        Format::Speakers(layout) => {
            let feeds = layout.speakers().map(|(channel, _)| vec![(channel, 1.0)]);
            (layout.directions(), 1.0, feeds.collect())
        }
        &Format::Ambisonic { order } => {
            let Beams { directions, rows, make_up } = Beams::new(order, played.layout().is_some());
            let mix = |row: Vec<f32>| {
                row.into_iter().enumerate().filter(|(_, gain)| gain.abs() > 1e-6).collect()
            };
            (directions, make_up, rows.into_iter().map(mix).collect())
        }
        Format::Binaural => return None,
    };
    (feeds.len() > 1).then_some((Cast::Each { directions, direct_gain }, feeds))
}

fn lfe_mix(input: &Format, gain: f32) -> Mix {
    let channels = input.layout().into_iter().flat_map(Layout::channels).enumerate();
    channels
        .filter(|(_, kind)| **kind == Channel::Lfe)
        .map(|(channel, _)| (channel, gain))
        .collect()
}

/// What a mix has of the input's LFE.
fn lfe_part(input: &Format, mix: &Mix) -> Mix {
    let lfe = lfe_mix(input, 1.0);
    mix.iter().copied().filter(|(channel, _)| lfe.iter().any(|(own, _)| own == channel)).collect()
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
fn folded(input: &Format, channels: usize) -> Vec<Mix> {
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
