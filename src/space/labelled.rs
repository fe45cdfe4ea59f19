//! The layout that any set of speaker labels stands for.

use std::cmp::Ordering;

use super::Label::{self, *};
use super::standard::{STANDARD_NAMES, VARIANT_NAMES};
use super::{Channel, Layout, Speaker};

impl Layout {
    /// The layout of a VST3 or WAV mask. None if it has no speaker, or one without a direction.
    pub fn from_mask(mask: u64) -> Option<Self> {
        let labels = Label::all_in(mask)?;
        // M is the only speaker of its bus, or else would stand in the centre's place.
        if labels.iter().all(|label| label.is_lfe()) || (labels.contains(&M) && labels.len() > 1) {
            return None;
        }
        let known = || STANDARD_NAMES.into_iter().chain(VARIANT_NAMES).filter_map(Self::named);
        if let Some(layout) = known().find(|layout| layout.mask() == mask) {
            return Some(layout);
        }
        // An LFE more or less moves no speaker.
        let twin = known().find(|layout| (layout.mask() ^ mask) & !(Lfe.bit() | Lfe2.bit()) == 0);
        let channel = |label: Label| {
            let of_twin = twin.as_ref().and_then(|twin| twin.channel_labelled(label));
            (label, of_twin.unwrap_or_else(|| place(label, &labels)))
        };
        let channels: Vec<_> = labels.iter().copied().map(channel).collect();
        Some(Self::labelled(name(&channels), channels))
    }

    fn channel_labelled(&self, label: Label) -> Option<Channel> {
        self.labels().iter().position(|&own| own == label).map(|index| self.channels()[index])
    }
}

/// Where a speaker stands among the others of its bus. `docs/plugin.md` has these angles as a table.
fn place(label: Label, bus: &[Label]) -> Channel {
    let has = |labels: &[Label]| labels.iter().any(|label| bus.contains(label));
    let (has_rears, has_sides) = (has(&[Ls, Rs]), has(&[Sl, Sr]));
    let is_square = has_rears && !has_sides && !has(&[C]);
    // Layouts with an upper centre follow Auro-3D: that layer is lower, and above the corners of a 5.1.
    let has_top_centre = has(&[Tc, Tfc]);
    let is_stacked = has_top_centre && !has(&[Tsl, Tsr]);
    let top_deg = if has_top_centre { 30.0 } else { 45.0 };
    let (azimuth_deg, elevation_deg) = match label {
        Lfe | Lfe2 => return Channel::Lfe,
        C | M => (0.0, 0.0),
        Lc | Rc => (15.0, 0.0),
        L | R => (if is_square { 45.0 } else { 30.0 }, 0.0),
        Lw | Rw => (60.0, 0.0),
        Sl | Sr => (if has_rears || has(&[Cs, Lcs, Rcs]) { 90.0 } else { 110.0 }, 0.0),
        Ls | Rs => (if has_sides || is_square { 135.0 } else { 110.0 }, 0.0),
        Lcs | Rcs => (155.0, 0.0),
        Cs => (180.0, 0.0),
        Tc => (0.0, 90.0),
        Tfc => (0.0, top_deg),
        Tfl | Tfr => (if is_stacked { 30.0 } else { 45.0 }, top_deg),
        Tsl | Tsr => (90.0, top_deg),
        Trl | Trr => (if is_stacked { 110.0 } else { 135.0 }, top_deg),
        Trc => (180.0, top_deg),
        Bfc => (0.0, -30.0),
        Bfl | Bfr => (45.0, -30.0),
        Bsl | Bsr => (90.0, -30.0),
        Brl | Brr => (135.0, -30.0),
        Brc => (180.0, -30.0),
    };
    let is_right = matches!(label, R | Rc | Rw | Sr | Rs | Rcs | Tfr | Tsr | Trr | Bfr | Bsr | Brr);
    Channel::Speaker(Speaker::at(if is_right { -azimuth_deg } else { azimuth_deg }, elevation_deg))
}

/// The counts of level speakers, LFEs, upper and lower speakers, as in 7.0.4. If that is the name
/// of another layout, the labels that set this one apart follow it.
fn name(channels: &[(Label, Channel)]) -> String {
    let mut counts = vec![0; 4];
    for (_, channel) in channels {
        let layer = match channel {
            Channel::Speaker(speaker) => match speaker.elevation_deg.partial_cmp(&0.0) {
                Some(Ordering::Greater) => 2,
                Some(Ordering::Less) => 3,
                _ => 0,
            },
            Channel::Lfe | Channel::Unused => 1,
        };
        counts[layer] += 1;
    }
    while counts.len() > 2 && counts.ends_with(&[0]) {
        counts.pop();
    }
    let name = counts.iter().map(usize::to_string).collect::<Vec<_>>().join(".");
    let Some(namesake) = Layout::named(&name) else { return name };
    let own = channels.iter().map(|&(label, _)| label);
    let apart: Vec<_> =
        own.filter(|label| !namesake.labels().contains(label)).map(Label::name).collect();
    format!("{name} ({})", apart.join(" "))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::space::Vec3;
    use crate::testing::seeded_cases;

    fn layout(labels: &[Label]) -> Option<Layout> {
        Layout::from_mask(labels.iter().map(|label| label.bit()).sum())
    }

    #[test]
    fn a_standard_mask_gives_the_standard_layout_and_its_angles_hold_without_the_lfe() {
        for name in STANDARD_NAMES {
            let layout = Layout::named(name).unwrap();
            let bare = Layout::from_mask(layout.mask() & !(Lfe.bit() | Lfe2.bit())).unwrap();
            assert_eq!(bare.directions(), layout.directions(), "{name}");
            assert_eq!(Layout::from_mask(layout.mask()), Some(layout));
        }
    }

    #[test]
    fn a_name_tells_a_layout_from_others_with_as_many_speakers() {
        for (labels, name) in [
            (&[L, R, C, Lfe, Sl, Sr][..], "5.1 (sides)"),
            (&[L, R, C, Ls, Rs, Sl, Sr, Tfl, Tfr, Trl, Trr], "7.0.4"),
            (&[L, R, C, Lfe, Ls, Rs, Lc, Rc], "7.1 (Lc Rc)"),
            (&[L, R, C, Ls, Rs, Tsl, Tsr, Bfl, Bfr], "5.0.2.2"),
        ] {
            assert_eq!(layout(labels).unwrap().name(), name);
        }
    }

    #[test]
    fn a_bus_without_a_speaker_or_with_one_that_has_no_direction_is_no_layout() {
        let proximity = 0b11 << 31;
        assert_eq!([layout(&[]), layout(&[Lfe]), layout(&[C, M])], [None, None, None]);
        assert_eq!(Layout::from_mask(0x3F | proximity), None);
    }

    proptest! {
        #![proptest_config(seeded_cases(300))]

        #[test]
        fn any_labels_stand_where_their_names_say_and_each_can_be_panned_to(bits: u64, thinning: u64) {
            let every = (0..64).map(|bit| 1 << bit).filter(|&bit| Label::all_in(bit).is_some()).sum::<u64>();
            let mask = (bits & thinning | C.bit()) & every & !M.bit();
            let layout = Layout::from_mask(mask).unwrap();
            prop_assert_eq!(layout.mask(), mask);
            let (panner, mut gains) = (layout.panner(), vec![0.0; layout.speakers().count()]);
            for (index, (channel, speaker)) in layout.speakers().enumerate() {
                let (name, Vec3 { y, z, .. }) = (layout.channel_name(channel), speaker.direction());
                prop_assert!(!name.contains("LFE"));
                prop_assert_eq!(y > 0.01, name.starts_with('L') || name.ends_with('l'), "{}", name);
                prop_assert_eq!(y < -0.01, name.starts_with('R') || name.ends_with('r'), "{}", name);
                prop_assert_eq!((z > 0.01, z < -0.01), (name.starts_with('T'), name.starts_with('B')));
                panner.pan(speaker.direction(), &mut gains);
                prop_assert!(gains[index] > 0.999, "{} of {}", name, layout.name());
            }
        }
    }
}
