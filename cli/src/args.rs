//! What users type, beyond what the argument parser handles by itself.

pub(crate) mod names;
pub(crate) mod seconds;
pub(crate) mod usage;
