#![doc = include_str!("../README.md")]
#![cfg_attr(not(test), no_std)]
// Division takes a time that depends on its operands.
#![cfg_attr(not(test), deny(clippy::integer_division_remainder_used))]

pub use rand_core;

pub use codes::Code;
pub use error::Error;
pub use keys::{
    Ciphertext, DecapsulationKey, EncapsulationKey, ExpandedKey, SharedSecret, SingleUseKey,
};
pub use sets::{Fips203, ParameterSet, Reusable, SetInfo};

#[cfg(feature = "hazmat")]
pub mod hazmat;
pub mod sets;

// Each group of modules uses only those after it.
mod keys;
#[cfg(feature = "kem")]
mod rust_crypto;

mod fo;

mod pke;

mod codes;
mod hash;

mod backend;

mod error;
mod field;
mod poly;
mod secret;
