//! What a group is made of.

use alloc::boxed::Box;
use core::fmt;

use gtd_kem::{ParameterSet, SetInfo};
use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange};
use rustls::{Error, NamedGroup};

use crate::curve::Curve;
use crate::exchange::Exchange;

/// A compact TLS 1.3 group: an elliptic curve combined with a GTD-KEM parameter set.
///
/// It names its curve and does not implement it. A [`Setup`](crate::Setup) supplies that.
pub struct Group {
    name: &'static str,
    code_point: u16,
    kem: SetInfo,
    pub(crate) curve: Curve,
    pub(crate) start: fn(Exchange) -> Result<Box<dyn ActiveKeyExchange>, Error>,
    pub(crate) respond: fn(Exchange, &[u8]) -> Result<CompletedKeyExchange, Error>,
}

impl Group {
    pub(crate) const fn new<P: ParameterSet>(
        name: &'static str,
        code_point: u16,
        curve: Curve,
    ) -> Self {
        Self {
            name,
            code_point,
            kem: P::INFO,
            curve,
            start: Exchange::start::<P>,
            respond: Exchange::respond::<P>,
        }
    }

    /// The name, such as `X25519-GTD768-BW32-800x896`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The private-use number that stands for this group on the wire.
    pub const fn code_point(&self) -> u16 {
        self.code_point
    }

    /// The code point as rustls reports it.
    pub fn named_group(&self) -> NamedGroup {
        self.code_point.into()
    }

    /// The curve that a provider must have for this group.
    pub const fn curve(&self) -> NamedGroup {
        self.curve.named_group()
    }

    /// The KEM's parameter set, with its failure bound and whether its keys are for single use.
    pub const fn kem(&self) -> &SetInfo {
        &self.kem
    }

    /// Bytes in the client's key share.
    pub const fn client_share_len(&self) -> usize {
        self.kem.encapsulation_key_len + self.curve.share_len()
    }

    /// Bytes in the server's key share.
    pub const fn server_share_len(&self) -> usize {
        self.kem.ciphertext_len + self.curve.share_len()
    }
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        self.code_point == other.code_point
    }
}

impl Eq for Group {}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
