#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bw32;
mod chernoff;
mod code;
mod codebook;
mod differences;
mod distribution;
mod error;
mod exact;
mod gaussian;
mod geometry;
mod lattice;
mod minal;
mod noise;
mod parameters;
mod parse;
mod rate;
mod reed_muller;
mod ring;
mod search;
mod selection;
mod simulate;
mod union_bound;

pub use code::MessageCode;
pub use codebook::Codebook;
pub use error::Error;
pub use geometry::{Geometry, lee_distance, toroidal_distance};
pub use gtd_kem::Code;
pub use lattice::Lattice;
pub use minal::Minal;
pub use parameters::Parameters;
pub use rate::{FailureRate, Progress};
pub use simulate::Simulation;

/// The modulus q of ML-KEM.
pub const Q: u16 = 3329;

/// The number n of coefficients in a polynomial, and of bits in a message.
const N: usize = 256;
