//! X25519 on `graviola`, which is faster than `ring`'s but runs on newer processors only.

use graviola::key_agreement::x25519::{PublicKey, StaticPrivateKey};
use rustls::crypto::{ActiveKeyExchange, SecureRandom, SharedSecret, SupportedKxGroup};
use rustls::{Error, NamedGroup, PeerMisbehaved};
use zeroize::Zeroizing;

use super::OsRandom;

/// `graviola` panics without any one of these.
pub(super) fn x25519() -> Option<&'static dyn SupportedKxGroup> {
    let is_supported = is_x86_feature_detected!("adx")
        && is_x86_feature_detected!("aes")
        && is_x86_feature_detected!("avx")
        && is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("pclmulqdq");
    is_supported.then_some(&X25519)
}

#[derive(Debug)]
struct X25519;

impl SupportedKxGroup for X25519 {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let mut pair = Box::<KeyPair>::default();
        OsRandom.fill(&mut *pair.private)?;
        let private = StaticPrivateKey::from_array(&pair.private);
        pair.public = private.public_key().as_bytes();
        Ok(pair)
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::X25519
    }
}

#[derive(Default)]
struct KeyPair {
    public: [u8; 32],
    private: Zeroizing<[u8; 32]>,
}

impl ActiveKeyExchange for KeyPair {
    fn complete(self: Box<Self>, point: &[u8]) -> Result<SharedSecret, Error> {
        let private = StaticPrivateKey::from_array(&self.private);
        PublicKey::try_from_slice(point)
            .and_then(|point| private.diffie_hellman(&point))
            .map(|secret| secret.0[..].into())
            .map_err(|_| PeerMisbehaved::InvalidKeyShare.into())
    }

    fn pub_key(&self) -> &[u8] {
        &self.public
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::X25519
    }
}
