//! Errors that name the file and the cause.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

/// A file that could not be read or written.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct FileError {
    path: PathBuf,
    cause: String,
}

impl FileError {
    pub(crate) fn new(path: &Path, cause: impl Display) -> Self {
        Self { path: path.to_owned(), cause: cause.to_string() }
    }

    pub(crate) fn io(path: &Path, error: &io::Error) -> Self {
        Self::new(path, in_words(error))
    }

    /// Without the folders, for where room is short.
    pub(crate) fn brief(&self) -> String {
        format!(
            "{}: {}",
            self.path.file_name().unwrap_or(self.path.as_os_str()).display(),
            self.cause
        )
    }

    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

/// Why a parser gave up, before the file's name is known.
#[derive(Debug)]
pub struct Cause(pub String);

impl From<io::Error> for Cause {
    fn from(error: io::Error) -> Self {
        Self(in_words(&error))
    }
}

impl From<String> for Cause {
    fn from(cause: String) -> Self {
        Self(cause)
    }
}

impl From<&str> for Cause {
    fn from(cause: &str) -> Self {
        Self(cause.to_owned())
    }
}

fn in_words(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder".into(),
        io::ErrorKind::PermissionDenied => "permission is denied".into(),
        io::ErrorKind::UnexpectedEof => "it ends too early".into(),
        _ => error.to_string(),
    }
}

/// Runs a parser, and blames the file for its errors. That includes a dependency's panics.
pub fn parsing<T>(path: &Path, parse: impl FnOnce() -> Result<T, Cause>) -> Result<T, FileError> {
    let result =
        catch_unwind(AssertUnwindSafe(parse)).unwrap_or_else(|_| Err("it is corrupt".into()));
    result.map_err(|Cause(cause)| FileError::new(path, cause))
}

/// Opens an ordinary file that is not empty. A pipe or a device could block for ever.
pub fn open(path: &Path) -> Result<File, Cause> {
    let metadata = path.metadata()?;
    if metadata.is_dir() {
        Err("it is a folder, not a file".into())
    } else if !metadata.is_file() {
        Err("it is not an ordinary file".into())
    } else if metadata.len() == 0 {
        Err("it is empty".into())
    } else {
        Ok(File::open(path)?)
    }
}

/// A whole file, unless it is larger than its kind can be.
pub fn read_at_most(path: &Path, limit_mib: u64, kind: &str) -> Result<Vec<u8>, Cause> {
    let (mut file, mut bytes) = (open(path)?, Vec::new());
    if file.metadata()?.len() > limit_mib << 20 {
        return Err(
            format!("it is larger than {limit_mib} MiB, the most that a {kind} may be").into()
        );
    }
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}
