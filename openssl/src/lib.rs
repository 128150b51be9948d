//! An OpenSSL 3 provider with the compact TLS groups. `docs/openssl.md` says how to use it.
//!
//! It is experimental, unaudited and not FIPS 203, and both ends need the groups.
//!
//! `key` holds the rules of a key, in safe Rust, on the groups of `rustls-gtd-core` and the
//! curves of `curve`. `ffi` translates OpenSSL's calls into calls to it.

mod curve;
mod error;
#[allow(unsafe_code, reason = "the boundary with OpenSSL")]
mod ffi;
mod key;
mod strength;
