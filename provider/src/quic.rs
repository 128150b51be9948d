//! What the `quinn` feature adds.

mod initial;
pub(crate) mod prefer;
pub(crate) mod repeat;
