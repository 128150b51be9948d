//! The figures that OpenSSL asks of a group, which are those it gives for the standard twin.

use rustls::NamedGroup;
use rustls_gtd::Group;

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
        let (bits, security_bits, secret_len) = match group.standard_twin().name() {
            NamedGroup::X25519MLKEM768 | NamedGroup::secp256r1MLKEM768 => (768, 192, 32 + 32),
            NamedGroup::secp384r1MLKEM1024 => (1024, 256, 48 + 32),
            twin => return Err(Reason::Internal.with(format!("unknown twin {twin:?}"))),
        };
        Ok(Self {
            bits,
            security_bits,
            secret_len,
        })
    }
}
