//! The speakers of an AmbDec preset. Its decoder matrices are not needed.

use super::channels::place;
use crate::files::text::number;
use crate::space::{Channel, Speaker};

pub fn parse(text: &str) -> Result<Vec<Channel>, String> {
    let (mut speakers, mut ports) = (Vec::new(), Vec::new());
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
        let speaker = Speaker { azimuth_deg, elevation_deg, distance_m: Some(distance_m) };
        speakers.push((number_from_1, Channel::Speaker(speaker)));
        ports.push(words[5..].join(" "));
    }
    // A file that was cut off would otherwise pass for a smaller layout.
    let promised = text.lines().find_map(|line| number(line.trim().strip_prefix("/dec/speakers")?));
    if let Some(count) = promised.filter(|&count| count != speakers.len() as f32) {
        return Err(format!("it promises {count} speakers, and lists {}", speakers.len()));
    }
    let numbers = port_numbers(&ports).unwrap_or_else(|| (1..=speakers.len()).collect());
    let mut channels = Vec::new();
    for ((line, speaker), number) in speakers.into_iter().zip(numbers) {
        place(&mut channels, number as f32, speaker)
            .map_err(|cause| format!("line {line}: {cause}"))?;
    }
    Ok(channels)
}

/// The channels, counted from 1, if all ports are numbered ones of one device, such as
/// `system:playback_3`.
fn port_numbers(ports: &[String]) -> Option<Vec<usize>> {
    fn device(port: &str) -> &str {
        port.trim_end_matches(|c: char| c.is_ascii_digit())
    }
    let first = device(ports.first()?);
    let number = |port: &String| port.strip_prefix(first)?.parse::<u16>().ok().map(usize::from);
    let numbers: Vec<_> = ports.iter().map(number).collect::<Option<_>>()?;
    // PipeWire counts from 0.
    let offset = usize::from(numbers.contains(&0) || first.ends_with("AUX"));
    Some(numbers.into_iter().map(|number| number + offset).collect())
}
