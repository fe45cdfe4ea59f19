//! Perceptually uniform colour scales, on the dark ground that every plot has.

/// sRGB.
pub type Colour = [u8; 3];

pub const GROUND: Colour = [12, 14, 19];
pub const INK: Colour = [216, 221, 230];
pub const FAINT_INK: Colour = [150, 158, 173];
pub const GRID: Colour = [48, 54, 66];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Palette {
    /// Dark to bright.
    Level,
    /// Blue to yellow.
    Share,
    /// Blue, through grey, to orange, all equally light.
    Signed,
    /// Once round the hues, all equally light, so that both ends meet.
    Cyclic,
}

impl Palette {
    /// `share` runs from 0 to 1.
    pub fn colour(self, share: f32) -> Colour {
        self.faded(share, 1.0, 1.0)
    }

    /// Greyer as `saturation` falls from 1, and darker as `brightness` does. The dark-to-bright
    /// scale ignores both, and the blue-to-yellow one keeps its saturation.
    pub fn faded(self, share: f32, saturation: f32, brightness: f32) -> Colour {
        let (share, brightness) = (share.clamp(0.0, 1.0), brightness.clamp(0.0, 1.0));
        // Grey is darker than colour too, so that what has a direction stands out.
        let lightness = 0.16 + brightness * (0.3 + 0.3 * saturation);
        match self {
            Self::Level => colorous::MAGMA.eval_continuous(share.into()).into_array(),
            Self::Share => mix(
                GROUND,
                colorous::VIRIDIS.eval_continuous(share.into()).into_array(),
                brightness,
            ),
            Self::Signed => oklch(
                lightness,
                0.26 * (share - 0.5).abs() * saturation * brightness,
                if share < 0.5 { 245.0 } else { 60.0 },
            ),
            Self::Cyclic => oklch(lightness, 0.125 * saturation * brightness, 360.0 * share - 90.0),
        }
    }
}

pub fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    std::array::from_fn(|part| {
        (f32::from(from[part]) + share * (f32::from(to[part]) - f32::from(from[part]))).round()
            as u8
    })
}

/// From the polar form of the Oklab colour space (Ottosson, 2020).
fn oklch(lightness: f32, chroma: f32, hue_deg: f32) -> Colour {
    let (b, a) = hue_deg.to_radians().sin_cos();
    let cones = [[0.396_338, 0.215_804], [-0.105_561, -0.063_854], [-0.089_484, -1.291_486]]
        .map(|[x, y]| (lightness + chroma * (x * a + y * b)).powi(3));
    let rows = [
        [4.076_742, -3.307_712, 0.230_97],
        [-1.268_438, 2.609_757, -0.341_319],
        [-0.004_196, -0.703_419, 1.707_615],
    ];
    rows.map(|row| {
        let linear = glam::Vec3::from(row).dot(cones.into()).clamp(0.0, 1.0);
        let encoded = if linear <= 0.003_130_8 {
            12.92 * linear
        } else {
            1.055 * linear.powf(1.0 / 2.4) - 0.055
        };
        (255.0 * encoded).round() as u8
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cyclic_scale_closes_and_oklab_has_its_known_colours() {
        assert_eq!(Palette::Cyclic.colour(0.0), Palette::Cyclic.colour(1.0));
        assert_eq!(
            [oklch(1.0, 0.0, 0.0), oklch(0.627_96, 0.257_68, 29.234)],
            [[255; 3], [255, 0, 0]]
        );
    }
}
