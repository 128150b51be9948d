//! The curves and the generator beneath the groups.
//!
//! Their only global state is what the processor can do, and the generator is the operating
//! system's. So there is nothing to seed, to lock or to tear down around a `fork`.

#[cfg(target_arch = "x86_64")]
mod adx;

use ring::agreement::{self, Algorithm, EphemeralPrivateKey, PublicKey, UnparsedPublicKey};
use ring::rand::{SecureRandom as _, SystemRandom};
use rustls::crypto::{
    ActiveKeyExchange, GetRandomFailed, SecureRandom, SharedSecret, SupportedKxGroup,
};
use rustls::{Error, NamedGroup, PeerMisbehaved};
use rustls_gtd_core::{Group, Hybrid};
use zeroize::Zeroize;

static X25519: Curve = Curve(NamedGroup::X25519, &agreement::X25519);
static P256: Curve = Curve(NamedGroup::secp256r1, &agreement::ECDH_P256);
static P384: Curve = Curve(NamedGroup::secp384r1, &agreement::ECDH_P384);

pub(crate) fn hybrid(group: &'static Group) -> Hybrid {
    let curve = match group.curve() {
        NamedGroup::secp256r1 => &P256,
        NamedGroup::secp384r1 => &P384,
        _ => fastest_x25519(),
    };
    Hybrid::new(group, curve, &OsRandom)
}

fn fastest_x25519() -> &'static dyn SupportedKxGroup {
    #[cfg(target_arch = "x86_64")]
    if let Some(curve) = adx::x25519() {
        return curve;
    }
    &X25519
}

#[derive(Debug)]
struct OsRandom;

impl SecureRandom for OsRandom {
    fn fill(&self, bytes: &mut [u8]) -> Result<(), GetRandomFailed> {
        SystemRandom::new().fill(bytes).map_err(|_| GetRandomFailed)
    }
}

/// One of `ring`'s, which run on every processor.
#[derive(Debug)]
struct Curve(NamedGroup, &'static Algorithm);

impl SupportedKxGroup for Curve {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let private = EphemeralPrivateKey::generate(self.1, &SystemRandom::new());
        let private = private.map_err(|_| GetRandomFailed)?;
        let public = private.compute_public_key();
        Ok(Box::new(KeyPair {
            name: self.0,
            public: public.map_err(|_| Error::General("no public key".into()))?,
            private: Wiped(vec![private]),
        }))
    }

    fn name(&self) -> NamedGroup {
        self.0
    }
}

struct KeyPair {
    name: NamedGroup,
    public: PublicKey,
    private: Wiped,
}

/// `ring` does not wipe its keys. A vector lets safe code wipe the place where one has been, and
/// `ffi::stack` sees to the copies on the stack.
struct Wiped(Vec<EphemeralPrivateKey>);

impl Drop for Wiped {
    fn drop(&mut self) {
        self.0.clear();
        self.0.spare_capacity_mut().zeroize();
    }
}

impl ActiveKeyExchange for KeyPair {
    fn complete(mut self: Box<Self>, point: &[u8]) -> Result<SharedSecret, Error> {
        let private = self.private.0.pop();
        let private = private.ok_or_else(|| Error::General("no private key".into()))?;
        let point = UnparsedPublicKey::new(private.algorithm(), point);
        agreement::agree_ephemeral(private, &point, |secret| secret.into())
            .map_err(|_| PeerMisbehaved::InvalidKeyShare.into())
    }

    fn pub_key(&self) -> &[u8] {
        self.public.as_ref()
    }

    fn group(&self) -> NamedGroup {
        self.name
    }
}

#[cfg(test)]
mod tests {
    use rustls::crypto::aws_lc_rs::kx_group;

    use super::*;

    #[test]
    fn each_curve_agrees_with_aws_lc_and_refuses_bad_points() {
        for (ours, theirs) in [
            (fastest_x25519(), kx_group::X25519),
            (&X25519, kx_group::X25519),
            (&P256, kx_group::SECP256R1),
            (&P384, kx_group::SECP384R1),
        ] {
            let started = ours.start().unwrap();
            let answer = theirs.start_and_complete(started.pub_key()).unwrap();
            let secret = started.complete(&answer.pub_key).unwrap();
            assert_eq!(secret.secret_bytes(), answer.secret.secret_bytes());

            // Of low order on X25519, and off the other curves.
            let small = |first| [vec![first], vec![0; answer.pub_key.len() - 1]].concat();
            let off_curve = if ours.name() == NamedGroup::X25519 {
                1
            } else {
                4
            };
            for point in [small(0), small(off_curve), answer.pub_key[1..].to_vec()] {
                let error = ours.start_and_complete(&point).err();
                assert_eq!(error, Some(PeerMisbehaved::InvalidKeyShare.into()));
            }
        }
    }
}
