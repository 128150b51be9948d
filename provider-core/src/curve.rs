//! The classical half of a hybrid.

use alloc::vec::Vec;

use rustls::NamedGroup;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Curve {
    X25519,
    P256,
    P384,
}

impl Curve {
    pub(crate) const fn named_group(self) -> NamedGroup {
        match self {
            Self::X25519 => NamedGroup::X25519,
            Self::P256 => NamedGroup::secp256r1,
            Self::P384 => NamedGroup::secp384r1,
        }
    }

    pub(crate) const fn share_len(self) -> usize {
        match self {
            Self::X25519 => 32,
            Self::P256 => 1 + 2 * 32,
            Self::P384 => 1 + 2 * 48,
        }
    }

    /// Lays out a share or a secret in the standard hybrids' order.
    ///
    /// It allocates once, so no stray copy of a secret is left on the heap.
    pub(crate) fn join(self, kem: &[u8], curve: &[u8]) -> Vec<u8> {
        match self {
            Self::X25519 => [kem, curve].concat(),
            Self::P256 | Self::P384 => [curve, kem].concat(),
        }
    }

    /// Undoes [`Self::join`] for a share. The KEM checks the length of its own part.
    pub(crate) fn split(self, share: &[u8]) -> Option<(&[u8], &[u8])> {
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
