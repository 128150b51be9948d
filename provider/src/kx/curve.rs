//! The classical half of a hybrid.

use rustls::crypto::aws_lc_rs::kx_group;
use rustls::crypto::{ActiveKeyExchange, SupportedKxGroup};
use rustls::ffdhe_groups::FfdheGroup;
use rustls::{Error, NamedGroup, ProtocolVersion};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    X25519,
    P256,
    P384,
}

impl Curve {
    /// rustls's own group, which refuses compressed, invalid and low-order points.
    pub(super) fn group(self) -> &'static dyn SupportedKxGroup {
        match self {
            Self::X25519 => kx_group::X25519,
            Self::P256 => kx_group::SECP256R1,
            Self::P384 => kx_group::SECP384R1,
        }
    }

    pub(super) fn standard_hybrid(self) -> &'static dyn SupportedKxGroup {
        match self {
            Self::X25519 => kx_group::X25519MLKEM768,
            Self::P256 => kx_group::SECP256R1MLKEM768,
            Self::P384 => kx_group::SECP384R1MLKEM1024,
        }
    }

    pub(super) const fn share_len(self) -> usize {
        match self {
            Self::X25519 => 32,
            Self::P256 => 1 + 2 * 32,
            Self::P384 => 1 + 2 * 48,
        }
    }

    /// Lays out a share or a secret in the standard hybrids' order.
    ///
    /// It allocates once, so no stray copy of a secret is left on the heap.
    pub(super) fn join(self, kem: &[u8], curve: &[u8]) -> Vec<u8> {
        match self {
            Self::X25519 => [kem, curve].concat(),
            Self::P256 | Self::P384 => [curve, kem].concat(),
        }
    }

    /// Undoes [`Self::join`] for a share. The KEM checks the length of its own part.
    pub(super) fn split(self, share: &[u8]) -> Option<(&[u8], &[u8])> {
        let kem_len = share.len().checked_sub(self.share_len())?;
        Some(match self {
            Self::X25519 => share.split_at(kem_len),
            Self::P256 | Self::P384 => {
                let (curve, kem) = share.split_at(self.share_len());
                (kem, curve)
            }
        })
    }
}

/// The curves, hidden from TLS 1.3.
pub(crate) static TLS12_CURVES: [&dyn SupportedKxGroup; 3] = [
    &Tls12Only(Curve::X25519),
    &Tls12Only(Curve::P256),
    &Tls12Only(Curve::P384),
];

#[derive(Debug)]
struct Tls12Only(Curve);

impl SupportedKxGroup for Tls12Only {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        self.0.group().start()
    }

    fn ffdhe_group(&self) -> Option<FfdheGroup<'static>> {
        None
    }

    fn name(&self) -> NamedGroup {
        self.0.group().name()
    }

    fn usable_for_version(&self, version: ProtocolVersion) -> bool {
        version == ProtocolVersion::TLSv1_2
    }
}
