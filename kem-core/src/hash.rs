//! FIPS 203's hash functions and samplers (4.1 and 4.2.2), as jobs for [`run`].
//!
//! Four Keccak permutations cost little more than one. Callers say which results they need at the
//! same point, and the scheduler alone decides what shares a permutation.

pub(crate) use job::{Eta, Job};
pub(crate) use lanes::run;

mod job;
mod lanes;
#[cfg(test)]
mod tests;
