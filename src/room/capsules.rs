//! A-format: the four raw capsules of a tetrahedral microphone.

use std::f32::consts::TAU;

use serde::{Deserialize, Serialize};

use super::SOUND_M_PER_S;
use crate::dsp::{Bank, Complex, Signal, mix};
use crate::space::Vec3;

/// The correction for the capsules' spacing stops growing at this wave number times the radius.
/// Beyond it, higher orders alias into the first.
const LARGEST_KR: f32 = 1.5;

/// Where a tetrahedral microphone's cardioid capsules point, and how far out they sit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Capsules {
    /// For each channel, whether its capsule points to the front, to the left and up.
    corners: [[bool; 3]; 4],
    radius_um: u16,
}

impl Capsules {
    /// FLU, FRD, BLD and BRU, 14.7 mm from the centre, as on most microphones.
    pub const USUAL: Self = Self {
        corners: [
            [true, true, true],
            [true, false, false],
            [false, true, false],
            [false, false, true],
        ],
        radius_um: 14_700,
    };

    /// `order` names four corners, such as `FLU,FRD,BLD,BRU`: front or back, left or right, up or
    /// down. None unless they make a tetrahedron, with a radius from 0 to 60 mm.
    pub fn new(order: &str, radius_mm: f32) -> Option<Self> {
        let corners: [[bool; 3]; 4] =
            order.split(',').map(corner).collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let differences = |a: usize, b: usize| {
            (0..3).filter(|&axis| corners[a][axis] != corners[b][axis]).count()
        };
        let is_tetrahedron = (0..4).all(|a| (0..a).all(|b| differences(a, b) == 2));
        (is_tetrahedron && (0.0..=60.0).contains(&radius_mm))
            .then(|| Self { corners, radius_um: (1000.0 * radius_mm).round() as u16 })
    }

    /// At the usual radius, since names do not tell it.
    pub(crate) fn named(corners: &[&str]) -> Option<Self> {
        Self::new(&corners.join(","), Self::USUAL.radius_mm())
    }

    pub(crate) fn is_corner(name: &str) -> bool {
        corner(name).is_some()
    }

    /// As `new` takes it.
    pub(crate) fn order(self) -> String {
        let name = |corner: [bool; 3]| {
            let letters = [['B', 'F'], ['R', 'L'], ['D', 'U']].into_iter().zip(corner);
            letters.map(|(letters, is_second)| letters[usize::from(is_second)]).collect::<String>()
        };
        self.corners.map(name).join(",")
    }

    pub(crate) fn radius_mm(self) -> f32 {
        f32::from(self.radius_um) / 1000.0
    }

    /// For each AmbiX channel, the capsules' gains, which are exact at low frequencies.
    pub(crate) fn matrix(self) -> Vec<Vec<f32>> {
        let pointing = self.corners.map(|corner| {
            Vec3::from(corner.map(|is_positive| if is_positive { 1.0 } else { -1.0 })).normalize()
        });
        let row = |axis: Vec3| pointing.map(|pointing| 1.5 * axis.dot(pointing));
        [[0.5; 4], row(Vec3::Y), row(Vec3::Z), row(Vec3::X)].map(Vec::from).into()
    }

    pub(super) fn to_ambix(self, signal: &Signal) -> Signal {
        let fft = Bank::fft(signal.frames(), signal.rate_hz());
        let kr_per_bin =
            TAU * signal.rate_hz() as f32 / fft.size() as f32 * f32::from(self.radius_um) * 1e-6
                / SOUND_M_PER_S;
        let channel = |(acn, sum): (usize, Vec<f32>)| {
            let correct = |(bin, value): (usize, &Complex)| {
                value / spacing_response((bin as f32 * kr_per_bin).min(LARGEST_KR), acn > 0)
            };
            fft.inverse(fft.forward(&sum).iter().enumerate().map(correct).collect(), sum.len())
        };
        Signal::new(
            signal.rate_hz(),
            mix(&self.matrix(), signal.channels()).into_iter().enumerate().map(channel).collect(),
        )
    }
}

/// Whether a name such as `FLU`, with its letters in any order, points to the front, left and up.
fn corner(name: &str) -> Option<[bool; 3]> {
    let name = name.trim().to_uppercase();
    let side = |[yes, no]: [char; 2]| {
        (name.len() == 3 && name.contains(yes) != name.contains(no)).then(|| name.contains(yes))
    };
    Some([side(['F', 'B'])?, side(['L', 'R'])?, side(['U', 'D'])?])
}

/// What an open sphere of cardioids does to order 0 or 1, from the series of the spherical Bessel functions.
fn spacing_response(kr: f32, is_first_order: bool) -> Complex {
    let square = kr * kr;
    let j1 = kr / 3.0 * (1.0 - square / 10.0 + square * square / 280.0);
    if is_first_order {
        Complex::new(1.0 - 0.3 * square + square * square / 56.0, 3.0 * j1)
    } else {
        Complex::new(1.0 - square / 6.0 + square * square / 120.0, j1)
    }
}

#[cfg(test)]
mod tests {
    use rustfft::num_complex::Complex64;

    use super::*;
    use crate::dsp::RealFft;
    use crate::space::sphere;
    use crate::testing::gain_at;

    #[test]
    fn spaced_capsules_in_any_order_give_back_plane_waves() {
        let (capsules, fft) =
            (Capsules::new("bru, flu, bld, frd", 15.0).unwrap(), RealFft::new(1024));
        let convert = |source: Vec3| {
            let capsule = |pointing: [f32; 3]| {
                let cosine = Vec3::from(pointing).normalize().dot(source);
                let delay = 200.0 - 48_000.0 * 0.015 * cosine / 343.0;
                fft.inverse(
                    (0..513)
                        .map(|bin| {
                            Complex::from_polar(
                                0.5 + 0.5 * cosine,
                                -TAU * bin as f32 * delay / 1024.0,
                            )
                        })
                        .collect(),
                    1024,
                )
            };
            capsules.to_ambix(&Signal::new(
                48_000,
                [[-1.0, -1.0, 1.0], [1.0, 1.0, 1.0], [-1.0, 1.0, -1.0], [1.0, -1.0, -1.0]]
                    .map(capsule)
                    .into(),
            ))
        };
        let (sources, mut means) = (sphere(60), [Complex64::ZERO; 2]);
        for (source, field) in sources.iter().map(|&source| (source, convert(source))) {
            let gains = |hz: f64| {
                [0, 3, 1, 2].map(|channel| {
                    gain_at(&field.channels()[channel], 48_000, hz)
                        * Complex64::cis(f64::from(TAU) * hz * 200.0 / 48_000.0)
                })
            };
            let ([w, x, y, z], [high_w, high_x, high_y, high_z]) = (gains(200.0), gains(4000.0));
            assert!(Vec3::from([x, y, z].map(|axis| (axis / w).re as f32)).distance(source) < 0.01);
            let along = high_x * f64::from(source.x)
                + high_y * f64::from(source.y)
                + high_z * f64::from(source.z);
            means = [means[0] + high_w / 60.0, means[1] + along / 60.0];
        }
        // Higher orders alias into single directions there, but not into their mean.
        assert!(means.iter().all(|mean| (mean - 1.0).norm() < 0.02), "{means:?}");
    }

    #[test]
    fn only_a_tetrahedron_is_accepted() {
        assert_eq!(Capsules::new("FLU,FRD,BLD,BRU", 14.7), Some(Capsules::USUAL));
        assert!(
            ["FLU,FRD,BLD", "FLU,FRU,BLD,BRU", "FLU,FRD,BLD,XYZ"]
                .iter()
                .all(|order| Capsules::new(order, 10.0).is_none())
        );
    }
}
