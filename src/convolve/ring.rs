//! The input that the partitions are still working on.

/// The latest input, long enough for the largest level to finish with a block.
pub struct InputRing<V>(pub Vec<Vec<V>>);

impl<V> InputRing<V> {
    /// The block before the numbered one, and that block, each `columns` long.
    pub fn blocks(&self, input: usize, block: usize, columns: usize) -> [&[V]; 2] {
        let ring = &self.0[input];
        [block.wrapping_sub(1), block]
            .map(|block| &ring[block.wrapping_mul(columns) & (ring.len() - 1)..][..columns])
    }
}
