#![doc = include_str!("../README.md")]
#![forbid(unsafe_code)]

#[cfg(feature = "tokio")]
mod acceptor;
pub mod groups;
mod kx;
mod lookup;
mod selector;
mod server;
mod setup;

#[cfg(feature = "tokio")]
pub use acceptor::PreferAcceptor;
pub use kx::Group;
pub use lookup::{group_name, is_post_quantum};
pub use selector::PostQuantumFirst;
pub use server::PreferServer;
pub use setup::{Setup, provider};
