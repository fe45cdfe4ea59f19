//! What the reader of each format gives.

use crate::files::error::Cause;
use crate::room::Convention;

/// Seventh order has 64, and recorders add a few.
pub const MAX_FILE_CHANNELS: usize = 128;

/// What a file says of itself.
#[derive(Clone, Debug, Default)]
pub struct Header {
    pub rate_hz: u32,
    pub channels: usize,
    /// As promised. A file may be cut off before that.
    pub frames: Option<u64>,
    /// WAV's speaker mask, or 0.
    pub mask: u32,
    /// The format's own mark: that of a .amb file, or a CAF file's channel layout.
    pub mark: Option<Convention>,
    /// By channel, from a recorder or a DAW.
    pub track_names: Vec<String>,
    /// Their free text.
    pub description: String,
    /// MP3, Vorbis or AAC.
    pub is_lossy: bool,
    /// Of an extended AmbiX file.
    pub adaptor: Option<Adaptor>,
}

/// An extended file's matrix.
#[derive(Clone, Debug)]
pub struct Adaptor {
    /// For each AmbiX channel, the weights of the file's first channels.
    pub rows: Vec<Vec<f32>>,
    /// The file had libambix's faulty matrix for FuMa.
    pub is_mended: bool,
}

pub trait Blocks {
    /// Some frames by channel, or None at the end of what can be read.
    fn next(&mut self) -> Result<Option<Vec<Vec<f32>>>, Cause>;
}

pub type Stream = (Header, Box<dyn Blocks>);
