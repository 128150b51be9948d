#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

mod bounds;
mod codes;
mod error;
mod noise;
mod progress;
mod ring;

pub use bounds::rate::FailureRate;
pub use codes::codebook::Codebook;
pub use codes::geometry::Geometry;
pub use codes::lattice::Lattice;
pub use codes::message_code::MessageCode;
pub use codes::minal::Minal;
pub use codes::torus::{lee_distance, toroidal_distance};
pub use error::Error;
pub use gtd_kem::Code;
pub use noise::parameters::Parameters;
pub use noise::simulate::Simulation;
pub use progress::Progress;
pub use ring::Q;
