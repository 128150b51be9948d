//! What the commands that make handshakes share.

pub(crate) mod configs;
pub(crate) mod offer;
