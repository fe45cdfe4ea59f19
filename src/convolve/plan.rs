//! Picks partition sizes and batching from a model of what they cost.

use std::ops::Range;

use super::matrix::{Group, Matrix};
use super::precision::GAUGED_FRAMES;

/// The least that fills the transform's leaf at 16 lanes.
const SMALLEST_TICK_FRAMES: usize = 64;
const LARGEST_TICK_FRAMES: usize = 512;
/// A host that announces more than the first may only be naming a ceiling, and send far smaller
/// blocks, each of which costs a transform of the opening's size. The second suits any size.
const DOUBTED_BLOCK_FRAMES: [usize; 2] = [1024, 128];
/// A transform runs whole inside one call. At this many blocks long, it takes a few percent of one.
const LARGEST_PARTITION_BLOCKS: usize = 512;
const LARGEST_PARTITION_FRAMES: usize = 1 << 16;
/// The batch sizes that have a kernel. Six fills the 16 registers of AVX2.
pub const BATCHES: [usize; 5] = [1, 2, 3, 4, 6];
/// Their scale takes as much as packing one partition saves, so fewer than this are not worth it.
const FEWEST_PACKED: usize = 3;

// Costs in nanoseconds per frame. They come from some 200 random plans on a Zen 5 core, with
// AVX-512, AVX2 and cold caches. Only their ratios matter.
const TRANSFORM_STAGE_NS: f64 = 0.1;
const PRODUCT_NS: f64 = 0.05;
const READ_NS: f64 = 0.09;
/// Of one block of the history, which is gathered from many places.
const LINE_UP_NS: f64 = 0.4;
/// What a bin of working memory is worth, as a share of the response's own spectra.
const MEMORY_WEIGHT: f64 = 0.25;
/// With more working memory than this share, the convolver would take more than its rivals do. So
/// beyond it the weight is one that no gain in speed can make up for.
const LARGEST_MEMORY_SHARE: f64 = 0.4;
const EXCESS_MEMORY_WEIGHT: f64 = 4.0;
/// A transform of more stages outgrows the second-level cache. Each further one waits for memory,
/// and costs this many more.
const CACHED_STAGES: f64 = 13.0;
const SPILLED_STAGE_COST: f64 = 4.0;

/// A run of equal partitions of the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub frames: usize,
    /// It plays the taps from the first of these up to the second. Its last partition may be short.
    pub first_tap: usize,
    pub end_tap: usize,
    pub partitions: usize,
    /// The spectra are read once for this many blocks.
    pub batch: usize,
}

impl Run {
    /// The partitions that only a batch's first turn reads.
    pub fn far(&self) -> Range<usize> {
        self.batch - 1..self.partitions
    }

    /// The far partitions that a group needs as floats. The others are packed.
    pub fn loud(&self, Group { loud_taps, .. }: &Group) -> Range<usize> {
        let [start, end] =
            [loud_taps.start, loud_taps.end].map(|tap| tap.saturating_sub(self.first_tap));
        let far = self.far();
        let [start, end] = [start / self.frames, end.div_ceil(self.frames)]
            .map(|index| index.clamp(far.start, far.end));
        let is_worth_it = far.len() - (end - start) >= FEWEST_PACKED;
        if is_worth_it && self.batch > 1 && self.frames >= GAUGED_FRAMES { start..end } else { far }
    }

    /// What a partition has of a whole response. That may be less than it holds, or nothing.
    pub fn taps<'a>(&self, response: &'a [f32], partition: usize) -> &'a [f32] {
        let start = self.first_tap + partition * self.frames;
        let end = response.len().min(self.end_tap).min(start + self.frames);
        response.get(start..end).unwrap_or_default()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// The smallest partition, by which time is counted.
    pub tick_frames: usize,
    /// Follows the response's first partition, which is convolved on its own in every call. A
    /// response that starts late has neither, and so saves the costliest transforms.
    pub opening: Option<Run>,
    pub levels: Vec<Run>,
}

impl Plan {
    /// Tries every tick, and every set of partition sizes from that on.
    pub fn cheapest(matrix: &Matrix, block_frames: usize) -> Self {
        let block_frames = expected_block_frames(block_frames).max(1);
        let nearest =
            block_frames.next_power_of_two().clamp(SMALLEST_TICK_FRAMES, LARGEST_TICK_FRAMES);
        let largest = (nearest * LARGEST_PARTITION_BLOCKS).min(LARGEST_PARTITION_FRAMES);
        let largest = largest.min(matrix.taps.next_power_of_two().max(nearest));
        let model = Model { matrix, block_frames };

        let mut best = model.plan(nearest, &[nearest]);
        for tick in [nearest, (nearest / 2).max(SMALLEST_TICK_FRAMES)] {
            let choices = (largest / tick).ilog2() + 1;
            for choice in 1..1_u32 << choices {
                let chosen = (0..choices).filter(|bit| choice >> bit & 1 == 1);
                let sizes: Vec<_> = chosen.map(|bit| tick << bit).collect();
                let starts_in_time =
                    sizes[0] == tick || earliest_tap(tick, sizes[0]) <= matrix.first_tap;
                if starts_in_time && first_tap(tick, sizes[sizes.len() - 1]) < matrix.taps {
                    let candidate = model.plan(tick, &sizes);
                    if candidate.1 < best.1 {
                        best = candidate;
                    }
                }
            }
        }
        best.0
    }

    /// The first partition, the rest of the opening, and then the levels.
    pub fn runs(&self) -> impl Iterator<Item = Run> {
        let with_first = |later: Run| {
            [
                Run { first_tap: 0, end_tap: later.first_tap, partitions: 1, batch: 1, ..later },
                later,
            ]
        };
        self.opening.into_iter().flat_map(with_first).chain(self.levels.iter().copied())
    }

    pub fn largest_frames(&self) -> usize {
        self.levels.last().map_or(self.tick_frames, |run| run.frames)
    }
}

/// The size of block to tune for, once a host has announced one.
pub fn expected_block_frames(announced_frames: usize) -> usize {
    let [most, safe] = DOUBTED_BLOCK_FRAMES;
    if announced_frames > most { safe } else { announced_frames }
}

/// A level starts late enough to spread a block's work over the whole of the next block.
fn first_tap(tick_frames: usize, frames: usize) -> usize {
    if frames == tick_frames { tick_frames } else { 2 * (frames - tick_frames) }
}

/// The first level of a late response may do with half of that time, if larger partitions come of it.
fn earliest_tap(tick_frames: usize, frames: usize) -> usize {
    first_tap(tick_frames, frames) - (frames / 2 - tick_frames)
}

struct Model<'a> {
    matrix: &'a Matrix,
    block_frames: usize,
}

impl Model<'_> {
    /// The best batching for these partition sizes, and its cost.
    fn plan(&self, tick_frames: usize, sizes: &[usize]) -> (Plan, f64) {
        let mut runs = Vec::new();
        for (index, &frames) in sizes.iter().enumerate() {
            let mut start = first_tap(tick_frames, frames);
            if index == 0 && frames > tick_frames {
                start = start.min(self.matrix.first_tap / tick_frames * tick_frames);
            }
            let end =
                sizes.get(index + 1).map_or(self.matrix.taps, |&next| first_tap(tick_frames, next));
            let partitions = end.saturating_sub(start).div_ceil(frames);
            runs.push(Run { frames, first_tap: start, end_tap: end, partitions, batch: 1 });
        }

        let (mut cost_ns, mut extra_bins) = (0.0, 0.0);
        for run in &mut runs {
            let batched = BATCHES.map(|batch| Run { batch, ..*run });
            let possible = batched.into_iter().filter(|run| run.batch <= run.partitions);
            cost_ns += self.transforms_ns(run.frames);
            // The last run has most of the memory, and so must know what the others have taken.
            let cost = |run: &Run| {
                (cost_ns + self.products_ns(run))
                    * self.memory_penalty(extra_bins + self.working_bins(run))
            };
            *run = possible.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(*run);
            cost_ns += self.products_ns(run);
            extra_bins += self.working_bins(run);
        }
        // A block that ends inside a partition has the opening transformed once more.
        if sizes[0] == tick_frames && !self.block_frames.is_multiple_of(tick_frames) {
            cost_ns +=
                self.transforms_ns(tick_frames) * tick_frames as f64 / self.block_frames as f64;
        }
        let opening = (sizes[0] == tick_frames).then(|| runs.remove(0));
        (Plan { tick_frames, opening, levels: runs }, cost_ns * self.memory_penalty(extra_bins))
    }

    fn transforms_ns(&self, frames: usize) -> f64 {
        let stages = f64::from(frames.ilog2());
        let spill = (stages - CACHED_STAGES).max(0.0) * SPILLED_STAGE_COST;
        (self.matrix.inputs + self.matrix.rows()) as f64 * (stages + spill) * TRANSFORM_STAGE_NS
    }

    fn products_ns(&self, run: &Run) -> f64 {
        let (partitions, batch) = (run.partitions as f64, run.batch as f64);
        let paths = self.matrix.paths() as f64;
        let histories: usize = self.matrix.groups.iter().map(|group| group.inputs.len()).sum();
        let (far, near) = (partitions / batch, (batch - 1.0) / 2.0);
        let sums = 2.0 * (batch - 1.0) / batch * self.matrix.rows() as f64;
        paths * partitions * PRODUCT_NS
            + ((far + near) * paths - self.spared_partitions(run) / batch + sums) * READ_NS
            + (far + near) * histories as f64 * LINE_UP_NS
    }

    /// What packing saves, over all paths.
    fn spared_partitions(&self, run: &Run) -> f64 {
        let spared = |group: &Group| {
            (run.far().len() - run.loud(group).len()).saturating_sub(1) * group.paths()
        };
        self.matrix.groups.iter().map(spared).sum::<usize>() as f64 / 2.0
    }

    /// Partial sums and finished output, a group's results, the transform's roots, the input, and
    /// the half partition of zeros that pads a response.
    fn working_bins(&self, run: &Run) -> f64 {
        let matrix = self.matrix;
        let spectra = run.batch * matrix.rows() + matrix.largest_group() + 2 + 2 * matrix.inputs;
        (run.frames * (spectra + matrix.paths() / 2)) as f64
    }

    fn memory_penalty(&self, working_bins: f64) -> f64 {
        let share = working_bins / (self.matrix.paths() * self.matrix.taps).max(1 << 19) as f64;
        1.0 + MEMORY_WEIGHT * share + EXCESS_MEMORY_WEIGHT * (share - LARGEST_MEMORY_SHARE).max(0.0)
    }
}

impl std::fmt::Display for Plan {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let described = |run: Run| match run {
            Run { first_tap: 0, frames, .. } => format!("1 x {frames}"),
            _ => format!("{} x {} in batches of {}", run.partitions, run.frames, run.batch),
        };
        f.write_str(&self.runs().map(described).collect::<Vec<_>>().join(", "))
    }
}
