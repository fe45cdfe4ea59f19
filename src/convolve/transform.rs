//! A Fourier transform made for convolution.
//!
//! Two blocks of P real samples become the real and imaginary parts of a polynomial modulo
//! x^P - i. Products in that ring are negacyclic convolutions of length 2P, which serve
//! overlap-save as well as cyclic ones, and need no pass to untangle a real spectrum.
//!
//! The transform splits x^2n - w^2 into x^n - w and x^n + w, down to single bins. Node 1 is the
//! whole, and node k splits into 2k and 2k + 1. The bins stay in the order that this leaves them
//! in, since products do not care.

use std::f64::consts::PI;

use fearless_simd::Simd;

use super::prefetch::{fetch, prefetch, put};
use super::vector::{Bins, Vector};

/// Registers whose lanes are transformed together. With the stages between registers in the same
/// pass, the chain of results would be too long for the processor to begin the next leaf meanwhile.
const LEAF: usize = 4;
/// Bins that fit the first-level cache. Larger nodes go depth first, to get there soon.
const CACHED_BINS: usize = 2048;
/// How far ahead a spectrum is fetched, and the samples that come of it.
const AHEAD_BYTES: usize = 1024;
const AHEAD_COLUMNS: usize = 16;

type Leaf<V> = [Bins<V>; LEAF];

pub struct Transform<V: Vector> {
    pub simd: V::Token,
    /// The w of each node that spans several registers.
    roots: Vec<[f32; 2]>,
    /// The w of the nodes inside each pair of registers, lane by lane, stage by stage.
    lane_roots: Vec<Bins<V>>,
}

impl<V: Vector> Transform<V> {
    const LANE_STAGES: usize = V::LEN.ilog2() as usize;

    /// `bins` is a power of two, and fills at least a leaf.
    pub fn new(simd: V::Token, bins: usize) -> Self {
        let mut angles = vec![PI / 4.0; bins];
        for node in 2..bins {
            angles[node] = (angles[node / 2] + PI * (node % 2) as f64) / 2.0;
        }
        let root = |angle: f64| [angle.cos() as f32, angle.sin() as f32];
        let roots: Vec<_> = angles.into_iter().map(root).collect();

        let mut lane_roots = Vec::new();
        for pair_start in (0..bins).step_by(2 * V::LEN) {
            for stage in 0..Self::LANE_STAGES {
                // The exchanges so far have lined up this pair's nodes in order, but for the last one's swap.
                let node_bins = V::LEN >> stage;
                let order = if node_bins == 2 { [0, 2, 1, 3] } else { [0, 1, 2, 3] };
                let node = |lane: usize| {
                    (bins + pair_start + 2 * ((lane & !3) + order[lane & 3])) / node_bins
                };
                lane_roots.push(Bins {
                    re: V::from_fn(simd, |lane| roots[node(lane)][0]),
                    im: V::from_fn(simd, |lane| roots[node(lane)][1]),
                });
            }
        }
        Self { simd, roots: roots[..bins / V::LEN].to_vec(), lane_roots }
    }

    /// The spectrum of two successive blocks of input.
    pub fn forward(&self, older: &[V], newer: &[V], spectrum: &mut [Bins<V>]) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                let (roots, quarter) = (self.roots_of(1), spectrum.len() / 4);
                let (older, newer) = (quarters(older, quarter), quarters(newer, quarter));
                let [a, b, c, d] = quarters_mut(spectrum);
                for (index, (((a, b), c), d)) in a.iter_mut().zip(b).zip(c).zip(d).enumerate() {
                    let mut four = [Bins::zero(self.simd); 4];
                    for (bins, (re, im)) in four.iter_mut().zip(older.iter().zip(newer)) {
                        *bins = Bins {
                            re: fetch(&re[index], AHEAD_BYTES),
                            im: fetch(&im[index], AHEAD_BYTES),
                        };
                    }
                    let four = two_stages::<V, true>(four, roots);
                    for (kept, bins) in [a, b, c, d].into_iter().zip(four) {
                        put(kept, bins, AHEAD_BYTES);
                    }
                }
            },
        );
        self.below::<true>(spectrum, 1);
    }

    /// The spectrum of one partition of a response, which may be short.
    /// It carries the scale that `inverse` leaves out.
    pub fn forward_response(&self, taps: &[f32], spectrum: &mut [Bins<V>]) {
        let scale = 1.0 / (spectrum.len() * V::LEN) as f32;
        self.simd.vectorize(
            #[inline(always)]
            || {
                let mut chunks = taps.chunks(V::LEN);
                for bins in &mut *spectrum {
                    *bins = Bins::zero(self.simd);
                    match chunks.next().unwrap_or_default() {
                        whole if whole.len() == V::LEN => bins.re = V::from_slice(self.simd, whole),
                        part => bins.re.as_mut_slice()[..part.len()].copy_from_slice(part),
                    }
                    bins.re *= scale;
                }
                self.pass_of_four::<true>(spectrum, 1);
            },
        );
        self.below::<true>(spectrum, 1);
    }

    /// Writes the newer block of the convolution, and leaves the spectrum undefined. The block is
    /// cut into pieces of `width` registers, a power of two, which lie `rows` such pieces apart.
    pub fn inverse(&self, spectrum: &mut [Bins<V>], samples: &mut [V], [width, rows]: [usize; 2]) {
        self.below::<false>(spectrum, 1);
        self.simd.vectorize(
            #[inline(always)]
            || {
                let place = |column: usize| column + (column & !(width - 1)) * (rows - 1);
                let (roots, quarter) = (self.roots_of(1), spectrum.len() / 4);
                let (starts, ahead_bytes) = (
                    [0, 1, 2, 3].map(|index| place(index * quarter)),
                    place(AHEAD_COLUMNS) * size_of::<V>(),
                );
                let [a, b, c, d] = quarters(spectrum, quarter);
                for (index, (((&a, &b), &c), &d)) in a.iter().zip(b).zip(c).zip(d).enumerate() {
                    let four = two_stages::<V, false>([a, b, c, d], roots);
                    for (start, bins) in starts.into_iter().zip(four) {
                        put(&mut samples[start + place(index)], bins.im, ahead_bytes);
                    }
                }
            },
        );
    }

    /// All the stages below a node's first two.
    fn below<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        if data.len() * V::LEN <= CACHED_BINS {
            return self.simd.vectorize(
                #[inline(always)]
                || self.below_cached::<FORWARD>(data, node),
            );
        }
        for (quarter, child) in quarters_mut(data).into_iter().zip(4 * node..) {
            if !FORWARD {
                self.below::<FORWARD>(quarter, child);
            }
            self.simd.vectorize(
                #[inline(always)]
                || self.pass_of_four::<FORWARD>(quarter, child),
            );
            if FORWARD {
                self.below::<FORWARD>(quarter, child);
            }
        }
    }

    /// Breadth first: quarterings, then one halving if a stage is left over, then the lanes.
    #[inline(always)]
    fn below_cached<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        let depth = data.len().ilog2();
        if !FORWARD {
            self.leaves::<FORWARD>(data, node << depth);
        }
        for pass in 1..depth / 2 {
            let above = 2 * if FORWARD { pass } else { depth / 2 - pass };
            let (len, mut rest) = (data.len() >> above, &mut *data);
            for child in node << above..(node + 1) << above {
                let own;
                (own, rest) = rest.split_at_mut(len);
                self.pass_of_four::<FORWARD>(own, child);
            }
        }
        if FORWARD {
            self.leaves::<FORWARD>(data, node << depth);
        }
    }

    /// Of a node, and of its first child.
    #[inline(always)]
    fn roots_of(&self, node: usize) -> [Bins<V>; 2] {
        [Bins::splat(self.simd, self.roots[node]), Bins::splat(self.simd, self.roots[2 * node])]
    }

    #[inline(always)]
    fn pass_of_four<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        let (roots, [a, b, c, d]) = (self.roots_of(node), quarters_mut(data));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            [*a, *b, *c, *d] = two_stages::<V, FORWARD>([*a, *b, *c, *d], roots);
        }
    }

    /// The stage that the quarterings have left over, if any, and those that join lanes of one
    /// register. `first_node` is the first register's.
    #[inline(always)]
    fn leaves<const FORWARD: bool>(&self, data: &mut [Bins<V>], first_node: usize) {
        let has_halving = data.len().ilog2() % 2 == 1;
        if has_halving && FORWARD {
            self.pass_of_two::<FORWARD>(data, first_node / 2);
        }
        let (first_leaf, per_leaf) =
            ((first_node - self.roots.len()) / LEAF, 2 * Self::LANE_STAGES);
        let lane_roots = self.lane_roots[first_leaf * per_leaf..].chunks_exact(per_leaf);
        for (leaf, roots) in data.as_chunks_mut::<LEAF>().0.iter_mut().zip(lane_roots) {
            // The inverse meets its data here first, and both meet these roots.
            if !FORWARD {
                prefetch(leaf, AHEAD_BYTES);
            }
            prefetch(roots, AHEAD_BYTES);
            *leaf = self.lanes::<FORWARD>(*leaf, roots);
        }
        if has_halving && !FORWARD {
            self.pass_of_two::<FORWARD>(data, first_node / 2);
        }
    }

    /// Of every pair of registers.
    #[inline(always)]
    fn pass_of_two<const FORWARD: bool>(&self, data: &mut [Bins<V>], first_node: usize) {
        for (pair, &root) in data.as_chunks_mut().0.iter_mut().zip(&self.roots[first_node..]) {
            *pair = butterfly::<V, FORWARD>(*pair, Bins::splat(self.simd, root));
        }
    }

    #[inline(always)]
    fn lanes<const FORWARD: bool>(&self, leaf: Leaf<V>, roots: &[Bins<V>]) -> Leaf<V> {
        if FORWARD {
            let leaf = self.lane_stage::<FORWARD, 8>(leaf, roots);
            let leaf = self.lane_stage::<FORWARD, 4>(leaf, roots);
            let leaf = self.lane_stage::<FORWARD, 2>(leaf, roots);
            self.lane_stage::<FORWARD, 1>(leaf, roots)
        } else {
            let leaf = self.lane_stage::<FORWARD, 1>(leaf, roots);
            let leaf = self.lane_stage::<FORWARD, 2>(leaf, roots);
            let leaf = self.lane_stage::<FORWARD, 4>(leaf, roots);
            self.lane_stage::<FORWARD, 8>(leaf, roots)
        }
    }

    /// Both pairs take each stage together, so that one works while the other waits for a result.
    #[inline(always)]
    fn lane_stage<const FORWARD: bool, const DISTANCE: usize>(
        &self,
        leaf: Leaf<V>,
        roots: &[Bins<V>],
    ) -> Leaf<V> {
        if DISTANCE >= V::LEN {
            return leaf;
        }
        let (stage, [a, b, c, d]) = (Self::LANE_STAGES - 1 - DISTANCE.ilog2() as usize, leaf);
        let [a, b] = self.lane_butterfly::<FORWARD, DISTANCE>([a, b], roots[stage]);
        let [c, d] =
            self.lane_butterfly::<FORWARD, DISTANCE>([c, d], roots[Self::LANE_STAGES + stage]);
        [a, b, c, d]
    }

    #[inline(always)]
    fn lane_butterfly<const FORWARD: bool, const DISTANCE: usize>(
        &self,
        pair: [Bins<V>; 2],
        root: Bins<V>,
    ) -> [Bins<V>; 2] {
        if FORWARD {
            butterfly::<V, FORWARD>(Bins::exchange::<DISTANCE, FORWARD>(self.simd, pair), root)
        } else {
            Bins::exchange::<DISTANCE, FORWARD>(self.simd, butterfly::<V, FORWARD>(pair, root))
        }
    }
}

#[inline(always)]
fn quarters<T>(all: &[T], len: usize) -> [&[T]; 4] {
    [&all[..len], &all[len..][..len], &all[2 * len..][..len], &all[3 * len..][..len]]
}

#[inline(always)]
fn quarters_mut<T>(all: &mut [T]) -> [&mut [T]; 4] {
    let len = all.len() / 4;
    let (low, high) = all.split_at_mut(2 * len);
    let ((a, b), (c, d)) = (low.split_at_mut(len), high.split_at_mut(len));
    [a, b, c, &mut d[..len]]
}

#[inline(always)]
fn butterfly<V: Vector, const FORWARD: bool>([a, b]: [Bins<V>; 2], root: Bins<V>) -> [Bins<V>; 2] {
    if FORWARD {
        let mut sum = a;
        sum.add_product(b, root);
        [sum, a.mirror(sum)]
    } else {
        [a + b, (a - b).times_conjugate(root)]
    }
}

/// A node and both its children. The second child's root is the first's times i.
#[inline(always)]
fn two_stages<V: Vector, const FORWARD: bool>(
    [a, b, c, d]: [Bins<V>; 4],
    [parent, child]: [Bins<V>; 2],
) -> [Bins<V>; 4] {
    if FORWARD {
        let [a, c] = butterfly::<V, FORWARD>([a, c], parent);
        let [b, d] = butterfly::<V, FORWARD>([b, d], parent);
        let [a, b] = butterfly::<V, FORWARD>([a, b], child);
        let [c, d] = butterfly::<V, FORWARD>([c, d], child.times_i());
        [a, b, c, d]
    } else {
        let [a, b] = butterfly::<V, FORWARD>([a, b], child);
        let [c, d] = butterfly::<V, FORWARD>([c, d], child.times_i());
        let [a, c] = butterfly::<V, FORWARD>([a, c], parent);
        let [b, d] = butterfly::<V, FORWARD>([b, d], parent);
        [a, b, c, d]
    }
}
