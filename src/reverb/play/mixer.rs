//! A matrix of gains, each of which moves in a straight line during a tick.

use super::clock::Piece;
use super::glide::Slope;
use crate::convolve::InstructionSet;

pub struct Mixer {
    inputs: usize,
    /// By output and input, at the tick's start and at its end.
    from: Vec<f32>,
    to: Vec<f32>,
    /// The output, the input and the gain of each path that is in use.
    paths: Vec<(usize, usize, Slope)>,
    is_moving: bool,
    instructions: InstructionSet,
}

impl Mixer {
    pub fn new(inputs: usize, outputs: usize) -> Self {
        let gains = vec![0.0; inputs * outputs];
        Self {
            inputs,
            paths: Vec::with_capacity(gains.len()),
            from: gains.clone(),
            to: gains,
            is_moving: false,
            instructions: InstructionSet::best(),
        }
    }

    pub fn is_moving(&self) -> bool {
        self.is_moving
    }

    /// Begins a tick in which `write` changes the gains, which it gets as they are now.
    pub fn move_to(&mut self, jumps: bool, write: impl FnOnce(&mut [f32])) {
        self.from.copy_from_slice(&self.to);
        write(&mut self.to);
        self.is_moving = !jumps;
        self.paths.clear();
        let rows = self.from.chunks_exact(self.inputs).zip(self.to.chunks_exact(self.inputs));
        for (output, (from, to)) in rows.enumerate() {
            let slopes = from
                .iter()
                .zip(to)
                .map(|(&from, &to)| Slope { from: if jumps { to } else { from }, to });
            let used = slopes.enumerate().filter(|(_, slope)| !slope.rests_at(0.0));
            self.paths.extend(used.map(|(input, slope)| (output, input, slope)));
        }
    }

    /// Begins a tick in which the gains stay.
    pub fn hold(&mut self) {
        if self.is_moving {
            self.move_to(true, |_| ());
        }
    }

    pub fn add(&self, piece: Piece, inputs: &[Vec<f32>], outputs: &mut [Vec<f32>]) {
        self.instructions.run(
            #[inline(always)]
            || {
                for &(output, input, slope) in &self.paths {
                    slope.add(piece, &inputs[input], &mut outputs[output]);
                }
            },
        );
    }
}
