use std::fmt;

/// Why a code was not built, or a figure not computed. Each variant holds a message for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range.
    Parameter(String),
    /// The words do not make a codebook.
    Codebook(String),
    /// The computation would need too much time or memory, and was refused.
    TooLarge(String),
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Parameter(reason) | Self::Codebook(reason) => f.write_str(reason),
            Self::TooLarge(reason) => write!(f, "too large to compute: {reason}"),
        }
    }
}

impl std::error::Error for Error {}
