//! The noise of decryption: what decides it, its model, and the real thing.

pub(crate) mod distribution;
pub(crate) mod model;
pub(crate) mod parameters;
pub(crate) mod simulate;
