//! What a file's content is called.

use std::path::Path;

/// A file's name without its folder and its extension.
pub fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
