//! The codes and their geometry. Nothing here knows of the noise.

pub(crate) mod codebook;
pub(crate) mod differences;
pub(crate) mod geometry;
pub(crate) mod lattice;
pub(crate) mod message_code;
pub(crate) mod minal;
mod parse;
pub(crate) mod reed_muller;
mod selection;
pub(crate) mod torus;
