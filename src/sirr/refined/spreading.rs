//! What makes the speakers' diffuse sounds differ: signals that sum to nothing at the centre.
//!
//! With each speaker's share e of the pressure added, they are incoherent and have the energies e.
//! The measured velocity is used as far as the layout can play it, which is all that two or three
//! speakers need. Decorrelated copies fill the other dimensions.

use std::ops::{AddAssign, Mul};

use glam::Mat3;
use nalgebra::DMatrix;

use crate::dsp::{Band, Complex, Knots, Noise, Spectrum, wander};
use crate::room::XYZ;
use crate::sirr::scramble::{diffuse_sources, velocity_use};
use crate::sirr::symmetric::map_eigenvalues;
use crate::space::Vec3;

/// Along an axis with much less power than this share of the pressure's, the velocity holds only
/// noise, or the layout has no extent.
const FAINT_POWER: f32 = 0.003;
/// Balancing lifts no speaker by more than this.
const MOST_GAIN: f32 = 2.0;

/// A complex vector, as its real and its imaginary part.
type Phasor = [Vec3; 2];

/// `shares` has a row for each speaker, and a column for each knot. `centres` are the directions
/// that the speakers stand for.
pub fn spread(
    band: &Band,
    field: &[Spectrum],
    knots: &Knots,
    shares: &DMatrix<f32>,
    centres: &[Vec3],
    noise: impl Fn(usize) -> Noise,
) -> Vec<Vec<Complex>> {
    let sources = diffuse_sources(band, field);
    let glided = |speaker: usize| knots.glide(|knot| shares[(speaker, knot)]);
    // What an ideal microphone at the centre would record of the copies.
    let mut recorded = vec![(Complex::ZERO, [Vec3::ZERO; 2]); band.steps()];
    let copy = |(speaker, centre): (usize, &Vec3)| {
        let mut copy = wander(band, sources.each_ref().map(Vec::as_slice), &mut noise(speaker));
        for ((value, share), (sum, flow)) in copy.iter_mut().zip(glided(speaker)).zip(&mut recorded)
        {
            *value *= share.sqrt();
            *sum += *value;
            *flow = [flow[0] + centre * value.re, flow[1] + centre * value.im];
        }
        copy
    };
    let mut copies: Vec<_> = centres.iter().enumerate().map(copy).collect();

    let envelopes: [_; 4] = std::array::from_fn(|channel| band.envelope(&field[channel]));
    let measured = |step: usize| {
        let axes = XYZ.map(|axis| envelopes[axis][step]);
        (envelopes[0][step], [axes.map(|value| value.re).into(), axes.map(|value| value.im).into()])
    };
    let products = knots.gather(|step| Products::of(measured(step)));
    let exchange = |(products, shares): (&Products, &[f32])| {
        Exchange::new(products, shares, centres, velocity_use(band.centre_hz))
    };
    let exchanges: Vec<_> =
        products.iter().zip(shares.as_slice().chunks(centres.len())).map(exchange).collect();
    for (step, (recorded, (knot, share))) in recorded.iter_mut().zip(knots.places()).enumerate() {
        *recorded = exchanges[knot]
            .towards(&exchanges[knot + 1], share)
            .correction(measured(step), *recorded);
    }

    for (speaker, (copy, centre)) in copies.iter_mut().zip(centres).enumerate() {
        for ((value, share), (common, tilt)) in copy.iter_mut().zip(glided(speaker)).zip(&recorded)
        {
            *value += (common + Complex::new(centre.dot(tilt[0]), centre.dot(tilt[1]))) * share;
        }
    }
    balance(&mut copies, &envelopes[0], knots, shares);
    copies
}

/// A copy is unrelated to the pressure only on average, so chance leaves the speakers some decibels
/// off their shares. This mends that, and keeps their sum.
fn balance(
    differences: &mut [Vec<Complex>],
    pressure: &[Complex],
    knots: &Knots,
    shares: &DMatrix<f32>,
) {
    let glided = |speaker: usize| knots.glide(|knot| shares[(speaker, knot)]);
    let mut energies = Vec::new();
    for (speaker, values) in differences.iter_mut().enumerate() {
        for ((value, share), pressure) in values.iter_mut().zip(glided(speaker)).zip(pressure) {
            *value += pressure * share;
        }
        energies.push(knots.gather(|step| values[step].norm_sqr()));
    }
    let totals = Vec::from_iter(
        (0..knots.count()).map(|knot| energies.iter().map(|own| own[knot]).sum::<f32>()),
    );
    let mut sums = vec![Complex::ZERO; pressure.len()];
    for (speaker, (values, own)) in differences.iter_mut().zip(&energies).enumerate() {
        let gain = |knot: usize| {
            (shares[(speaker, knot)] * totals[knot] / own[knot].max(1e-30)).sqrt().min(MOST_GAIN)
        };
        for ((value, gain), sum) in values.iter_mut().zip(knots.glide(gain)).zip(&mut sums) {
            *value *= gain;
            *sum += *value;
        }
    }
    for (speaker, values) in differences.iter_mut().enumerate() {
        for ((value, share), sum) in values.iter_mut().zip(glided(speaker)).zip(&sums) {
            *value -= sum * share;
        }
    }
}

/// Sums of the real products of pressure and velocity.
#[derive(Clone, Copy)]
struct Products {
    pressure: f32,
    intensity: Vec3,
    velocity: Mat3,
}

impl Products {
    #[inline]
    fn of((pressure, [real, imaginary]): (Complex, Phasor)) -> Self {
        Self {
            pressure: pressure.norm_sqr(),
            intensity: real * pressure.re + imaginary * pressure.im,
            velocity: outer(real) + outer(imaginary),
        }
    }
}

impl Default for Products {
    fn default() -> Self {
        Self { pressure: 0.0, intensity: Vec3::ZERO, velocity: Mat3::ZERO }
    }
}

impl AddAssign for Products {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.pressure += other.pressure;
        self.intensity += other.intensity;
        self.velocity += other.velocity;
    }
}

impl Mul<f32> for Products {
    type Output = Self;

    #[inline]
    fn mul(self, weight: f32) -> Self {
        Self {
            pressure: self.pressure * weight,
            intensity: self.intensity * weight,
            velocity: self.velocity * weight,
        }
    }
}

/// Takes the copies' own pressure and velocity out of them, and puts the measured velocity in.
struct Exchange {
    /// The part of the measured velocity that follows the pressure, and that of the copies'.
    measured_flow: Vec3,
    copied_flow: Vec3,
    /// From what is left of each, to a tilt of the speakers' gains.
    put_in: Mat3,
    taken_out: Mat3,
}

impl Exchange {
    /// Only `used` of the measured velocity's power is put in.
    fn new(products: &Products, shares: &[f32], centres: &[Vec3], used: f32) -> Self {
        let scale = products.pressure.max(1e-30).recip();
        let measured_flow = products.intensity * scale;
        let measured = products.velocity * scale - outer(measured_flow);
        let speakers = || shares.iter().zip(centres);
        let copied_flow: Vec3 = speakers().map(|(share, centre)| centre * share).sum();
        let copied: Mat3 =
            speakers().map(|(&share, centre)| outer(centre - copied_flow) * share).sum();

        let whitener =
            |covariance| with_eigenvalues(covariance, |power| (power + FAINT_POWER).sqrt().recip());
        let replaced = with_eigenvalues(measured, |power| {
            1.0 - (1.0 - used * power / (power + FAINT_POWER)).sqrt()
        });
        let on_layout = whitener(copied);
        Self {
            measured_flow,
            copied_flow,
            put_in: on_layout * whitener(measured) * used.sqrt(),
            taken_out: on_layout * replaced * on_layout,
        }
    }

    #[inline]
    fn towards(&self, next: &Self, share: f32) -> Self {
        Self {
            measured_flow: self.measured_flow.lerp(next.measured_flow, share),
            copied_flow: self.copied_flow.lerp(next.copied_flow, share),
            put_in: self.put_in + (next.put_in - self.put_in) * share,
            taken_out: self.taken_out + (next.taken_out - self.taken_out) * share,
        }
    }

    /// Each speaker adds its share of the first, and of the second's product with its centre.
    #[inline]
    fn correction(
        &self,
        (pressure, velocity): (Complex, Phasor),
        (sum, flow): (Complex, Phasor),
    ) -> (Complex, Phasor) {
        let tilt = |part: usize, pressure: f32, sum: f32| {
            self.put_in * (velocity[part] - self.measured_flow * pressure)
                - self.taken_out * (flow[part] - self.copied_flow * sum)
        };
        let tilt = [tilt(0, pressure.re, sum.re), tilt(1, pressure.im, sum.im)];
        (-sum - Complex::new(self.copied_flow.dot(tilt[0]), self.copied_flow.dot(tilt[1])), tilt)
    }
}

#[inline]
fn outer(vector: Vec3) -> Mat3 {
    Mat3::from_cols(vector * vector.x, vector * vector.y, vector * vector.z)
}

fn with_eigenvalues(matrix: Mat3, function: impl Fn(f32) -> f32) -> Mat3 {
    let mapped =
        map_eigenvalues(DMatrix::from_column_slice(3, 3, &matrix.to_cols_array()), function);
    Mat3::from_cols_slice(mapped.as_slice())
}
