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

use super::vector::{Bins, Vector};

/// Registers that a leaf transforms without touching memory.
const LEAF: usize = 4;
/// Bins that fit the first-level cache. Larger nodes go depth first, to get there soon.
const CACHED_BINS: usize = 2048;

type Leaf<V> = [Bins<V>; LEAF];

pub struct Transform<V: Vector> {
    simd: V::Token,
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
        let root = |node: usize| [angles[node].cos() as f32, angles[node].sin() as f32];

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
                    re: V::from_fn(simd, |lane| root(node(lane))[0]),
                    im: V::from_fn(simd, |lane| root(node(lane))[1]),
                });
            }
        }
        Self { simd, roots: (0..bins / V::LEN).map(root).collect(), lane_roots }
    }

    /// The spectrum of two successive blocks of input.
    pub fn forward(&self, older: &[V], newer: &[V], spectrum: &mut [Bins<V>]) {
        self.simd.vectorize(
            #[inline(always)]
            || {
                for ((bins, &re), &im) in spectrum.iter_mut().zip(older).zip(newer) {
                    *bins = Bins { re, im };
                }
            },
        );
        self.split::<true>(spectrum, 1);
    }

    /// The spectrum of one partition of a response, which may be short.
    /// It carries the scale that `inverse` leaves out.
    pub fn forward_response(&self, taps: &[f32], spectrum: &mut [Bins<V>]) {
        let scale = 1.0 / (spectrum.len() * V::LEN) as f32;
        self.simd.vectorize(
            #[inline(always)]
            || {
                spectrum.fill(Bins::zero(self.simd));
                for (bins, taps) in spectrum.iter_mut().zip(taps.chunks(V::LEN)) {
                    bins.re.as_mut_slice()[..taps.len()].copy_from_slice(taps);
                    bins.re *= scale;
                }
            },
        );
        self.split::<true>(spectrum, 1);
    }

    /// Leaves the newer block of the convolution in the imaginary parts.
    pub fn inverse(&self, spectrum: &mut [Bins<V>]) {
        self.split::<false>(spectrum, 1);
    }

    fn split<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        if data.len() * V::LEN <= CACHED_BINS {
            return self.simd.vectorize(
                #[inline(always)]
                || self.split_cached::<FORWARD>(data, node),
            );
        }
        let pass = |data: &mut [Bins<V>]| {
            self.simd.vectorize(
                #[inline(always)]
                || self.pass_of_four::<FORWARD>(data, node),
            );
        };
        if FORWARD {
            pass(data);
        }
        for (child, quarter) in data.chunks_exact_mut(data.len() / 4).enumerate() {
            self.split::<FORWARD>(quarter, 4 * node + child);
        }
        if !FORWARD {
            pass(data);
        }
    }

    /// Breadth first: one halving if the depth is odd, then quarterings, then the leaves.
    #[inline(always)]
    fn split_cached<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        let depth = (data.len() / LEAF).ilog2();
        let (halvings, quarterings) = (depth % 2, depth / 2);
        if !FORWARD {
            self.leaves::<FORWARD>(data, node << depth);
        } else if halvings == 1 {
            self.pass_of_two::<FORWARD>(data, node);
        }
        for pass in 0..quarterings {
            let depth = halvings + 2 * if FORWARD { pass } else { quarterings - 1 - pass };
            let len = data.len() >> depth;
            for child in 0..1 << depth {
                self.pass_of_four::<FORWARD>(
                    &mut data[child * len..][..len],
                    (node << depth) + child,
                );
            }
        }
        if FORWARD {
            self.leaves::<FORWARD>(data, node << depth);
        } else if halvings == 1 {
            self.pass_of_two::<FORWARD>(data, node);
        }
    }

    #[inline(always)]
    fn root(&self, node: usize) -> Bins<V> {
        Bins::splat(self.simd, self.roots[node])
    }

    #[inline(always)]
    fn pass_of_two<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        let root = self.root(node);
        let (low, high) = data.split_at_mut(data.len() / 2);
        for (a, b) in low.iter_mut().zip(high) {
            [*a, *b] = butterfly::<V, FORWARD>([*a, *b], root);
        }
    }

    #[inline(always)]
    fn pass_of_four<const FORWARD: bool>(&self, data: &mut [Bins<V>], node: usize) {
        let roots = [self.root(node), self.root(2 * node)];
        let quarter = data.len() / 4;
        let (low, high) = data.split_at_mut(2 * quarter);
        let ((a, b), (c, d)) = (low.split_at_mut(quarter), high.split_at_mut(quarter));
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            [*a, *b, *c, *d] = two_stages::<V, FORWARD>([*a, *b, *c, *d], roots);
        }
    }

    #[inline(always)]
    fn leaves<const FORWARD: bool>(&self, data: &mut [Bins<V>], first_node: usize) {
        let first_leaf = first_node - self.roots.len() / LEAF;
        let per_leaf = 2 * Self::LANE_STAGES;
        let lane_roots = self.lane_roots[first_leaf * per_leaf..].chunks_exact(per_leaf);
        let (leaves, _) = data.as_chunks_mut::<LEAF>();
        for ((leaf, lane_roots), node) in leaves.iter_mut().zip(lane_roots).zip(first_node..) {
            let roots = [self.root(node), self.root(2 * node)];
            *leaf = if FORWARD {
                self.lanes::<FORWARD>(two_stages::<V, FORWARD>(*leaf, roots), lane_roots)
            } else {
                two_stages::<V, FORWARD>(self.lanes::<FORWARD>(*leaf, lane_roots), roots)
            };
        }
    }

    /// The stages whose butterflies join lanes of one register.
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
