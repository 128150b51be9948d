//! What the tool shows, and how.

pub(crate) mod labels;
pub(crate) mod output;
pub(crate) mod progress;
pub(crate) mod table;
pub(crate) mod text;
