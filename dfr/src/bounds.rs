//! How often the modelled noise defeats a code.

mod boost;
mod bw32;
mod chernoff;
mod exact;
mod gaussian;
mod key_dependent;
pub(crate) mod rate;
mod search;
mod union_bound;
