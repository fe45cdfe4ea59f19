//! A control as hosts see it. They store its number and its position, so neither may ever change.

use crate::reverb::{Control, Kind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parameter(pub Control);

/// What a parameter's value is.
enum Range {
    /// A place in a list of names. A switch is a list of two.
    List(&'static [&'static str]),
    Number(Control),
}

impl Parameter {
    pub const COUNT: usize = Control::ALL.len();
    pub const BYPASS: Self = Self(Control::Bypass);

    /// In the order in which hosts list them.
    pub fn all() -> impl Iterator<Item = Self> {
        Control::ALL.into_iter().map(Self)
    }

    /// Its place in `all`.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// What a state calls it.
    pub fn id(self) -> &'static str {
        self.0.spec().id
    }

    /// What a host calls it: nice-plug's hash of the id. VST3 keeps the top bit for hosts.
    pub fn number(self) -> u32 {
        let hash = self
            .id()
            .bytes()
            .fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        hash & !(1 << 31)
    }

    pub fn numbered(number: u32) -> Option<Self> {
        Self::all().find(|parameter| parameter.number() == number)
    }

    pub fn name(self) -> &'static str {
        self.0.spec().name
    }

    fn range(self) -> Range {
        match self.0.spec().kind {
            Kind::Choice { names, .. } => Range::List(names),
            Kind::Switch => Range::List(&["Off", "On"]),
            Kind::Number { .. } => Range::Number(self.0),
        }
    }

    /// One less than the length of its list, if it has one.
    pub fn steps(self) -> Option<usize> {
        match self.range() {
            Range::List(names) => Some(names.len() - 1),
            Range::Number(_) => None,
        }
    }

    pub fn default_value(self) -> f32 {
        self.0.spec().default
    }

    /// The nearest value that it can take.
    pub fn snap(self, value: f32) -> f32 {
        match self.range() {
            Range::List(_) => self.value_at(self.position(value)),
            Range::Number(control) => control.snap(value),
        }
    }

    /// Where a value lies in a host's lane, from 0 to 1.
    pub fn position(self, value: f32) -> f64 {
        match self.range() {
            Range::List(names) => (f64::from(value) / (names.len() - 1) as f64).clamp(0.0, 1.0),
            Range::Number(control) => {
                let range = control.range();
                control.position(value.clamp(*range.start(), *range.end())).into()
            }
        }
    }

    pub fn value_at(self, position: f64) -> f32 {
        let position = position.clamp(0.0, 1.0);
        match self.range() {
            // A switch is off up to and at the middle.
            Range::List([_, _]) => f32::from(position > 0.5),
            Range::List(names) => (position * (names.len() - 1) as f64).round() as usize as f32,
            Range::Number(control) => control.at_position(position as f32),
        }
    }

    pub fn text_at(self, position: f64) -> String {
        match self.range() {
            Range::List(names) => names[self.value_at(position) as usize].to_owned(),
            Range::Number(control) => control.text(self.value_at(position)),
        }
    }

    /// The position of a typed value.
    pub fn parse(self, text: &str) -> Option<f64> {
        let is = |name: &&str| name.eq_ignore_ascii_case(text.trim());
        let value = match self.range() {
            Range::List([_, _]) => f32::from(["on", "true", "1"].iter().any(is)),
            Range::List(names) => names.iter().position(is)? as f32,
            Range::Number(control) => control.parse(text)?,
        };
        Some(self.position(value))
    }
}
