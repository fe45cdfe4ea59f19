//! The standard layouts, and which of them a count of channels suggests.

use super::Label::{self, *};
use super::{Channel, Layout, Speaker};

pub const STANDARD_NAMES: [&str; 13] = [
    "mono", "stereo", "quad", "5.0", "5.1", "7.1", "5.1.2", "5.1.4", "7.1.2", "7.1.4", "9.1.6",
    "22.2", "cube",
];

/// What a bare count of channels most often means.
const USUAL_NAMES: [&str; 12] = [
    "mono", "stereo", "3.0", "quad", "5.0", "5.1", "7.0", "7.1", "5.1.4", "7.1.4", "9.1.6", "22.2",
];

/// Forms of bus that hosts offer besides the standard ones.
pub const VARIANT_NAMES: [&str; 9] = [
    "3.1",
    "quad (sides)",
    "5.1 (sides)",
    "5.1.2 (top sides)",
    "7.1.2 (top fronts)",
    "7.1.6",
    "9.1.4",
    "9.1.6 (ITU)",
    "6.1",
];

type Channels = Vec<(Label, Channel)>;

fn one(label: Label, azimuth_deg: f32, elevation_deg: f32) -> Channels {
    vec![(label, Channel::Speaker(Speaker::at(azimuth_deg, elevation_deg)))]
}

fn pair(left: Label, right: Label, azimuth_deg: f32, elevation_deg: f32) -> Channels {
    [one(left, azimuth_deg, elevation_deg), one(right, -azimuth_deg, elevation_deg)].concat()
}

/// 22.2 has the angles of ITU-R BS.2051, system H.
fn channels(name: &str) -> Option<Channels> {
    let base = |name| channels(name).unwrap_or_default();
    let (top_fronts, top_sides) = (pair(Tfl, Tfr, 45.0, 45.0), pair(Tsl, Tsr, 90.0, 45.0));
    let top_four = [top_fronts.clone(), pair(Trl, Trr, 135.0, 45.0)].concat();
    let (lfe, sides, rears) =
        (vec![(Lfe, Channel::Lfe)], pair(Sl, Sr, 90.0, 0.0), pair(Ls, Rs, 135.0, 0.0));
    let wide_front = [pair(L, R, 60.0, 0.0), one(C, 0.0, 0.0), pair(Lc, Rc, 30.0, 0.0)].concat();
    let corner_deg = 0.5_f32.sqrt().atan().to_degrees();
    let parts = match name {
        "mono" => vec![one(M, 0.0, 0.0)],
        "stereo" => vec![pair(L, R, 30.0, 0.0)],
        "3.0" => vec![base("stereo"), one(C, 0.0, 0.0)],
        "3.1" => vec![base("3.0"), lfe],
        "quad" => vec![pair(L, R, 45.0, 0.0), rears],
        "quad (sides)" => vec![pair(L, R, 45.0, 0.0), pair(Sl, Sr, 135.0, 0.0)],
        "5.0" => vec![base("3.0"), pair(Ls, Rs, 110.0, 0.0)],
        "5.1" => vec![base("5.0"), lfe],
        "5.1 (sides)" => vec![base("3.1"), pair(Sl, Sr, 110.0, 0.0)],
        "6.1" => vec![base("5.1"), one(Cs, 180.0, 0.0)],
        "7.0" => vec![base("3.0"), rears, sides],
        "7.1" => vec![base("7.0"), lfe],
        "5.1.2" => vec![base("5.1"), top_fronts],
        "5.1.2 (top sides)" => vec![base("5.1"), top_sides],
        "5.1.4" => vec![base("5.1"), top_four],
        "7.1.2" => vec![base("7.1"), top_sides],
        "7.1.2 (top fronts)" => vec![base("7.1"), top_fronts],
        "7.1.4" => vec![base("7.1"), top_four],
        "7.1.6" => vec![base("7.1.4"), top_sides],
        "9.1.4" => vec![base("7.1.4"), pair(Lw, Rw, 60.0, 0.0)],
        "9.1.6" => vec![base("9.1.4"), top_sides],
        "9.1.6 (ITU)" => vec![wide_front, lfe, rears, sides, top_four, top_sides],
        "22.2" => vec![
            wide_front,
            lfe,
            rears,
            sides,
            one(Cs, 180.0, 0.0),
            one(Tc, 0.0, 90.0),
            one(Tfc, 0.0, 30.0),
            pair(Tfl, Tfr, 45.0, 30.0),
            pair(Tsl, Tsr, 90.0, 30.0),
            pair(Trl, Trr, 135.0, 30.0),
            one(Trc, 180.0, 30.0),
            vec![(Lfe2, Channel::Lfe)],
            one(Bfc, 0.0, -30.0),
            pair(Bfl, Bfr, 45.0, -30.0),
        ],
        "cube" => vec![
            pair(L, R, 45.0, -corner_deg),
            pair(Ls, Rs, 135.0, -corner_deg),
            pair(Tfl, Tfr, 45.0, corner_deg),
            pair(Trl, Trr, 135.0, corner_deg),
        ],
        _ => return None,
    };
    let mut channels = parts.concat();
    channels.sort_by_key(|&(label, _)| label);
    Some(channels)
}

impl Layout {
    pub fn named(name: &str) -> Option<Self> {
        Some(Self::labelled(name.to_owned(), channels(name)?))
    }

    pub fn stereo() -> Self {
        Self::usual(2)
    }

    /// The largest usual layout that fits a number of channels.
    pub fn usual(channels: usize) -> Self {
        let layouts = USUAL_NAMES.into_iter().filter_map(Self::named);
        let fitting = layouts.take_while(|layout| layout.channels().len() <= channels.max(1));
        fitting.last().expect("mono fits")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn described(name: &str) -> String {
        let layout = Layout::named(name).unwrap();
        let describe = |(index, channel): (usize, &Channel)| match channel {
            Channel::Speaker(at) => {
                format!("{} {} {}", layout.channel_name(index), at.azimuth_deg, at.elevation_deg)
            }
            _ => layout.channel_name(index),
        };
        layout.channels().iter().enumerate().map(describe).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn channels_come_in_mask_order() {
        assert_eq!(described("5.1"), "L 30 0, R -30 0, C 0 0, LFE, Ls 110 0, Rs -110 0");
        assert_eq!(
            described("7.1.4"),
            "L 30 0, R -30 0, C 0 0, LFE, Ls 135 0, Rs -135 0, Sl 90 0, Sr -90 0, \
             Tfl 45 45, Tfr -45 45, Trl 135 45, Trr -135 45"
        );
    }

    #[test]
    fn the_usual_layout_fills_a_usual_count() {
        for count in [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 24] {
            assert_eq!(Layout::usual(count).channels().len(), count);
        }
    }
}
