//! Picks partition sizes and batching from a model of what they cost.

use super::matrix::Matrix;

/// The least that fills the transform's leaf at 16 lanes.
const SMALLEST_HEAD_FRAMES: usize = 64;
/// Hosts announce their largest block and may send far smaller ones, each of which costs a
/// transform of the head's size.
const LARGEST_HEAD_FRAMES: usize = 512;
/// A transform runs whole inside one call. At this many blocks long, it takes a few percent of one.
const LARGEST_PARTITION_BLOCKS: usize = 512;
const LARGEST_PARTITION_FRAMES: usize = 1 << 16;
/// The batch sizes that have a kernel. Six fills the 16 registers of AVX2.
pub const BATCHES: [usize; 5] = [1, 2, 3, 4, 6];

// Costs in nanoseconds per frame. They fit 308 random plans on a Zen 5 core, with AVX-512 and
// AVX2, to 7 %. Only their ratios matter. With prefetching, a read costs the same from any cache.
const TRANSFORM_STAGE_NS: f64 = 0.16;
const HAND_OVER_NS: f64 = 0.5;
const PRODUCT_NS: f64 = 0.07;
const READ_NS: f64 = 0.165;
/// What a bin of working memory is worth, as a share of the response's own spectra.
const MEMORY_WEIGHT: f64 = 0.25;

/// A run of equal partitions of the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stage {
    pub frames: usize,
    pub first_tap: usize,
    pub partitions: usize,
    /// The spectra are read once for this many blocks.
    pub batch: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// Follows the response's first partition, which is convolved on its own in every call.
    pub head: Stage,
    pub levels: Vec<Stage>,
}

impl Plan {
    /// Tries every head, and every set of larger partitions after it.
    pub fn cheapest(matrix: &Matrix, block_frames: usize) -> Self {
        let block_frames = block_frames.clamp(1, LARGEST_PARTITION_FRAMES);
        let nearest =
            block_frames.next_power_of_two().clamp(SMALLEST_HEAD_FRAMES, LARGEST_HEAD_FRAMES);
        let largest = (nearest * LARGEST_PARTITION_BLOCKS).min(LARGEST_PARTITION_FRAMES);
        let model = Model { matrix, block_frames };

        let mut best = model.plan(&[nearest]);
        for head in [nearest, (nearest / 2).max(SMALLEST_HEAD_FRAMES)] {
            let doublings = (largest / head).ilog2();
            for choice in 0..1_u32 << doublings {
                let chosen = (0..doublings).filter(|bit| choice >> bit & 1 == 1);
                let sizes: Vec<_> =
                    [head].into_iter().chain(chosen.map(|bit| head << (bit + 1))).collect();
                if first_tap(head, sizes[sizes.len() - 1]) < matrix.taps {
                    let candidate = model.plan(&sizes);
                    if candidate.1 < best.1 {
                        best = candidate;
                    }
                }
            }
        }
        best.0
    }

    pub fn largest_frames(&self) -> usize {
        self.levels.last().unwrap_or(&self.head).frames
    }
}

/// A level starts late enough to spread a block's work over the whole of the next block.
fn first_tap(head_frames: usize, frames: usize) -> usize {
    if frames == head_frames { head_frames } else { 2 * (frames - head_frames) }
}

struct Model<'a> {
    matrix: &'a Matrix,
    block_frames: usize,
}

impl Model<'_> {
    /// The best batching for these partition sizes, and its cost.
    fn plan(&self, sizes: &[usize]) -> (Plan, f64) {
        let head_frames = sizes[0];
        let mut stages = Vec::new();
        for (index, &frames) in sizes.iter().enumerate() {
            let start = first_tap(head_frames, frames);
            let end =
                sizes.get(index + 1).map_or(self.matrix.taps, |&next| first_tap(head_frames, next));
            let partitions = end.saturating_sub(start).div_ceil(frames);
            stages.push(Stage { frames, first_tap: start, partitions, batch: 1 });
        }

        let (mut cost_ns, mut extra_bins) = (0.0, 0.0);
        for stage in &mut stages {
            let batched = BATCHES.map(|batch| Stage { batch, ..*stage });
            let possible = batched.into_iter().filter(|stage| stage.batch <= stage.partitions);
            let cost = |stage: &Stage| {
                self.products_ns(stage) * self.memory_penalty(self.working_bins(stage))
            };
            *stage = possible.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(*stage);
            cost_ns += self.products_ns(stage) + self.transforms_ns(stage.frames);
            extra_bins += self.working_bins(stage);
        }
        // A block that ends inside a partition has the head transformed once more.
        if !self.block_frames.is_multiple_of(head_frames) {
            cost_ns +=
                self.transforms_ns(head_frames) * head_frames as f64 / self.block_frames as f64;
        }
        let head = stages.remove(0);
        (Plan { head, levels: stages }, cost_ns * self.memory_penalty(extra_bins))
    }

    fn transforms_ns(&self, frames: usize) -> f64 {
        let stages = f64::from(frames.ilog2());
        // Beyond the second-level cache, the first passes wait for memory.
        let spill = (stages - 14.0).max(0.0) * 3.0;
        (self.matrix.inputs + self.matrix.rows()) as f64
            * ((stages + spill) * TRANSFORM_STAGE_NS + HAND_OVER_NS)
    }

    fn products_ns(&self, stage: &Stage) -> f64 {
        let (partitions, batch) = (stage.partitions as f64, stage.batch as f64);
        let paths = self.matrix.paths() as f64;
        let histories: usize = self.matrix.groups.iter().map(|group| group.inputs.len()).sum();
        let reads_per_path = partitions / batch + (batch - 1.0) / 2.0;
        let sums = 2.0 * (batch - 1.0) / batch * self.matrix.rows() as f64;
        let reads = reads_per_path * (paths + histories as f64) + sums;
        paths * partitions * PRODUCT_NS + reads * READ_NS
    }

    /// Partial sums, finished output, and the half partition of zeros that pads a response.
    fn working_bins(&self, stage: &Stage) -> f64 {
        (stage.frames * (stage.batch * self.matrix.rows() + self.matrix.paths() / 2)) as f64
    }

    fn memory_penalty(&self, working_bins: f64) -> f64 {
        let share = working_bins / (self.matrix.paths() * self.matrix.taps).max(1 << 20) as f64;
        1.0 + MEMORY_WEIGHT * share + 4.0 * (share - 0.4).max(0.0)
    }
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "1 x {}", self.head.frames)?;
        for stage in [&self.head].into_iter().chain(&self.levels) {
            write!(f, ", {} x {} in batches of {}", stage.partitions, stage.frames, stage.batch)?;
        }
        Ok(())
    }
}
