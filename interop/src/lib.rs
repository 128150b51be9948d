//! Reads handshakes off the wire, for tests of stacks that do not report their group.
//!
//! The package's tests and benchmarks are in `tests/` and `benches/`.

#![forbid(unsafe_code)]
#![allow(clippy::unwrap_used, reason = "a test harness")]

pub mod hellos;
pub mod initial;
pub mod lock_step;
pub mod quic;
pub mod tcp;
