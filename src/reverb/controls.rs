//! The one table of controls, from which come the plugin's parameters, the command line's
//! options and the editor's sliders. Ids, ranges and steps are promises: projects store them.

use std::ops::{Index, RangeInclusive};

/// The step of the work at which a control acts. A change redoes that step and the later ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Room,
    Tail,
    Analysis,
    Synthesis,
    Finish,
    /// On the audio thread, at once.
    Player,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Mix,
    Time,
    Tone,
    Space,
    Setup,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Switch,
    Number { unit: &'static str, range: RangeInclusive<f32>, decimals: u8 },
}

pub struct Spec {
    /// The parameter's id, and the option's name.
    pub id: &'static str,
    pub name: &'static str,
    pub group: Group,
    pub stage: Stage,
    pub kind: Kind,
    pub default: f32,
    pub help: &'static str,
}

const fn number(unit: &'static str, range: RangeInclusive<f32>, decimals: u8) -> Kind {
    Kind::Number { unit, range, decimals }
}

const SWITCH: Kind = Kind::Switch;
const PART_LEVEL: Kind = number("dB", Control::OFF_DB..=12.0, 1);
const WEIGHT: Kind = number("dB", -24.0..=24.0, 1);

macro_rules! controls {
    ($($control:ident: $id:literal, $name:literal, $group:ident, $stage:ident, $kind:expr, $default:literal, $help:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Control { $($control),* }

        impl Control {
            pub const ALL: [Self; [$($id),*].len()] = [$(Self::$control),*];
        }

        static SPECS: [Spec; Control::ALL.len()] = [$(
            Spec { id: $id, name: $name, group: Group::$group, stage: Stage::$stage, kind: $kind, default: $default, help: $help }
        ),*];
    };
}

controls! {
    Mix: "mix", "Mix", Mix, Player, number("%", 0.0..=100.0, 1), 100.0,
        "The share of reverb in the output; the rest is the dry sound";
    Output: "output-gain", "Output", Mix, Player, number("dB", -60.0..=12.0, 1), 0.0,
        "The gain of the whole output";
    PreDelay: "pre-delay", "Pre-delay", Mix, Player, number("ms", 0.0..=Control::MAX_PRE_DELAY_MS, 1), 0.0,
        "How long the reverb waits after the dry sound";
    Width: "width", "Width", Mix, Synthesis, number("deg", 0.0..=180.0, 0), 60.0,
        "The angle between the sources that the left and the right input feed";
    Direct: "direct", "Direct", Mix, Analysis, PART_LEVEL, 0.0,
        "The level of the direct sound; the lowest is off, as on a send";
    Early: "early", "Early", Mix, Analysis, PART_LEVEL, 0.0,
        "The level of the reflections in the first 80 ms; the lowest is off";
    Tail: "tail", "Tail", Mix, Analysis, PART_LEVEL, 0.0,
        "The level of the reverberation after 80 ms; the lowest is off";
    Bypass: "bypass", "Bypass", Mix, Player, SWITCH, 0.0,
        "Pass the dry sound alone";

    Decay: "decay", "Decay", Time, Tail, number("%", 25.0..=200.0, 0), 100.0,
        "The decay time, against the measured one";
    Size: "size", "Size", Time, Room, number("%", 50.0..=200.0, 0), 100.0,
        "Scale the room: its reflections' times, its decay and its modes";
    Length: "length", "Length", Time, Finish, number("%", 5.0..=100.0, 0), 100.0,
        "Keep this much of the response, and fade out the last third of it";
    Reverse: "reverse", "Reverse", Time, Finish, SWITCH, 0.0,
        "Play the response backwards";

    LowDamping: "low-damping", "Low damping", Tone, Tail, number("%", 0.0..=100.0, 0), 0.0,
        "Shorten the decay below 1 kHz, to as little as a quarter at 125 Hz";
    HighDamping: "high-damping", "High damping", Tone, Tail, number("%", 0.0..=100.0, 0), 0.0,
        "Shorten the decay above 1 kHz, to as little as a quarter at 8 kHz";
    LowCut: "low-cut", "Low cut", Tone, Finish, number("Hz", 10.0..=2000.0, 0), 10.0,
        "Take the reverb down by 12 dB an octave below this; the lowest is off";
    HighCut: "high-cut", "High cut", Tone, Finish, number("Hz", 500.0..=20000.0, 0), 20000.0,
        "Take the reverb down by 12 dB an octave above this; the highest is off";

    Yaw: "yaw", "Yaw", Space, Synthesis, number("deg", -180.0..=180.0, 1), 0.0,
        "Turn the room so that its front moves to the left";
    Pitch: "pitch", "Pitch", Space, Synthesis, number("deg", -90.0..=90.0, 1), 0.0,
        "Tilt the room so that its front moves up";
    Roll: "roll", "Roll", Space, Synthesis, number("deg", -180.0..=180.0, 1), 0.0,
        "Tilt the room so that its left moves up";
    FrontBack: "front-back", "Front/back", Space, Synthesis, WEIGHT, 0.0,
        "The level of sound from the front over that from behind";
    Sides: "sides", "Sides", Space, Synthesis, WEIGHT, 0.0,
        "The level of sound from the sides";
    Height: "height", "Height", Space, Synthesis, WEIGHT, 0.0,
        "The level of sound from above";
    Diffuseness: "diffuseness", "Diffuseness", Space, Analysis, number("%", -100.0..=100.0, 0), 0.0,
        "From all sharp, through as measured, to all diffuse; the linear method ignores it";
    FaceSource: "face-source", "Face source", Space, Synthesis, SWITCH, 0.0,
        "Turn the direct sound to the front, before yaw, pitch and roll";
    Mirror: "mirror", "Mirror", Space, Synthesis, SWITCH, 0.0,
        "Swap the room's left and right";
    Fold: "fold", "Fold up", Space, Synthesis, SWITCH, 0.0,
        "Fold sound from below into the upper half";

    Headphones: "headphones", "Headphones", Setup, Synthesis, SWITCH, 0.0,
        "Hear the loudspeaker layout on headphones, through virtual speakers";
    EqualizeHead: "equalize-head", "Equalise head", Setup, Synthesis, SWITCH, 0.0,
        "Equalise a SOFA file's head for a diffuse field, as the built-in one always is";
    AlignSpeakers: "align-speakers", "Align speakers", Setup, Finish, SWITCH, 0.0,
        "Make up in delay and gain for the unequal distances in a layout file";
    Trim: "trim", "Trim", Setup, Room, SWITCH, 1.0,
        "Remove the silence before the direct sound";
    Normalize: "normalize", "Normalise", Setup, Room, SWITCH, 1.0,
        "Make the room as loud as its input, for pink noise";
    Denoise: "denoise", "Denoise", Setup, Room, SWITCH, 1.0,
        "Carry each band's decay on below the noise floor; any change of decay does so too";
}

impl Control {
    /// A level this low is off.
    pub const OFF_DB: f32 = -60.0;
    pub const MAX_PRE_DELAY_MS: f32 = 500.0;

    pub fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|control| control.spec().id == id)
    }

    pub fn range(self) -> RangeInclusive<f32> {
        match &self.spec().kind {
            Kind::Switch => 0.0..=1.0,
            Kind::Number { range, .. } => range.clone(),
        }
    }

    /// The nearest value that the control can take. Hosts round, and neutral must stay exactly so.
    pub fn snap(self, value: f32) -> f32 {
        let steps = match self.spec().kind {
            Kind::Number { decimals, .. } => 10_f32.powi(decimals.into()),
            Kind::Switch => 1.0,
        };
        let (range, value) =
            (self.range(), if value.is_nan() { self.spec().default } else { value });
        // Adding zero turns -0 into 0.
        (value.clamp(*range.start(), *range.end()) * steps).round() / steps + 0.0
    }

    /// The power that takes a share of the range to a position. Below 1, it gives the low end more room.
    pub fn skew(self) -> f32 {
        match self {
            Self::LowCut | Self::HighCut => 0.35,
            Self::PreDelay => 0.5,
            _ => 1.0,
        }
    }

    /// Where a value lies on a slider or in a host's lane, from 0 to 1.
    pub fn position(self, value: f32) -> f32 {
        let range = self.range();
        ((value - range.start()) / (range.end() - range.start())).powf(self.skew())
    }

    pub fn at_position(self, position: f32) -> f32 {
        let range = self.range();
        self.snap(
            range.start() + position.powf(self.skew().recip()) * (range.end() - range.start()),
        )
    }

    /// A value with its unit.
    pub fn text(self, value: f32) -> String {
        let value = self.snap(value);
        match self.spec().kind {
            Kind::Number { .. } if self.is_off_at(value) => "off".into(),
            Kind::Number { unit: "deg", decimals, .. } => format!("{value:.0$}°", decimals.into()),
            Kind::Number { unit, decimals, .. } => format!("{value:.0$} {unit}", decimals.into()),
            Kind::Switch => ["off", "on"][value as usize].into(),
        }
    }

    /// A typed value, with or without its unit. It may lie outside the range.
    pub fn parse(self, text: &str) -> Option<f32> {
        let (text, range) =
            (text.trim().to_lowercase().replace(',', ".").replace('−', "-"), self.range());
        if text == "off" {
            return [*range.start(), *range.end()].into_iter().find(|&end| self.is_off_at(end));
        }
        let (digits, suffix) = text.split_at(
            text.find(|c: char| !c.is_ascii_digit() && !"+-.".contains(c)).unwrap_or(text.len()),
        );
        let Kind::Number { unit, .. } = self.spec().kind else { return None };
        let factor = match (suffix.trim(), unit) {
            ("k" | "khz", "Hz") | ("s", "ms") => 1000.0,
            ("", _) | ("°", "deg") => 1.0,
            (typed, _) => typed.eq_ignore_ascii_case(unit).then_some(1.0)?,
        };
        digits.parse::<f32>().ok().map(|value| value * factor)
    }

    /// Whether the control does nothing, or silences its part, at the end of its range.
    pub fn is_off_at(self, value: f32) -> bool {
        match self {
            Self::Direct | Self::Early | Self::Tail | Self::LowCut => {
                value <= *self.range().start()
            }
            Self::HighCut => value >= *self.range().end(),
            _ => false,
        }
    }
}

/// A value for every control. A switch is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Controls([f32; Control::ALL.len()]);

impl Default for Controls {
    fn default() -> Self {
        Self(Control::ALL.map(|control| control.spec().default))
    }
}

impl Controls {
    /// The room's own level, time axis and noise floor.
    pub fn faithful() -> Self {
        Self::default()
            .with(Control::Trim, 0.0)
            .with(Control::Normalize, 0.0)
            .with(Control::Denoise, 0.0)
    }

    #[must_use]
    pub fn with(mut self, control: Control, value: f32) -> Self {
        self.0[control as usize] = control.snap(value);
        self
    }

    /// From values that have been through `snap`, in the order of `Control::ALL`.
    pub fn from_snapped(values: [f32; Control::ALL.len()]) -> Self {
        Self(values)
    }

    /// With the controls of the player's stage taken from `other`.
    #[must_use]
    pub fn with_player_of(&self, other: &Self) -> Self {
        Self(Control::ALL.map(|control| {
            if control.spec().stage == Stage::Player { other[control] } else { self[control] }
        }))
    }

    pub fn is_on(&self, control: Control) -> bool {
        self[control] != 0.0
    }

    /// A percentage as a factor.
    pub fn share(&self, control: Control) -> f32 {
        self[control] / 100.0
    }

    /// A level as a gain.
    pub fn gain(&self, control: Control) -> f32 {
        if control.is_off_at(self[control]) { 0.0 } else { crate::dsp::amplitude(self[control]) }
    }

    pub fn pre_delay_frames(&self, rate_hz: u32) -> usize {
        (f64::from(self[Control::PreDelay]) * f64::from(rate_hz) / 1000.0).round() as usize
    }

    /// With every control after `stage` at its default: all that the result of that stage depends on.
    pub fn up_to(&self, stage: Stage) -> Self {
        Self(Control::ALL.map(|control| {
            if control.spec().stage <= stage { self[control] } else { control.spec().default }
        }))
    }
}

impl Index<Control> for Controls {
    type Output = f32;

    fn index(&self, control: Control) -> &f32 {
        &self.0[control as usize]
    }
}
