//! The two forms of an encryption key, and all that differs between them.
//!
//! FIPS 203 sends t̂ whole. A compressed key sends t + D, rounded to d_t bits, and its user takes D
//! off again. The dither D is public, and is sampled like one more column of the matrix.

use super::{ELEMENT_LEN, Pke};
use crate::backend::Backend;
use crate::error::Error;
use crate::field::Q;
use crate::poly::{NttPoly, Poly, encoded_len};
use crate::secret::{Blank, Secret};

#[derive(Clone, Copy, Debug)]
pub(crate) enum KeyForm {
    Exact,
    Compressed { dt: u32 },
}

impl KeyForm {
    /// Twelve bits hold a coefficient whole.
    pub(crate) const fn new(dt: u32) -> Self {
        match dt {
            12 => Self::Exact,
            _ => Self::Compressed { dt },
        }
    }

    /// What the form adds to the code's id in a set's tag.
    pub(crate) const fn tag(self) -> u8 {
        match self {
            Self::Exact => 0,
            Self::Compressed { dt } => 16 * dt as u8,
        }
    }

    /// The bytes of one element of t.
    pub(super) const fn element_len(self) -> usize {
        match self {
            Self::Exact => ELEMENT_LEN,
            Self::Compressed { dt } => encoded_len(dt),
        }
    }

    /// The length of the key: t, then ρ.
    pub(crate) const fn key_len(self, k: usize) -> usize {
        k * self.element_len() + 32
    }

    /// The part of Â ‖ t̂ that is sampled from ρ. Each D̂\[i\] lands where t̂\[i\] will be.
    pub(super) fn sampled(self, k: usize, public: &mut [NttPoly]) -> &mut [NttPoly] {
        match self {
            Self::Exact => &mut public[..k * k],
            Self::Compressed { .. } => public,
        }
    }

    /// Room for the dither that v has in this form.
    #[inline(always)]
    pub(crate) fn dither_for_v(self) -> Dither {
        Dither {
            element: [NttPoly::BLANK],
            len: matches!(self, Self::Compressed { .. }).into(),
        }
    }
}

/// D̂\[k\], or nothing for an exact key. No key keeps it: decapsulation has lanes to spare for
/// sampling it, and key generation has none.
pub(crate) struct Dither {
    element: [NttPoly; 1],
    len: usize,
}

impl Dither {
    pub(super) fn room(&mut self) -> &mut [NttPoly] {
        &mut self.element[..self.len]
    }

    pub(super) fn add_to(&self, backend: Backend, product: &mut NttPoly) {
        for dither in &self.element[..self.len] {
            backend.add(&mut product.0, &dither.0);
        }
    }
}

impl Pke {
    /// Makes one element of t from `product` = (Â∘ŝ)\[i\] and the noise e\[i\], and writes it to
    /// `bytes`. Leaves in `t_hat` what [`Self::decode_t`] would.
    pub(super) fn encode_t(
        self,
        product: &mut NttPoly,
        e: &Poly,
        t_hat: &mut NttPoly,
        bytes: &mut [u8],
    ) {
        match self.form {
            KeyForm::Exact => {
                self.backend.ntt(e, t_hat);
                self.backend.add(&mut t_hat.0, &product.0);
                self.encode_vector(core::slice::from_mut(t_hat), bytes);
            }
            KeyForm::Compressed { dt } => {
                let (dither, mut t) = (&*t_hat, Secret::blank());
                self.backend.add(&mut product.0, &dither.0);
                self.backend.inverse_ntt(product, &mut t);
                self.backend.add(&mut t.0, &e.0);
                self.compress(dt, &mut t.0, bytes);
                self.remove_dither(dt, &mut t, product, t_hat);
            }
        }
    }

    /// Reads t̂ into `t_hat`, which holds its dither if it has one. Gives |t̂| < 7q.
    pub(super) fn decode_t(self, bytes: &[u8], t_hat: &mut [NttPoly]) {
        match self.form {
            KeyForm::Exact => self.decode_vector(bytes, t_hat),
            KeyForm::Compressed { dt } => {
                let (mut t, mut scratch, len) = (Poly::BLANK, NttPoly::BLANK, encoded_len(dt));
                for (i, t_hat) in t_hat.iter_mut().enumerate() {
                    self.backend.unpack(dt, &bytes[i * len..][..len], &mut t.0);
                    self.remove_dither(dt, &mut t, &mut scratch, t_hat);
                }
            }
        }
    }

    /// Replaces `dither` with NTT(Decompress(t)) − `dither`. The transform is within 6q and the
    /// dither within q, so the result is within 7q.
    fn remove_dither(self, dt: u32, t: &mut Poly, scratch: &mut NttPoly, dither: &mut NttPoly) {
        self.backend.decompress(dt, &mut t.0);
        self.backend.ntt(t, scratch);
        self.backend.subtract_from(&mut dither.0, &scratch.0);
    }

    /// The modulus check (7.2) of a key of the right length. Any bytes are a compressed key.
    pub(crate) fn check_modulus(self, ek: &[u8]) -> Result<(), Error> {
        let KeyForm::Exact = self.form else {
            return Ok(());
        };
        let mut t_hat = NttPoly::BLANK;
        for bytes in ek[..self.k * ELEMENT_LEN].chunks(ELEMENT_LEN) {
            self.backend.unpack(12, bytes, &mut t_hat.0);
            if t_hat.0.iter().fold(0, |max, x| max.max(*x)) >= Q {
                return Err(Error::Modulus);
            }
        }
        Ok(())
    }
}
