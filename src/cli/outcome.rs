//! How a command ends.

/// Why a command stopped.
pub enum Failure {
    Input(String),
    Usage(String),
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Input(error.to_string())
    }
}

pub type Outcome<T = ()> = Result<T, Failure>;
