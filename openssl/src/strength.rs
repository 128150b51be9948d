//! The figures that OpenSSL asks of a group, which are those it gives for the standard twin.

use rustls::NamedGroup;
use rustls_gtd_core::Group;

use crate::error::{Reason, Result};

pub(crate) struct Strength {
    /// The number in the ML-KEM set's name.
    pub(crate) bits: u32,
    /// What OpenSSL's security levels compare with.
    pub(crate) security_bits: u32,
    /// Bytes in the shared secret.
    pub(crate) secret_len: usize,
}

impl Strength {
    pub(crate) fn of(group: &Group) -> Result<Self> {
        let (bits, security_bits, secret_len) = match group.curve() {
            NamedGroup::X25519 | NamedGroup::secp256r1 => (768, 192, 32 + 32),
            NamedGroup::secp384r1 => (1024, 256, 48 + 32),
            curve => return Err(Reason::Internal.with(format!("unknown curve {curve:?}"))),
        };
        Ok(Self {
            bits,
            security_bits,
            secret_len,
        })
    }
}
