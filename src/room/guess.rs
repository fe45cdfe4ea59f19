//! Works out a recording's convention: from metadata, then from its name, then from its samples.

use serde::{Deserialize, Serialize};

use super::evidence::{Evidence, Order};
use super::{Capsules, Convention, Lookalike, Words};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Certainty {
    Unsure,
    Likely,
    Sure,
}

impl Certainty {
    fn likely_if(is_clear: bool) -> Self {
        if is_clear { Self::Likely } else { Self::Unsure }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Unsure => "unsure",
            Self::Likely => "likely",
            Self::Sure => "sure",
        }
    }
}

/// What is known of a recording besides its samples.
#[derive(Clone, Debug, Default)]
pub struct Clues {
    /// What the user says, which settles it.
    pub declared: Option<Guess>,
    /// What the file's marks say, which settles it otherwise.
    pub marked: Option<Guess>,
    pub file_name: String,
    /// The free text in its metadata.
    pub description: String,
    /// Before higher orders were dropped.
    pub channels: usize,
    /// The channels are named W, X, Y and Z, and come in that order.
    pub is_lettered: bool,
    /// The microphone, should the channels turn out to be its capsules.
    pub capsules: Option<Capsules>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Guess {
    pub convention: Convention,
    pub certainty: Certainty,
    pub reason: String,
}

impl Guess {
    pub fn sure(convention: Convention, reason: &str) -> Self {
        Self { convention, certainty: Certainty::Sure, reason: reason.to_owned() }
    }

    pub fn chosen(convention: Convention) -> Self {
        Self::sure(convention, "it was chosen")
    }

    /// For a recording of one or two channels, whatever its marks say.
    pub(super) fn plain(clues: &Clues, channels: usize) -> Self {
        let own =
            [(Convention::Mono, "it has one channel"), (Convention::Stereo, "it has two channels")];
        let (convention, reason) = own[channels - 1];
        let declared = clues.declared.clone().filter(|guess| guess.convention.fits(channels));
        declared.unwrap_or_else(|| Self::sure(convention, reason))
    }

    pub(super) fn weigh(clues: &Clues, evidence: &Evidence, lookalike: Option<Lookalike>) -> Self {
        let are_capsules = lookalike.is_some_and(Lookalike::are_capsules);
        if let Some(known) = clues.declared.as_ref().or(clues.marked.as_ref()) {
            return known.clone();
        }
        let a_format = Convention::AFormat(clues.capsules.unwrap_or(Capsules::USUAL));
        let texts = [("description", &clues.description), ("name", &clues.file_name)];
        let said = texts.into_iter().find_map(|(place, text)| {
            let (word, convention) = Words::of(text).convention()?;
            let fits = !clues.is_lettered || convention == Convention::Fuma;
            fits.then(|| (convention, format!("its {place} says \"{word}\"")))
        });
        if said.is_none()
            && let Some(guess) = Self::true_stereo(clues, evidence, lookalike)
        {
            return guess;
        }
        match said {
            // Neither a word nor the samples tell which capsule is which.
            Some((Convention::AFormat(_), reason)) if clues.channels == 4 => {
                Self { convention: a_format, certainty: Certainty::Unsure, reason }
            }
            Some((convention, reason)) if !matches!(convention, Convention::AFormat(_)) => {
                let is_borne_out = !are_capsules && objection(evidence, convention).is_none();
                Self { convention, certainty: Certainty::likely_if(is_borne_out), reason }
            }
            _ if are_capsules && clues.channels == 4 && !clues.is_lettered => Self {
                convention: a_format,
                certainty: Certainty::Unsure,
                reason: "its channels are as alike as a tetrahedron's capsules".into(),
            },
            _ => Self::from_samples(clues, evidence),
        }
    }

    fn true_stereo(
        clues: &Clues,
        evidence: &Evidence,
        lookalike: Option<Lookalike>,
    ) -> Option<Self> {
        let texts = [&clues.file_name, &clues.description].map(|text| Words::of(text));
        if clues.channels != 4
            || clues.is_lettered
            || texts.iter().any(|words| words.has("bformat"))
        {
            return None;
        }
        let (is_clear, reason) = match lookalike == Some(Lookalike::TrueStereo) {
            true => (true, "its four channels are not those of one microphone"),
            false if texts.iter().any(Words::is_true_stereo) => {
                (!evidence.has_direction, "it is called so")
            }
            false => return None,
        };
        let certainty = Certainty::likely_if(is_clear);
        Some(Self { convention: Convention::TrueStereo, certainty, reason: reason.into() })
    }

    fn from_samples(clues: &Clues, evidence: &Evidence) -> Self {
        let shown = evidence.order();
        let told = |is_acn: bool, reason| Order {
            is_acn,
            is_clear: !shown.is_clear || shown.is_acn == is_acn,
            reason,
        };
        let order = match (Words::of(&clues.file_name).is_acn(), clues.channels) {
            _ if clues.is_lettered => told(false, "its channels are named W, X, Y and Z"),
            (_, 3) => told(false, "it has three channels, as W, X and Y do"),
            (Some(is_acn), _) => told(is_acn, "its name gives the order"),
            // FuMa goes up to third order, and is rare there.
            (_, 9..=16) if !evidence.has_full_w() && shown.is_clear => shown,
            (_, 9..) => Order {
                is_clear: clues.channels > 16 || evidence.has_full_w(),
                ..told(true, "higher orders nearly always come in ACN order")
            },
            _ => shown,
        };
        let convention = match (order.is_acn, evidence.has_full_w()) {
            (true, true) => Convention::Ambix,
            (true, false) => Convention::N3d,
            (false, true) => Convention::Wxyz,
            (false, false) => Convention::Fuma,
        };
        Self {
            convention,
            certainty: Certainty::likely_if(order.is_clear && evidence.is_level_clear()),
            reason: format!("{}, and {}", order.reason, level_in_words(evidence)),
        }
    }
}

/// What speaks clearly against reading B-format in this convention.
pub(super) fn objection(evidence: &Evidence, convention: Convention) -> Option<String> {
    let (order, has_full_w) =
        (evidence.order(), matches!(convention, Convention::Ambix | Convention::Wxyz));
    if order.is_clear && order.is_acn != convention.is_acn() {
        let letters =
            if order.is_acn { "W, Y, Z, X (ambix, n3d)" } else { "W, X, Y, Z (fuma, wxyz)" };
        Some(format!("its channels seem to be {letters}: {}", order.reason))
    } else if evidence.is_level_clear() && evidence.has_full_w() != has_full_w {
        let names = if has_full_w { "fuma and n3d" } else { "ambix and wxyz" };
        Some(format!("its {}, as in {names}", level_in_words(evidence)))
    } else {
        None
    }
}

fn level_in_words(evidence: &Evidence) -> &'static str {
    if evidence.has_full_w() { "W is at full level" } else { "W is weak" }
}

impl std::fmt::Display for Guess {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ({}: {})", self.convention, self.certainty.word(), self.reason)
    }
}
