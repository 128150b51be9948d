//! Randomness for the KEM.

use gtd_kem::Error;
use rand_core::{TryCryptoRng, TryRng, utils};
use rustls::crypto::SecureRandom;

/// A provider's generator, in the form that the KEM takes.
#[derive(Clone, Copy)]
pub(crate) struct Rng(pub(crate) &'static dyn SecureRandom);

impl TryRng for Rng {
    type Error = Error;

    fn try_next_u32(&mut self) -> Result<u32, Error> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Error> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Error> {
        self.0.fill(bytes).map_err(|_| Error::Rng)
    }
}

impl TryCryptoRng for Rng {}
