//! The KEM: FIPS 203's Fujisaki–Okamoto transform (section 6), with a message code and a tag.

use core::iter::once;

use subtle::{Choice, ConditionallySelectable, ConstantTimeEq};

use crate::backend::Backend;
use crate::codes::Code;
use crate::error::Error;
use crate::hash::{self, Job};
use crate::pke::{self, MAX_K, Pke};
use crate::poly::NttPoly;
use crate::secret::{Blank, Secret};
use crate::sets::SetInfo;

/// The number of elements in a decapsulation key: Â and t̂, which spare re-encryption the
/// sampling, then ŝ.
pub(crate) const fn key_elements(k: usize) -> usize {
    pke::public_elements(k) + k
}

/// The length of FIPS 203's decapsulation key: ŝ, ek, H(ek) and z.
pub(crate) const fn expanded_key_len(k: usize) -> usize {
    pke::vector_len(k) + pke::encryption_key_len(k) + 64
}

/// A decapsulation key. H(ek) is not kept: it costs nothing beside J, and nine permutations or so
/// at key generation.
pub(crate) struct KeyRef<'a> {
    pub(crate) ek: &'a [u8],
    pub(crate) elements: &'a [NttPoly],
    pub(crate) z: &'a [u8; 32],
}

pub(crate) struct KeyMut<'a> {
    pub(crate) ek: &'a mut [u8],
    pub(crate) elements: &'a mut [NttPoly],
    pub(crate) z: &'a mut [u8; 32],
}

pub(crate) struct Kem {
    pke: Pke,
    code: Code,
    tag: [u8; 7],
}

impl Kem {
    pub(crate) fn new(set: &SetInfo) -> Self {
        let SetInfo {
            code, k, du, dv, ..
        } = *set;
        Self {
            pke: Pke {
                backend: Backend::detect(),
                k,
                du,
                dv,
            },
            code,
            tag: [b'G', b'T', b'D', code as u8, k as u8, du as u8, dv as u8],
        }
    }

    /// KeyGen_internal (algorithm 16), from the seed d ‖ z.
    pub(crate) fn generate(&self, seed: &[u8; 64], key: KeyMut<'_>) {
        let (d, z) = (&seed.as_chunks().0[0], &seed[32..]);
        let (public, s_hat) = key.elements.split_at_mut(self.public_elements());
        self.pke.generate(d, self.tag(), key.ek, public, s_hat);
        key.z.copy_from_slice(z);
    }

    /// Encaps_internal (algorithm 17), for a key that passed [`Self::check_modulus`].
    pub(crate) fn encapsulate(&self, ek: &[u8], m: &[u8; 32], c: &mut [u8], key: &mut [u8; 32]) {
        let mut public = [NttPoly::BLANK; pke::public_elements(MAX_K)];
        let public = &mut public[..self.public_elements()];
        let mut h = [0; 32];
        let matrix = self.pke.expand(ek, public);
        hash::run(self.pke.backend, once(Job::h(ek, &mut h)).chain(matrix));
        self.encrypt(public, &h, m, c, key);
    }

    /// Decaps_internal (algorithm 18).
    pub(crate) fn decapsulate(&self, dk: KeyRef<'_>, c: &[u8], key: &mut [u8; 32]) {
        let backend = self.pke.backend;
        let (public, s_hat) = dk.elements.split_at(self.public_elements());
        let (mut w, mut m) = (Secret::blank(), Secret::blank());
        self.pke.decrypt(s_hat, c, &mut w);
        self.code.decode(backend, &w, &mut m);

        let (mut h, mut rejection) = ([0; 32], Secret::blank());
        hash::run(
            backend,
            [
                Job::h(dk.ek, &mut h),
                Job::j([dk.z, self.tag(), c], &mut rejection),
            ],
        );

        let mut again = Secret::<[u8; pke::ciphertext_len(MAX_K, 12, 12)]>::blank();
        let again = &mut again[..c.len()];
        self.encrypt(public, &h, &m, again, key);
        let rejected = !equal(c, again);
        for (byte, rejection) in key.iter_mut().zip(rejection.iter()) {
            byte.conditional_assign(rejection, rejected);
        }
    }

    /// The modulus check (7.2).
    pub(crate) fn check_modulus(&self, ek: &[u8]) -> Result<(), Error> {
        self.pke.check_modulus(ek)
    }

    /// Writes FIPS 203's decapsulation key.
    pub(crate) fn export(&self, dk: KeyRef<'_>, out: &mut [u8]) {
        let k = self.pke.k;
        let mut s_hat = Secret::<[NttPoly; MAX_K]>::blank();
        s_hat[..k].copy_from_slice(&dk.elements[self.public_elements()..]);
        let (s_bytes, rest) = out.split_at_mut(pke::vector_len(k));
        let (ek, rest) = rest.split_at_mut(dk.ek.len());
        let (h, z) = rest.split_at_mut(32);
        self.pke.encode_vector(&mut s_hat[..k], s_bytes);
        ek.copy_from_slice(dk.ek);
        hash::run(
            self.pke.backend,
            [Job::h(dk.ek, &mut h.as_chunks_mut().0[0])],
        );
        z.copy_from_slice(dk.z);
    }

    /// Reads FIPS 203's decapsulation key, of the right length, with its hash check (7.3).
    pub(crate) fn import(&self, bytes: &[u8], dk: KeyMut<'_>) -> Result<(), Error> {
        let (s_bytes, rest) = bytes.split_at(pke::vector_len(self.pke.k));
        let (ek, rest) = rest.split_at(dk.ek.len());
        let (stored_h, z) = rest.split_at(32);

        let (public, s_hat) = dk.elements.split_at_mut(self.public_elements());
        let mut h = [0; 32];
        let matrix = self.pke.expand(ek, public);
        hash::run(self.pke.backend, once(Job::h(ek, &mut h)).chain(matrix));
        if h != stored_h {
            return Err(Error::KeyHash);
        }
        self.check_modulus(ek)?;
        dk.ek.copy_from_slice(ek);
        self.pke.decode_vector(s_bytes, s_hat);
        dk.z.copy_from_slice(z);
        Ok(())
    }

    /// (K, r) = G(m ‖ H(ek) ‖ tag), and c = K-PKE.Encrypt(ek, m, r).
    fn encrypt(
        &self,
        public: &[NttPoly],
        h: &[u8; 32],
        m: &[u8; 32],
        c: &mut [u8],
        key: &mut [u8; 32],
    ) {
        let backend = self.pke.backend;
        let (mut derived, mut mu) = (Secret::blank(), Secret::blank());
        hash::run(backend, [Job::g([m, h, self.tag()], &mut derived)]);
        let [shared, r] = &*derived;
        self.code.encode(backend, m, &mut mu);
        self.pke.encrypt(public, &mu, r, c);
        *key = *shared;
    }

    /// Separates the sets from each other. Without it and a code, the KEM is ML-KEM.
    fn tag(&self) -> &[u8] {
        match self.code {
            Code::Plain => &[],
            _ => &self.tag,
        }
    }

    fn public_elements(&self) -> usize {
        pke::public_elements(self.pke.k)
    }
}

/// Compares in constant time. A slice's own `ct_eq` would put a barrier after every byte.
fn equal(a: &[u8], b: &[u8]) -> Choice {
    let difference = a
        .iter()
        .zip(b)
        .fold(0, |difference, (a, b)| difference | (a ^ b));
    difference.ct_eq(&0)
}
