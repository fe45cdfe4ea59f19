//! What makes the speakers' diffuse sounds differ: signals that sum to nothing at the centre.
//!
//! With each speaker's share e of the pressure added, they are incoherent and have the energies e.
//! The measured velocity is used as far as the layout can play it, which is all that two or three
//! speakers need. Decorrelated copies fill the other dimensions.

use glam::Mat3;
use nalgebra::DMatrix;

use crate::dsp::{
    Band, Complex, Knots, Noise, Spectrum, add_times, add_to_four, parts, parts_mut, sum_of_four,
    wander,
};
use crate::room::XYZ;
use crate::sirr::scramble::{diffuse_sources, velocity_use};
use crate::sirr::symmetric::map_eigenvalues;
use crate::space::Vec3;

/// Along an axis with much less power than this share of the pressure's, the velocity holds only
/// noise, or the layout has no extent.
const FAINT_POWER: f32 = 0.003;
/// Balancing lifts no speaker by more than this.
const MOST_GAIN: f32 = 2.0;

/// A pressure and a velocity, by step.
type Field = (Vec<Complex>, [Vec<Complex>; 3]);

/// `shares` has a row for each speaker, and a column for each knot. `centres` are the directions
/// that the speakers stand for. It gives the pressure's envelope, and the speakers' differences.
pub fn spread(
    band: &Band,
    field: &[Spectrum],
    knots: &Knots,
    shares: &DMatrix<f32>,
    centres: &[Vec3],
    noise: impl Fn(usize) -> Noise,
) -> (Vec<Complex>, Vec<Vec<Complex>>) {
    let (sources, silence) = (diffuse_sources(band, field), || vec![Complex::ZERO; band.steps()]);
    // What an ideal microphone at the centre would record of the copies.
    let mut recorded: Field = (silence(), XYZ.map(|_| silence()));
    let copy = |(speaker, centre): (usize, &Vec3)| {
        let mut copy = wander(band, sources.each_ref().map(Vec::as_slice), &mut noise(speaker));
        knots.scale(&mut copy, |knot| shares[(speaker, knot)].sqrt());
        let (sum, [x, y, z]) = &mut recorded;
        add_to_four(
            [x, y, z, sum].map(|each| parts_mut(each)),
            parts(&copy),
            centre.extend(1.0).into(),
        );
        copy
    };
    let mut copies: Vec<_> = centres.iter().enumerate().map(copy).collect();
    drop(sources);

    let measured = (band.envelope(&field[0]), XYZ.map(|axis| band.envelope(&field[axis])));
    let exchange = |(products, shares): (Products, &[f32])| {
        Exchange::new(&products, shares, centres, velocity_use(band.centre_hz))
    };
    let products = Products::of(&measured, knots).into_iter();
    let exchanges: Vec<_> =
        products.zip(shares.as_slice().chunks(centres.len())).map(exchange).collect();
    let (pressure, (mut common, [x, y, z])) = corrections(&exchanges, knots, measured, recorded);

    // For balancing, each has its share of the pressure too.
    add(&mut common, &pressure, 1.0);
    let mut correction = silence();
    for (speaker, (copy, centre)) in copies.iter_mut().zip(centres).enumerate() {
        let terms = [&x, &y, &z, &common].map(|each| parts(each));
        sum_of_four(parts_mut(&mut correction), terms, centre.extend(1.0).into());
        knots.add(copy, &correction, |knot| shares[(speaker, knot)]);
    }
    balance(&mut copies, knots, shares);
    (pressure, copies)
}

fn add(sums: &mut [Complex], values: &[Complex], gain: f32) {
    add_times(parts_mut(sums), parts(values), gain);
}

/// Gives the measured pressure back. Each speaker adds its share of the other field's pressure, and
/// of that field's velocity along its centre.
fn corrections(
    exchanges: &[Exchange],
    knots: &Knots,
    (pressure, mut velocity): Field,
    (mut sum, mut flow): Field,
) -> (Vec<Complex>, Field) {
    for axis in 0..3 {
        knots.add(&mut velocity[axis], &pressure, |knot| -exchanges[knot].measured_flow[axis]);
        knots.add(&mut flow[axis], &sum, |knot| -exchanges[knot].copied_flow[axis]);
    }
    sum.iter_mut().for_each(|value| *value = -*value);
    let tilt = [0, 1, 2].map(|row| {
        let mut tilt = vec![Complex::ZERO; sum.len()];
        for axis in 0..3 {
            knots.add(&mut tilt, &velocity[axis], |knot| exchanges[knot].put_in.col(axis)[row]);
            knots.add(&mut tilt, &flow[axis], |knot| -exchanges[knot].taken_out.col(axis)[row]);
        }
        knots.add(&mut sum, &tilt, |knot| -exchanges[knot].copied_flow[row]);
        tilt
    });
    (pressure, (sum, tilt))
}

/// A copy is unrelated to the pressure only on average, so chance leaves the speakers some decibels
/// off their shares. This mends that, and leaves them with a sum of nothing.
fn balance(speakers: &mut [Vec<Complex>], knots: &Knots, shares: &DMatrix<f32>) {
    let energies: Vec<_> = speakers.iter().map(|values| knots.products(values, values)).collect();
    let totals = Vec::from_iter(
        (0..knots.count()).map(|knot| energies.iter().map(|own| own[knot]).sum::<f32>()),
    );
    let mut sums = vec![Complex::ZERO; speakers[0].len()];
    for (speaker, (values, own)) in speakers.iter_mut().zip(&energies).enumerate() {
        knots.scale(values, |knot| {
            (shares[(speaker, knot)] * totals[knot] / own[knot].max(1e-30)).sqrt().min(MOST_GAIN)
        });
        add(&mut sums, values, 1.0);
    }
    for (speaker, values) in speakers.iter_mut().enumerate() {
        knots.add(values, &sums, |knot| -shares[(speaker, knot)]);
    }
}

/// Sums of the real products of pressure and velocity.
struct Products {
    pressure: f32,
    intensity: Vec3,
    velocity: Mat3,
}

impl Products {
    /// For each knot.
    fn of((pressure, velocity): &Field, knots: &Knots) -> Vec<Self> {
        let intensity = velocity.each_ref().map(|axis| knots.products(pressure, axis));
        let [xx, xy, xz, yy, yz, zz] = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)]
            .map(|(a, b)| knots.products(&velocity[a], &velocity[b]));
        let matrix = [&xx, &xy, &xz, &xy, &yy, &yz, &xz, &yz, &zz];
        let at = |(knot, pressure): (usize, f32)| Self {
            pressure,
            intensity: intensity.each_ref().map(|axis| axis[knot]).into(),
            velocity: Mat3::from_cols_array(&matrix.map(|cell| cell[knot])),
        };
        knots.products(pressure, pressure).into_iter().enumerate().map(at).collect()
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
