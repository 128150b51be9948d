//! Everything that implements rustls's key exchange traits.
//!
//! The interoperability tests compile this module a second time, with the
//! standard ML-KEM sets, so it must not refer to the rest of the crate.

mod curve;
mod hybrid;
mod rng;

use std::fmt;

use gtd_kem::{ParameterSet, SetInfo};
use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange, SupportedKxGroup};
use rustls::ffdhe_groups::FfdheGroup;
use rustls::{Error, NamedGroup, ProtocolVersion};

pub(crate) use self::curve::{Curve, TLS12_CURVES};
use self::hybrid::Hybrid;

/// A compact TLS 1.3 group: an elliptic curve combined with a GTD-KEM parameter set.
///
/// Every connection gets fresh keys. No group is FIPS-approved.
pub struct Group {
    name: &'static str,
    kem: SetInfo,
    hybrid: Hybrid,
    start: fn(Hybrid) -> Result<Box<dyn ActiveKeyExchange>, Error>,
    respond: fn(Hybrid, &[u8]) -> Result<CompletedKeyExchange, Error>,
}

impl Group {
    pub(crate) const fn new<P: ParameterSet>(
        name: &'static str,
        code_point: u16,
        curve: Curve,
    ) -> Self {
        Self {
            name,
            kem: P::INFO,
            hybrid: Hybrid { code_point, curve },
            start: Hybrid::start::<P>,
            respond: Hybrid::respond::<P>,
        }
    }

    /// The name, such as `X25519-GTD768-E8-992`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The private-use number that stands for this group on the wire.
    pub const fn code_point(&self) -> u16 {
        self.hybrid.code_point
    }

    /// The code point as rustls reports it.
    pub fn named_group(&self) -> NamedGroup {
        self.hybrid.named_group()
    }

    /// Bytes in the client's key share: as many as in the standard twin's.
    pub const fn client_share_len(&self) -> usize {
        self.kem.encapsulation_key_len + self.hybrid.curve.share_len()
    }

    /// Bytes in the server's key share.
    pub const fn server_share_len(&self) -> usize {
        self.kem.ciphertext_len + self.hybrid.curve.share_len()
    }

    /// An upper bound on the chance that an honest exchange fails, as a power of two.
    pub const fn log2_failure_bound(&self) -> f64 {
        self.kem.log2_failure_bound
    }

    /// Whether the group is safe only if no client key is used twice.
    ///
    /// This crate never uses a key twice, but another implementation might.
    pub const fn is_single_use(&self) -> bool {
        self.kem.single_use
    }

    /// The standard hybrid with the same curve and security level.
    pub fn standard_twin(&self) -> &'static dyn SupportedKxGroup {
        self.hybrid.curve.standard_hybrid()
    }
}

impl SupportedKxGroup for Group {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        (self.start)(self.hybrid)
    }

    fn start_and_complete(&self, client_share: &[u8]) -> Result<CompletedKeyExchange, Error> {
        (self.respond)(self.hybrid, client_share)
    }

    fn ffdhe_group(&self) -> Option<FfdheGroup<'static>> {
        None
    }

    fn name(&self) -> NamedGroup {
        self.named_group()
    }

    fn usable_for_version(&self, version: ProtocolVersion) -> bool {
        version == ProtocolVersion::TLSv1_3
    }
}

impl PartialEq for Group {
    fn eq(&self, other: &Self) -> bool {
        self.code_point() == other.code_point()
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
