//! Code geometry and decryption failure rates for ML-KEM variants.

#![forbid(unsafe_code)]

mod codebook;
mod error;
mod parse;

pub use codebook::Codebook;
pub use error::Error;

/// The modulus q of ML-KEM.
const Q: i32 = 3329;
