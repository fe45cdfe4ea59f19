//! The spectra of one run of partitions. They never change, so any number of convolvers can share them.

use super::matrix::{Group, Matrix, Path};
use super::plan::Run;
use super::transform::Transform;
use super::vector::{Bins, Vector};

/// One group's part, in the order in which the kernels read it. K is the size of a batch.
pub struct GroupSpectra<V> {
    /// The first K - 1 partitions, each by column, output and input.
    pub near: Vec<Vec<Bins<V>>>,
    /// The rest, which only a batch's first turn reads: by column, output, input and partition.
    pub far: Vec<Bins<V>>,
}

pub struct Spectra<V: Vector> {
    pub simd: V::Token,
    pub run: Run,
    pub transform: Transform<V>,
    pub groups: Vec<Group>,
    pub by_group: Vec<GroupSpectra<V>>,
}

impl<V: Vector> Spectra<V> {
    pub fn new(simd: V::Token, matrix: &Matrix, run: Run) -> Self {
        let transform = Transform::new(simd, run.frames);
        Self { simd, run, transform, groups: matrix.groups.clone(), by_group: Vec::new() }
    }

    /// Registers in one spectrum.
    pub fn columns(&self) -> usize {
        self.run.frames / V::LEN
    }

    pub fn far_partitions(&self) -> usize {
        self.run.partitions - (self.run.batch - 1)
    }

    /// Takes this run's part of a whole response. The groups come in order, and each gets its
    /// memory only then, so that a caller can free its responses as their spectra grow.
    pub fn load(&mut self, path: Path, response: &[f32]) {
        let (group, near, far) =
            (&self.groups[path.group], self.run.batch - 1, self.far_partitions());
        let zeros = |spectra: usize| vec![Bins::zero(self.simd); spectra * self.columns()];
        let mut spectrum = zeros(1);
        if path.group == self.by_group.len() {
            let near = (0..near).map(|_| zeros(group.paths())).collect();
            self.by_group.push(GroupSpectra { near, far: zeros(group.paths() * far) });
        }
        let (stored, index) =
            (&mut self.by_group[path.group], path.output * group.inputs.len() + path.input);
        let partitions = response
            .get(self.run.first_tap..response.len().min(self.run.end_tap))
            .unwrap_or_default()
            .chunks(self.run.frames);
        for (partition, taps) in partitions.enumerate() {
            self.transform.forward_response(taps, &mut spectrum);
            let (target, stride) = match stored.near.get_mut(partition) {
                Some(near) => (&mut near[index..], group.paths()),
                None => (&mut stored.far[index * far + partition - near..], group.paths() * far),
            };
            target.iter_mut().step_by(stride).zip(&spectrum).for_each(|(kept, bins)| *kept = *bins);
        }
    }
}
