//! An active instance, on the audio thread.

use std::any::Any;

use anyhow::Result;

use super::notices::Notices;

/// One format's side of the audio thread. None of this allocates.
pub trait Processor: Any + Send {
    fn set(&mut self, frame: u32, id: u32, value: f64);
    fn reset(&mut self);
    fn process(
        &mut self,
        inputs: &mut [Vec<f32>],
        outputs: &mut [Vec<f32>],
        frames: usize,
    ) -> Result<()>;
}

/// An active instance with its buffers.
pub struct Audio {
    pub(super) processor: Box<dyn Processor>,
    /// What `process` reads.
    pub inputs: Vec<Vec<f32>>,
    /// What `process` writes.
    pub outputs: Vec<Vec<f32>>,
}

impl Audio {
    pub(super) fn new(
        processor: impl Processor,
        channels: [usize; 2],
        block_frames: usize,
    ) -> Self {
        Self {
            processor: Box::new(processor),
            inputs: vec![vec![0.0; block_frames]; channels[0]],
            // A host need not clear its buffers, so an output that is left alone must not pass for silent.
            outputs: vec![vec![f32::NAN; block_frames]; channels[1]],
        }
    }

    /// Sets a parameter at the start of the next block.
    pub fn set(&mut self, change: (u32, f64)) {
        self.set_at(0, change);
    }

    /// Gives a parameter a point at a frame of the next block. Points must come in order of time.
    pub fn set_at(&mut self, frame: usize, (id, value): (u32, f64)) {
        self.processor.set(frame as u32, id, value);
    }

    /// Silences the tail, as when the transport jumps.
    pub fn reset(&mut self) {
        Notices::on_audio_thread(|| self.processor.reset());
    }

    /// One block. It does not allocate.
    pub fn process(&mut self, frames: usize) -> Result<()> {
        Notices::on_audio_thread(|| {
            self.processor.process(&mut self.inputs, &mut self.outputs, frames)
        })
    }

    /// Plays a sound and then silence, up to `frames`, in blocks whose sizes repeat.
    /// Inputs that the sound has no channel for are silent.
    pub fn play(
        &mut self,
        sound: &[Vec<f32>],
        frames: usize,
        blocks: &[usize],
    ) -> Result<Vec<Vec<f32>>> {
        let mut played = vec![Vec::new(); self.outputs.len()];
        for &block in blocks.iter().cycle() {
            let (start, block) = (played[0].len(), block.min(frames - played[0].len()));
            if start == frames {
                break;
            }
            for (index, input) in self.inputs.iter_mut().enumerate() {
                let channel = sound.get(index).map_or(&[][..], Vec::as_slice);
                input[..block]
                    .iter_mut()
                    .zip(start..)
                    .for_each(|(sample, frame)| *sample = *channel.get(frame).unwrap_or(&0.0));
            }
            self.process(block)?;
            played
                .iter_mut()
                .zip(&self.outputs)
                .for_each(|(played, output)| played.extend(&output[..block]));
        }
        Ok(played)
    }
}
