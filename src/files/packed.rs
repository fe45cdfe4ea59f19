//! Samples as compact text, without loss, for the plugin's state.
//!
//! The floats' bytes are sorted into four planes, least significant first, then deflated (zlib)
//! and written in Base64. Planes put the exponents, and the zero bits of integer samples, together.

use std::io::{Read, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::{Compression, read::ZlibDecoder, write::ZlibEncoder};

pub fn pack(samples: &[f32]) -> String {
    let planes: Vec<_> = (0..4)
        .flat_map(|plane| samples.iter().map(move |sample| sample.to_le_bytes()[plane]))
        .collect();
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
    let deflated = encoder.write_all(&planes).and_then(|()| encoder.finish());
    BASE64_STANDARD.encode(deflated.expect("writing to memory cannot fail"))
}

/// None unless the text holds exactly `count` samples. It never inflates more than that.
pub fn unpack(text: &str, count: usize) -> Option<Vec<f32>> {
    let (deflated, mut planes) = (BASE64_STANDARD.decode(text).ok()?, Vec::new());
    let bytes = count.checked_mul(4)?;
    ZlibDecoder::new(&deflated[..]).take(bytes as u64 + 1).read_to_end(&mut planes).ok()?;
    let sample = |index: usize| {
        f32::from_le_bytes(std::array::from_fn(|plane| planes[plane * count + index]))
    };
    (planes.len() == bytes).then(|| (0..count).map(sample).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_room_comes_back_bit_for_bit_from_far_less_than_its_size() {
        let mut samples = crate::room::built_in("hall").unwrap().signal().channels().concat();
        samples.extend([-0.0, f32::MIN_POSITIVE / 4.0, 0.1]);
        let text = pack(&samples);
        let bits =
            |samples: &[f32]| samples.iter().map(|sample| sample.to_bits()).collect::<Vec<_>>();
        assert_eq!(bits(&unpack(&text, samples.len()).unwrap()), bits(&samples));
        assert!(text.len() * 3 / 4 < samples.len() * 4 * 6 / 10);
        assert!(
            unpack(&text, samples.len() - 1).is_none()
                && unpack(&text[..text.len() - 8], samples.len()).is_none()
        );
    }
}
