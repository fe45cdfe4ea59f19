//! The names that hosts and WAV files give their channels.

macro_rules! labels {
    ($($label:ident = $bit:literal),*) => {
        /// A speaker's bit in a VST3 mask. Channels come in the order of their bits.
        ///
        /// VST3's two proximity speakers are left out, since they have no direction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Label { $($label = $bit),* }

        const LABELS: &[Label] = &[$(Label::$label),*];
    };
}

labels! {
    L = 0, R = 1, C = 2, Lfe = 3, Ls = 4, Rs = 5, Lc = 6, Rc = 7, Cs = 8, Sl = 9, Sr = 10,
    Tc = 11, Tfl = 12, Tfc = 13, Tfr = 14, Trl = 15, Trc = 16, Trr = 17, Lfe2 = 18, M = 19,
    Tsl = 24, Tsr = 25, Lcs = 26, Rcs = 27, Bfl = 28, Bfc = 29, Bfr = 30,
    Bsl = 33, Bsr = 34, Brl = 35, Brc = 36, Brr = 37, Lw = 59, Rw = 60
}

impl Label {
    pub const fn bit(self) -> u64 {
        1 << self as u8
    }

    /// In the order of their channels. None if the mask has a bit that is no speaker of ours.
    pub fn all_in(mask: u64) -> Option<Vec<Self>> {
        let labels: Vec<_> =
            LABELS.iter().copied().filter(|label| mask & label.bit() != 0).collect();
        (labels.len() == mask.count_ones() as usize).then_some(labels)
    }

    pub fn is_lfe(self) -> bool {
        matches!(self, Self::Lfe | Self::Lfe2)
    }

    pub fn name(self) -> String {
        format!("{self:?}").replace("Lfe", "LFE")
    }
}
