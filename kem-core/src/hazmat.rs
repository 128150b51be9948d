//! The insides of the KEM, for test vectors and simulation.
//!
//! **Nothing here is safe for protecting data.** A message that is chosen or repeated gives the
//! secret away, a single-use key made twice from one seed is reused, and [`Pke`] resists no active
//! attack.

use crate::backend::Backend;
use crate::codes::Code;
use crate::error::Error;
use crate::keys::{Ciphertext, EncapsulationKey, SharedSecret, SingleUseKey};
use crate::pke::{self, Dither, KeyForm, MAX_K};
use crate::poly::{NttPoly, Poly};
use crate::secret::{Blank, scrubbed};
use crate::sets::{self, ParameterSet};

/// The key that `seed` gives, on any set.
pub fn single_use_key_from_seed<P: ParameterSet>(seed: &[u8; 64]) -> SingleUseKey<P> {
    scrubbed(|| SingleUseKey::expand(seed))
}

/// Encapsulates with the message `m` in place of fresh randomness.
pub fn encapsulate_with<P: ParameterSet>(
    key: &EncapsulationKey<P>,
    m: &[u8; 32],
) -> (Ciphertext<P>, SharedSecret) {
    let Ok(encapsulation) = key.encapsulate_with(|bytes| {
        bytes.copy_from_slice(m);
        Ok::<_, core::convert::Infallible>(())
    });
    encapsulation
}

/// Code that is generic over the set, for [`for_each_set`].
pub trait SetVisitor {
    /// Called once for each set.
    fn visit<P: ParameterSet>(&mut self);
}

/// Visits the type of each set, in the order of [`sets::ALL`].
pub fn for_each_set(visitor: &mut impl SetVisitor) {
    macro_rules! visit {
        ($($set:ident $name:literal $code:ident $widths:tt $bound:literal $class:ident;)*) => {
            $(visitor.visit::<sets::$set>();)*
        };
    }
    sets::with_table!(visit);
}

/// The coefficients, each below q, that stand for `message`.
pub fn encode(code: Code, message: &[u8; 32]) -> [u16; 256] {
    let mut mu = Poly::BLANK;
    code.codec().encode(Backend::detect(), message, &mut mu);
    to_values(&mu)
}

/// The message that the KEM's decoder makes of `received`, which is taken mod q.
pub fn decode(code: Code, received: &[u16; 256]) -> [u8; 32] {
    let mut message = [0; 32];
    code.codec()
        .decode(Backend::detect(), &from_values(received), &mut message);
    message
}

/// K-PKE at any parameters, without a message code. Coefficients are taken mod q.
#[derive(Clone, Copy, Debug)]
pub struct Pke(pke::Pke);

impl Pke {
    /// K-PKE of rank `k`, with ML-KEM's noise for that rank.
    ///
    /// # Errors
    ///
    /// [`Error::Parameters`], unless `k` is from 2 to 4 and both widths are from 1 to 12.
    pub fn new(k: usize, du: u32, dv: u32) -> Result<Self, Error> {
        if !((2..=MAX_K).contains(&k) && (1..=12).contains(&du) && (1..=12).contains(&dv)) {
            return Err(Error::Parameters);
        }
        let (backend, form) = (Backend::detect(), KeyForm::Exact);
        Ok(Self(pke::Pke {
            backend,
            k,
            form,
            du,
            dv,
        }))
    }

    /// The same with the key compressed to `dt` bits and dithered. With 12 it is neither.
    ///
    /// # Errors
    ///
    /// [`Error::Parameters`], unless `dt` is from 1 to 12.
    pub fn with_dt(self, dt: u32) -> Result<Self, Error> {
        if !(1..=12).contains(&dt) {
            return Err(Error::Parameters);
        }
        let form = KeyForm::new(dt);
        Ok(Self(pke::Pke { form, ..self.0 }))
    }

    /// Makes a key from `seed`, encrypts `message` with `coins`, and decrypts. Returns what a
    /// decoder would be given: the message plus the noise, mod q.
    pub fn transmit(&self, seed: &[u8; 32], coins: &[u8; 32], message: &[u16; 256]) -> [u16; 256] {
        let pke::Pke { k, du, dv, .. } = self.0;
        let Keys {
            public,
            dither,
            s_hat,
        } = Keys::new(self.0, seed);
        let c = &mut [0; pke::ciphertext_len(MAX_K, 12, 12)][..pke::ciphertext_len(k, du, dv)];
        let mut w = Poly::BLANK;
        self.0
            .encrypt(&public, &dither, &from_values(message), coins, c);
        self.0.decrypt(&s_hat, &dither, c, &mut w);
        to_values(&w)
    }

    /// What compression adds to the first element of t in the key that `seed` gives: c_t, mod q.
    pub fn key_rounding_error(&self, seed: &[u8; 32]) -> [u16; 256] {
        let pke::Pke { backend, k, .. } = self.0;
        let first_of_t = |form| Keys::new(pke::Pke { form, ..self.0 }, seed).public[k * k];
        let (mut difference, mut error) = (first_of_t(KeyForm::Exact), Poly::BLANK);
        backend.subtract_from(&mut difference.0, &first_of_t(self.0.form).0);
        backend.inverse_ntt(&difference, &mut error);
        backend.reduce(&mut error.0);
        to_values(&error)
    }

    /// Compresses to d_u bits, and decompresses.
    pub fn round_u(&self, values: &[u16; 256]) -> [u16; 256] {
        self.round(self.0.du, values)
    }

    /// Compresses to d_v bits, and decompresses.
    pub fn round_v(&self, values: &[u16; 256]) -> [u16; 256] {
        self.round(self.0.dv, values)
    }

    fn round(&self, d: u32, values: &[u16; 256]) -> [u16; 256] {
        let mut f = from_values(values);
        self.0.backend.compress(d, &mut f.0);
        self.0.backend.decompress(d, &mut f.0);
        to_values(&f)
    }
}

/// A key pair of K-PKE, with room for any rank.
struct Keys {
    public: [NttPoly; pke::public_elements(MAX_K)],
    dither: Dither,
    s_hat: [NttPoly; MAX_K],
}

impl Keys {
    fn new(pke: pke::Pke, seed: &[u8; 32]) -> Self {
        let mut keys = Self {
            public: Blank::BLANK,
            dither: pke.form.dither_for_v(),
            s_hat: Blank::BLANK,
        };
        let ek = &mut [0; KeyForm::Exact.key_len(MAX_K)][..pke.form.key_len(pke.k)];
        let public = &mut keys.public[..pke::public_elements(pke.k)];
        pke.generate(seed, &[], ek, public, &mut keys.s_hat);
        pke.sample_dither(ek, &mut keys.dither, &mut []);
        keys
    }
}

fn from_values(values: &[u16; 256]) -> Poly {
    // Taking 10q off a value of 2¹⁵ or more brings it into the range of an `i16`.
    let offset = 10 * crate::field::Q as u16;
    let mut f = Poly(values.map(|x| x.wrapping_sub((x >> 15) * offset) as i16));
    Backend::detect().reduce(&mut f.0);
    f
}

fn to_values(f: &Poly) -> [u16; 256] {
    f.0.map(|x| x as u16)
}
