//! The convolver's limits, and what it says when they are passed.

use super::instructions::InstructionSet;

/// The most inputs, and the most outputs, that a convolver takes.
pub const MAX_CHANNELS: usize = 64;

/// Why a convolver could not be built or run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no inputs, no outputs, or too many of either.
    #[error("a convolver takes 1 to {MAX_CHANNELS} inputs and 1 to {MAX_CHANNELS} outputs")]
    ChannelCount,
    /// The processor lacks the instructions that were asked for.
    #[error("this processor has no {0}")]
    Unsupported(InstructionSet),
    /// A response holds a NaN or an infinity.
    #[error("the response from input {input} to output {output} is not finite")]
    NotFinite {
        /// The response's input, from 0.
        input: usize,
        /// The response's output, from 0.
        output: usize,
    },
    /// The buffers differ from the convolver in number, or from each other in length.
    #[error("each input and output needs one buffer, and all must be equally long")]
    Buffers,
}
