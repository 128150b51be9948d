//! Whole TLS handshakes: between our modes, with bad peers, and with other implementations.

#![forbid(unsafe_code)]
#![allow(clippy::unwrap_used)]

mod acceptor;
mod bad_handshakes;
mod bad_shares;
mod changing_hosts;
mod combiner;
mod features;
mod hosts;
mod negotiation;
mod peers;
mod quic;
mod ring;
mod secrets;
mod support;
mod tls12;
