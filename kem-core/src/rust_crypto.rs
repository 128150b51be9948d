//! RustCrypto's `kem` traits, for the reusable sets alone: they let a key decapsulate many times.

use hybrid_array::AssocArraySize;
use kem::consts::{U32, U64};
use kem::{Decapsulate, Decapsulator, Encapsulate, Generate, Kem, SharedKey};
use kem::{InvalidKey, Key, KeyExport, KeyInit, KeySizeUser, TryKeyInit};
use rand_core::{CryptoRng, TryCryptoRng};

use crate::keys::{Ciphertext, DecapsulationKey, EncapsulationKey};
use crate::secret::{Blank, Secret};
use crate::sets::{self, ParameterSet, Reusable};

/// The parts that name a set's sizes as types.
macro_rules! impl_kem {
    ($($set:ident $name:literal $code:ident $widths:tt $bound:literal $class:ident;)*) => {
        $(impl_kem!($class sets::$set);)*
    };
    (single_use $set:ty) => {};
    ($class:ident $set:ty) => {
        impl Kem for $set {
            type DecapsulationKey = DecapsulationKey<Self>;
            type EncapsulationKey = EncapsulationKey<Self>;
            type SharedKeySize = U32;
            type CiphertextSize = <[u8; <$set>::INFO.ciphertext_len] as AssocArraySize>::Size;
        }

        impl KeySizeUser for EncapsulationKey<$set> {
            type KeySize = <[u8; <$set>::INFO.encapsulation_key_len] as AssocArraySize>::Size;
        }
    };
}
sets::with_table!(impl_kem);

impl<P: Reusable> KeySizeUser for DecapsulationKey<P> {
    type KeySize = U64;
}

impl<P: Reusable> KeyInit for DecapsulationKey<P> {
    fn new(seed: &Key<Self>) -> Self {
        Self::from_seed(&seed.0)
    }
}

impl<P: Reusable> KeyExport for DecapsulationKey<P> {
    fn to_bytes(&self) -> Key<Self> {
        (*self.seed()).into()
    }
}

impl<P: Reusable> Generate for DecapsulationKey<P> {
    fn try_generate_from_rng<R: TryCryptoRng + ?Sized>(rng: &mut R) -> Result<Self, R::Error> {
        let mut seed = Secret::<[u8; 64]>::blank();
        rng.try_fill_bytes(&mut *seed)?;
        Ok(Self::from_seed(&seed))
    }
}

impl<P: Reusable + Kem<EncapsulationKey = EncapsulationKey<P>>> Decapsulator
    for DecapsulationKey<P>
{
    type Kem = P;

    fn encapsulation_key(&self) -> &EncapsulationKey<P> {
        self.encapsulation_key()
    }
}

impl<P: Reusable + Kem<EncapsulationKey = EncapsulationKey<P>>> Decapsulate
    for DecapsulationKey<P>
{
    fn decapsulate(&self, bytes: &kem::Ciphertext<P>) -> SharedKey<P> {
        let mut ciphertext = Ciphertext::<P>(Blank::BLANK);
        ciphertext.0.as_mut().copy_from_slice(bytes);
        copy(self.decapsulate(&ciphertext).as_bytes())
    }
}

impl<P: Reusable> TryKeyInit for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    fn new(bytes: &Key<Self>) -> Result<Self, InvalidKey> {
        Self::from_bytes(bytes).map_err(|_| InvalidKey)
    }
}

impl<P: Reusable> KeyExport for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    fn to_bytes(&self) -> Key<Self> {
        copy(self.as_bytes())
    }
}

impl<P: Reusable + Kem> Encapsulate for EncapsulationKey<P>
where
    Self: KeySizeUser,
{
    type Kem = P;

    fn encapsulate_with_rng<R>(&self, rng: &mut R) -> (kem::Ciphertext<P>, SharedKey<P>)
    where
        R: CryptoRng + ?Sized,
    {
        let Ok((ciphertext, secret)) = self.encapsulate_with(|m| rng.try_fill_bytes(m));
        (copy(ciphertext.as_bytes()), copy(secret.as_bytes()))
    }
}

/// `impl_kem!` takes each size from the length of what is copied here.
fn copy<N: hybrid_array::ArraySize>(bytes: &[u8]) -> hybrid_array::Array<u8, N> {
    hybrid_array::Array::from_fn(|i| bytes[i])
}
