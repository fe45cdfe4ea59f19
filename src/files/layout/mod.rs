//! Loudspeaker layouts from files.

mod iem;

use std::path::Path;

use super::FileError;
use super::error::{parsing, read_at_most};
use crate::space::Layout;

pub fn read_layout(path: &Path) -> Result<Layout, FileError> {
    parsing(path, || {
        let bytes = read_at_most(path, 4, "layout file")?;
        let (channels, imaginary) = iem::parse(&String::from_utf8_lossy(&bytes))?;
        Ok(Layout::custom(&super::stem(path), channels, imaginary)?)
    })
}
