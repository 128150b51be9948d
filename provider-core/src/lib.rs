#![doc = include_str!("../README.md")]
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod curve;
mod exchange;
mod group;
pub mod groups;
mod hybrid;
mod lookup;
mod rng;
mod setup;

pub use group::Group;
pub use hybrid::Hybrid;
pub use lookup::{group_name, is_post_quantum};
pub use setup::Setup;
