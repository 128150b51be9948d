//! Wrong usage that the argument parser cannot see by itself.

use std::fmt;

pub(crate) const EXIT_CODE: u8 = 2;

/// Ends the tool with [`EXIT_CODE`], where any other error ends it with 1.
#[derive(Debug)]
pub(crate) struct UsageError(pub(crate) String);

impl fmt::Display for UsageError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for UsageError {}
