//! The spectra of one run of partitions. They never change, so any number of convolvers can share them.

use std::ops::Range;

use fearless_simd::Simd;

use super::matrix::{Group, Matrix};
use super::packed::{Packed, Scale};
use super::plan::Run;
use super::transform::Transform;
use super::vector::{Bins, Vector};

/// One group's part, in the order in which the kernels read it: by column, then by output and input.
/// K is the size of a batch.
pub struct GroupSpectra<V: Vector> {
    /// The first K - 1 partitions, each on its own.
    pub near: Vec<Vec<Bins<V>>>,
    /// The rest are far: only a batch's first turn reads them, and each path's lie together.
    pub far: Range<usize>,
    /// Those of them that are loud, and their spectra.
    pub loud: Range<usize>,
    pub exact: Vec<Bins<V>>,
    /// A scale, and then the far partitions before and after the loud ones. Empty if all are loud.
    pub packed: Vec<Packed<V>>,
}

impl<V: Vector> GroupSpectra<V> {
    fn silent(simd: V::Token, run: &Run, group: &Group) -> Self {
        let (places, loud) = (group.paths() * run.frames / V::LEN, run.loud(group));
        let zeros = |len: usize| vec![Bins::zero(simd); len];
        let near = (1..run.batch).map(|_| zeros(places)).collect();
        let exact = zeros(places * loud.len());
        let floats = Self { near, far: run.far(), loud, exact, packed: Vec::new() };
        Self { packed: vec![Packed::zero(simd); places * floats.packed_len()], ..floats }
    }

    /// Of one path in one column.
    #[inline(always)]
    pub fn packed_len(&self) -> usize {
        let quiet = self.far.len() - self.loud.len();
        quiet + usize::from(quiet > 0)
    }

    /// `spectra` are all the partitions of one of the group's `paths`.
    #[inline(always)]
    fn store(&mut self, simd: V::Token, [path, paths]: [usize; 2], spectra: &[Vec<Bins<V>>]) {
        let (loud, packed_len) = (&spectra[self.loud.clone()], self.packed_len());
        let quiet =
            spectra[self.far.start..self.loud.start].iter().chain(&spectra[self.loud.end..]);
        for column in 0..spectra.first().map_or(0, Vec::len) {
            let place = column * paths + path;
            for (near, spectrum) in self.near.iter_mut().zip(spectra) {
                near[place] = spectrum[column];
            }
            for (exact, spectrum) in self.exact[place * loud.len()..].iter_mut().zip(loud) {
                *exact = spectrum[column];
            }
            if let [first, packed @ ..] = &mut self.packed[place * packed_len..][..packed_len] {
                let mut peak = V::splat(simd, 0.0);
                for spectrum in quiet.clone() {
                    peak = peak.max(spectrum[column].peak());
                }
                let scale = Scale::up_to(peak);
                *first = scale.stored();
                for (packed, spectrum) in packed.iter_mut().zip(quiet.clone()) {
                    *packed = scale.pack(spectrum[column]);
                }
            }
        }
    }
}

pub struct Spectra<V: Vector> {
    pub simd: V::Token,
    pub run: Run,
    pub transform: Transform<V>,
    pub groups: Vec<Group>,
    pub by_group: Vec<GroupSpectra<V>>,
}

impl<V: Vector> Spectra<V> {
    /// It has no group's spectra yet.
    pub fn new(simd: V::Token, matrix: &Matrix, run: Run) -> Self {
        let (transform, groups) = (Transform::new(simd, run.frames), matrix.groups.clone());
        Self { simd, run, transform, groups, by_group: Vec::new() }
    }

    /// Registers in one spectrum.
    pub fn columns(&self) -> usize {
        self.run.frames / V::LEN
    }

    /// Takes this run's part of a whole response. The groups come in order, and each gets its
    /// memory only then, so that a caller can free its responses as their spectra grow.
    /// `scratch` is kept from one call to the next.
    pub fn load(
        &mut self,
        [group, path]: [usize; 2],
        response: &[f32],
        scratch: &mut Vec<Vec<Bins<V>>>,
    ) {
        let (simd, run, members) = (self.simd, &self.run, &self.groups[group]);
        scratch.resize_with(run.partitions, || vec![Bins::zero(simd); self.columns()]);
        for (partition, spectrum) in scratch.iter_mut().enumerate() {
            self.transform.forward_response(run.taps(response, partition), spectrum);
        }
        if group == self.by_group.len() {
            self.by_group.push(GroupSpectra::silent(simd, run, members));
        }
        simd.vectorize(
            #[inline(always)]
            || self.by_group[group].store(simd, [path, members.paths()], scratch),
        );
    }
}
