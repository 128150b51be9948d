use core::fmt;

use rand_core::TryCryptoRng;
use subtle::ConstantTimeEq;
use zeroize::ZeroizeOnDrop;

use super::{debug_as_name, draw_from, with_random};
use crate::error::{Error, check_length};
use crate::fo::{ENCAPSULATION_STACK, Kem};
use crate::secret::{Blank, Secret, scrubbed_within};
use crate::sets::ParameterSet;

/// A public key of the set `P`, which has passed FIPS 203's input checks.
#[derive(Clone)]
pub struct EncapsulationKey<P: ParameterSet>(pub(super) P::KeyBytes);

impl<P: ParameterSet> EncapsulationKey<P> {
    /// Parses a key. In a set with a compressed key, any bytes of the right length are one.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] or [`Error::Modulus`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let key = Self(copy_exact(bytes)?);
        Kem::of::<P>().check_modulus(bytes)?;
        Ok(key)
    }

    /// The key as it is sent.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_ref()
    }

    /// Makes a fresh secret, and the ciphertext that gives it to the key's owner.
    ///
    /// # Errors
    ///
    /// [`Error::Rng`].
    pub fn encapsulate(
        &self,
        rng: &mut (impl TryCryptoRng + ?Sized),
    ) -> Result<(Ciphertext<P>, SharedSecret), Error> {
        self.encapsulate_with(draw_from(rng))
    }

    pub(crate) fn encapsulate_with<E>(
        &self,
        draw: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<(Ciphertext<P>, SharedSecret), E> {
        let kem = Kem::of::<P>();
        let mut public = P::PublicElements::BLANK;
        let mut derived = kem.blank_derived();
        kem.expand(self.as_bytes(), public.as_mut(), &mut derived);
        scrubbed_within::<[u8; ENCAPSULATION_STACK], _>(|| {
            with_random(draw, |m| {
                let mut c = Ciphertext::<P>(Blank::BLANK);
                let mut secret = SharedSecret(Secret::blank());
                kem.encapsulate(public.as_ref(), &derived, m, c.0.as_mut(), &mut secret.0);
                (c, secret)
            })
        })
    }
}

impl<P: ParameterSet> PartialEq for EncapsulationKey<P> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl<P: ParameterSet> Eq for EncapsulationKey<P> {}

/// A ciphertext of the set `P`. No key of another set takes it, even one of the same length.
#[derive(Clone)]
pub struct Ciphertext<P: ParameterSet>(pub(crate) P::CiphertextBytes);

impl<P: ParameterSet> Ciphertext<P> {
    /// Parses a ciphertext. Any bytes of the right length are one.
    ///
    /// # Errors
    ///
    /// [`Error::Length`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        copy_exact(bytes).map(Self)
    }

    /// The ciphertext as it is sent.
    pub fn as_bytes(&self) -> &[u8] {
        self.0.as_ref()
    }
}

impl<P: ParameterSet> PartialEq for Ciphertext<P> {
    fn eq(&self, other: &Self) -> bool {
        self.as_bytes() == other.as_bytes()
    }
}

impl<P: ParameterSet> Eq for Ciphertext<P> {}

debug_as_name!(EncapsulationKey<ParameterSet>, Ciphertext<ParameterSet>);

/// The 32 bytes that both sides end up with. Wiped on drop, and compared in constant time.
pub struct SharedSecret(pub(super) Secret<[u8; 32]>);

impl SharedSecret {
    /// The secret. A copy of it is the caller's to wipe.
    pub fn as_bytes(&self) -> &[u8; 32] {
        &self.0
    }
}

impl PartialEq for SharedSecret {
    fn eq(&self, other: &Self) -> bool {
        self.0.ct_eq(&*other.0).into()
    }
}

impl Eq for SharedSecret {}

impl ZeroizeOnDrop for SharedSecret {}

impl fmt::Debug for SharedSecret {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("SharedSecret(..)")
    }
}

fn copy_exact<A: Blank + AsMut<[u8]>>(bytes: &[u8]) -> Result<A, Error> {
    let mut array = A::BLANK;
    check_length(bytes, array.as_mut().len())?;
    array.as_mut().copy_from_slice(bytes);
    Ok(array)
}
