//! Finds which paths from input to output carry sound, and groups them for the kernels.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::ops::Range;

use super::error::{Error, MAX_CHANNELS};
use super::precision::{SHORTEST_GAUGED_TAPS, gauge};

/// A group reads each input spectrum once for all its outputs. Many more would push their
/// results out of the cache.
const MAX_GROUP_OUTPUTS: usize = 8;

/// Outputs that hear the same inputs.
#[derive(Clone)]
pub struct Group {
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// Outputs that carry sound are numbered group by group, as rows. This is the first's.
    pub first_row: usize,
    /// Outside these taps, all its responses are quiet enough for 16 bits.
    pub loud_taps: Range<usize>,
}

impl Group {
    pub fn paths(&self) -> usize {
        self.inputs.len() * self.outputs.len()
    }

    /// The input and the output of each, by output.
    pub fn each_path(&self) -> impl Iterator<Item = (usize, usize)> {
        self.outputs
            .iter()
            .flat_map(|&output| self.inputs.iter().map(move |&input| (input, output)))
    }
}

pub struct Matrix {
    pub inputs: usize,
    pub outputs: usize,
    /// All responses are silent before the first of these taps, and from the second on.
    pub first_tap: usize,
    pub taps: usize,
    pub groups: Vec<Group>,
}

impl Matrix {
    pub fn survey<R: AsRef<[f32]>>(
        inputs: usize,
        outputs: usize,
        mut response: impl FnMut(usize, usize) -> R,
    ) -> Result<Self, Error> {
        if ![inputs, outputs].iter().all(|count| (1..=MAX_CHANNELS).contains(count)) {
            return Err(Error::ChannelCount);
        }
        let (mut first_tap, mut taps) = (usize::MAX, 0);
        let mut listeners = BTreeMap::<Vec<usize>, Vec<usize>>::new();
        let (gauge, mut loud_taps) = (LazyCell::new(gauge), vec![Vec::new(); outputs]);
        for (output, loud_taps) in loud_taps.iter_mut().enumerate() {
            let mut heard = Vec::new();
            for input in 0..inputs {
                let response = response(input, output);
                // Without a branch, so that it vectorises.
                if !response.as_ref().iter().fold(true, |all, tap| all & tap.is_finite()) {
                    return Err(Error::NotFinite { input, output });
                }
                if let Some(last) = response.as_ref().iter().rposition(|&tap| tap != 0.0) {
                    let silent = response.as_ref().iter().take_while(|&&tap| tap == 0.0).count();
                    (first_tap, taps) = (first_tap.min(silent), taps.max(last + 1));
                    heard.push(input);
                    loud_taps.push(match last < SHORTEST_GAUGED_TAPS {
                        true => silent..last + 1,
                        false => gauge.loud_taps(&response.as_ref()[..=last]),
                    });
                }
            }
            if !heard.is_empty() {
                listeners.entry(heard).or_default().push(output);
            }
        }

        let mut matrix =
            Self { inputs, outputs, first_tap: first_tap.min(taps), taps, groups: Vec::new() };
        for (inputs, outputs) in listeners {
            let even_size = outputs.len().div_ceil(outputs.len().div_ceil(MAX_GROUP_OUTPUTS));
            for outputs in outputs.chunks(even_size) {
                let first_row = matrix.rows();
                let spans = outputs.iter().flat_map(|&output| &loud_taps[output]).cloned();
                let all = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end));
                matrix.groups.push(Group {
                    inputs: inputs.clone(),
                    outputs: outputs.to_vec(),
                    first_row,
                    loud_taps: all.unwrap_or_default(),
                });
            }
        }
        Ok(matrix)
    }

    /// How many outputs carry sound.
    pub fn rows(&self) -> usize {
        self.groups.iter().map(|group| group.outputs.len()).sum()
    }

    pub fn paths(&self) -> usize {
        self.groups.iter().map(Group::paths).sum()
    }

    pub fn largest_group(&self) -> usize {
        self.groups.iter().map(|group| group.outputs.len()).max().unwrap_or(0)
    }
}
