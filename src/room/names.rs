//! What the words in a file's name, or in its description, say of its channels.

use super::{Capsules, Convention};

/// In lower case.
pub struct Words(Vec<String>);

impl Words {
    pub fn of(text: &str) -> Self {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        Self(words.map(str::to_lowercase).collect())
    }

    /// A word may have a number after it, such as an order, and may be written as two.
    pub fn has(&self, wanted: &str) -> bool {
        let is_wanted = |word: &str| {
            word.strip_prefix(wanted).is_some_and(|rest| rest.bytes().all(|c| c.is_ascii_digit()))
        };
        self.0.iter().any(|word| is_wanted(word))
            || self.0.array_windows().any(|[a, b]| a.len() == 1 && is_wanted(&format!("{a}{b}")))
    }

    /// The first word that gives both order and weights, with what it gives.
    pub fn convention(&self) -> Option<(&'static str, Convention)> {
        let [fuma, _, ambix, n3d, a_format, ..] = Convention::ALL;
        // In "AFormat_to_AmbiX", the B-format is the outcome.
        let words = [("n3d", n3d), ("sn3d", ambix), ("ambix", ambix), ("fuma", fuma)];
        // No other word ends so, and names are often written as "HallAmbiX".
        let is_said = |word: &str| {
            self.has(word) || (word == "ambix" && self.0.iter().any(|own| own.ends_with(word)))
        };
        let raw = (self.has("aformat") && !self.has("bformat")).then_some(("a-format", a_format));
        words.into_iter().find(|(word, _)| is_said(word)).or(raw)
    }

    pub fn is_true_stereo(&self) -> bool {
        self.0.concat().contains("truestereo")
    }

    /// If the words list a tetrahedron's four corners.
    pub fn capsules(&self) -> Option<Capsules> {
        let corners: Vec<_> =
            self.0.iter().map(String::as_str).filter(|word| Capsules::is_corner(word)).collect();
        Capsules::named(&corners)
    }

    /// Whether the order is ACN, if a word gives that alone.
    pub fn is_acn(&self) -> Option<bool> {
        (self.has("acn") || self.has("wyzx")).then_some(true).or(self.has("wxyz").then_some(false))
    }
}
