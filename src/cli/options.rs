//! The options that several commands share, and how they become settings.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};

use super::{Failure, Outcome, console};
use crate::files;
use crate::reverb::{Control, Controls, Format, Kind, Renderer, Rendering, Settings};
use crate::room::{BUILT_IN_NAMES, Convention, Recording};
use crate::sirr::Method;
use crate::space::angles_deg;

/// The files that a command has read, and so must not write over.
#[derive(Default)]
pub struct Inputs(pub Vec<PathBuf>);

#[derive(Args, Clone, Default)]
pub struct Reading {
    /// The order and weights of the room's channels; wxyz is FuMa order with W at full level
    #[arg(long, default_value = "auto", ignore_case = true, value_parser = conventions())]
    convention: ChosenConvention,
}

/// None is `auto`. The alias keeps clap from reading the option as one that may be absent.
type ChosenConvention = Option<Convention>;

fn conventions() -> impl TypedValueParser<Value = ChosenConvention> {
    PossibleValuesParser::new(["auto"].into_iter().chain(Convention::ALL.map(Convention::id))).map(|id| Convention::from_id(&id.to_lowercase()))
}

impl Reading {
    /// Opens a room, and says how it was read.
    pub fn open(&self, paths: &[PathBuf], inputs: &mut Inputs) -> Outcome<Recording> {
        let opened = files::open_room(paths, self.convention).map_err(|error| {
            let could_be_name = error.path().extension().is_none() && !error.path().exists();
            let hint = if could_be_name { format!("; the built-in rooms are {}", BUILT_IN_NAMES.join(", ")) } else { String::new() };
            Failure::Input(format!("{error}{hint}"))
        })?;
        opened.notes.iter().for_each(|note| console::note(format!("warning: {note}")));
        if !opened.paths.is_empty() {
            let (recording, room) = (&opened.recording, opened.recording.room());
            let (azimuth_deg, elevation_deg) = angles_deg(room.direct().direction);
            let floor = room.noise_floor_db().map_or(String::new(), |db| format!(", noise floor {db:.0} dB"));
            console::note(format!(
                "{}: read as {}; direct sound at {:.1} ms from azimuth {}, elevation {}{floor}",
                recording.name(),
                recording.guess(),
                1000.0 * room.onset_seconds(),
                azimuth_deg.round() as i32,
                elevation_deg.round() as i32,
            ));
        }
        inputs.0.extend(opened.paths);
        Ok(opened.recording)
    }
}

/// A layout's name, or a layout file.
pub fn format(layout: &Path, inputs: &mut Inputs) -> Outcome<Format> {
    if let Some(format) = layout.to_str().and_then(|name| Format::named(&name.to_lowercase())) {
        return Ok(format);
    }
    let has_suffix = layout.extension().is_some_and(|suffix| suffix.to_string_lossy().starts_with(char::is_alphabetic));
    if !layout.exists() && !has_suffix && layout.components().count() == 1 {
        let names = Format::names().collect::<Vec<_>>().join(" ");
        return Err(Failure::Usage(format!("there is no layout or file \"{}\"; the layouts are: {names}", layout.display())));
    }
    inputs.0.push(layout.to_owned());
    Ok(Format::Speakers(files::read_layout(layout)?))
}

/// How a room is read, shaped and rendered. `PLAYED` is false where no dry sound is involved.
#[derive(Args)]
pub struct Shaping<const PLAYED: bool> {
    #[command(flatten)]
    pub reading: Reading,
    /// How the room becomes responses
    #[arg(long, default_value = "refined", value_parser = methods())]
    method: Method,
    /// The head for binaural output, in place of the built-in MIT KEMAR
    #[arg(long, value_name = "FILE.sofa")]
    hrtf: Option<PathBuf>,
    /// A second room, for the right input
    #[arg(long, value_name = "ROOM", num_args = 1..)]
    right_room: Vec<PathBuf>,
    #[command(flatten)]
    controls: ControlOptions<PLAYED>,
}

pub fn methods() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::IDS).map(|id| Method::ALL[Method::IDS.iter().position(|&known| known == id).unwrap_or(0)])
}

impl<const PLAYED: bool> Shaping<PLAYED> {
    pub fn settings(&self, room: &[PathBuf], format: Format, inputs: &mut Inputs) -> Outcome<Settings> {
        inputs.0.extend(self.hrtf.clone());
        let settings = Settings {
            room: self.reading.open(room, inputs)?,
            right_room: (!self.right_room.is_empty()).then(|| self.reading.open(&self.right_room, inputs)).transpose()?,
            format,
            head: self.hrtf.as_deref().map(files::read_head).transpose()?.map(Arc::new),
            method: self.method,
            controls: self.controls.0,
        };
        if settings.played_format() == Format::Binaural {
            console::note(format!("Head: {}", settings.head.as_ref().map_or("MIT KEMAR (built in)", |head| &head.name)));
        }
        Ok(settings)
    }
}

pub fn render(settings: &Settings, rate_hz: u32, sources: usize) -> Outcome<Rendering> {
    Renderer::check(settings, rate_hz, sources)?;
    let bar = console::Bar::new("Rendering");
    Ok(Renderer::once(settings, rate_hz, sources, |share| bar.set(share)))
}

/// An option for each control. A switch has `--name` and `--no-name`, and shows the one that changes it.
struct ControlOptions<const PLAYED: bool>(Controls);

impl<const PLAYED: bool> ControlOptions<PLAYED> {
    fn defaults() -> Controls {
        if PLAYED { Controls::default() } else { Controls::faithful() }
    }

    fn offered() -> impl Iterator<Item = Control> {
        Control::ALL.into_iter().filter(|control| PLAYED || !matches!(control, Control::Mix | Control::Bypass))
    }
}

fn parse_number(control: Control, text: &str) -> Result<f32, String> {
    let range = control.range();
    let off = [*range.start(), *range.end()].into_iter().find(|&end| control.is_off_at(end) && text == "off");
    let value = off.or(text.parse().ok()).filter(|value| range.contains(value));
    value.ok_or_else(|| format!("it must be a number from {} to {}", range.start(), range.end()))
}

impl<const PLAYED: bool> Args for ControlOptions<PLAYED> {
    fn augment_args(command: clap::Command) -> clap::Command {
        Self::offered().fold(command, |command, control| {
            let (spec, default) = (control.spec(), Self::defaults()[control]);
            let option = |name: String| Arg::new(name.clone()).long(name).help_heading(format!("{:?}", spec.group));
            match &spec.kind {
                Kind::Switch => {
                    let on = option(spec.id.into()).action(ArgAction::SetTrue).help(spec.help).hide(default == 1.0);
                    let help = format!("Do not {}{}", spec.help[..1].to_lowercase(), spec.help[1..].split(';').next().unwrap_or_default());
                    let off = option(format!("no-{}", spec.id)).action(ArgAction::SetTrue).help(help).hide(default == 0.0);
                    command.arg(on).arg(off.overrides_with(spec.id))
                }
                Kind::Number { unit, range, .. } => command.arg(
                    option(spec.id.into())
                        .value_name(if *unit == "%" { "PERCENT".into() } else { unit.to_uppercase() })
                        .allow_negative_numbers(true)
                        .value_parser(move |text: &str| parse_number(control, text))
                        .help(format!("{} [{} to {}, default: {default}]", spec.help, range.start(), range.end())),
                ),
            }
        })
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl<const PLAYED: bool> FromArgMatches for ControlOptions<PLAYED> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut options = Self(Self::defaults());
        options.update_from_arg_matches(matches)?;
        Ok(options)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for control in Self::offered() {
            let id = control.spec().id;
            let given = match control.spec().kind {
                Kind::Switch if matches.get_flag(&format!("no-{id}")) => Some(0.0),
                Kind::Switch => matches.get_flag(id).then_some(1.0),
                Kind::Number { .. } => matches.get_one(id).copied(),
            };
            self.0 = given.map_or(self.0, |value| self.0.with(control, value));
        }
        Ok(())
    }
}
