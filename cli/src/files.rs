//! The files that users name.

pub(crate) mod input;
pub(crate) mod output_file;
