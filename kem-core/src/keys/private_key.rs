use super::{Ciphertext, EncapsulationKey, SharedSecret};
use crate::fo::{Kem, KeyMut, KeyRef};
use crate::secret::{Blank, Secret};
use crate::sets::ParameterSet;

/// What every kind of decapsulation key holds. Its callers scrub the stack.
#[derive(Clone)]
pub(super) struct PrivateKey<P: ParameterSet> {
    pub(super) ek: EncapsulationKey<P>,
    public: P::PublicElements,
    s_hat: Secret<P::SecretElements>,
    z: Secret<[u8; 32]>,
}

impl<P: ParameterSet> PrivateKey<P> {
    #[inline(always)]
    pub(super) fn blank() -> Self {
        Self {
            ek: EncapsulationKey(Blank::BLANK),
            public: Blank::BLANK,
            s_hat: Secret::blank(),
            z: Secret::blank(),
        }
    }

    /// The caller scrubs the stack, once the key has left it.
    pub(super) fn fill(&mut self, seed: &[u8; 64]) {
        Kem::of::<P>().generate(seed, self.parts_mut());
    }

    pub(super) fn decapsulate(&self, ciphertext: &Ciphertext<P>) -> SharedSecret {
        let mut secret = SharedSecret(Secret::blank());
        Kem::of::<P>().decapsulate(self.parts(), ciphertext.as_bytes(), &mut secret.0);
        secret
    }

    pub(super) fn parts(&self) -> KeyRef<'_> {
        KeyRef {
            ek: self.ek.as_bytes(),
            public: self.public.as_ref(),
            s_hat: self.s_hat.as_ref(),
            z: &self.z,
        }
    }

    pub(super) fn parts_mut(&mut self) -> KeyMut<'_> {
        KeyMut {
            ek: self.ek.0.as_mut(),
            public: self.public.as_mut(),
            s_hat: self.s_hat.as_mut(),
            z: &mut self.z,
        }
    }
}
