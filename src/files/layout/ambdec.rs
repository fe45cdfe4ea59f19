//! The speakers of an AmbDec preset. Its decoder matrices are not needed.

use super::number;
use crate::space::{Channel, Speaker};

pub fn parse(text: &str) -> Result<Vec<Channel>, String> {
    let mut channels = Vec::new();
    for (line, number_from_1) in text.lines().zip(1..) {
        let words: Vec<_> = line.split('#').next().unwrap_or_default().split_whitespace().collect();
        if words.first() != Some(&"add_spkr") {
            continue;
        }
        let [Some(distance_m), Some(azimuth_deg), Some(elevation_deg)] =
            [2, 3, 4].map(|index| number(words.get(index)?))
        else {
            return Err(format!(
                "line {number_from_1}: add_spkr needs a name, and then a distance, an azimuth and an elevation"
            ));
        };
        channels.push(Channel::Speaker(Speaker {
            azimuth_deg,
            elevation_deg,
            distance_m: Some(distance_m),
        }));
    }
    // A file that was cut off would otherwise pass for a smaller layout.
    let promised = text.lines().find_map(|line| number(line.trim().strip_prefix("/dec/speakers")?));
    match promised.filter(|&count| count != channels.len() as f32) {
        Some(count) => Err(format!("it promises {count} speakers, and lists {}", channels.len())),
        None => Ok(channels),
    }
}
