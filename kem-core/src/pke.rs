//! K-PKE (FIPS 203, section 5), between the message code and the Fujisaki–Okamoto transform.
//!
//! The parameters are run-time values, so one compiled copy serves every set. The steps that a
//! compressed key changes are all in [`key_form`].

pub(crate) use key_form::{Dither, KeyForm};

use crate::backend::Backend;
use crate::hash::{Batch, Digest, PrfOutput};
use crate::poly::{Coefficients, Factor, NttPoly, Poly, encoded_len};
use crate::secret::{Blank, Secret, declassify};

mod key_form;

pub(crate) const MAX_K: usize = 4;

/// An uncompressed element of a key.
const ELEMENT_LEN: usize = encoded_len(12);

/// The length of k elements of a key.
pub(crate) const fn vector_len(k: usize) -> usize {
    k * ELEMENT_LEN
}

pub(crate) const fn ciphertext_len(k: usize, du: u32, dv: u32) -> usize {
    k * encoded_len(du) + encoded_len(dv)
}

/// The number of elements in an expanded encryption key: Â by rows, then t̂.
pub(crate) const fn public_elements(k: usize) -> usize {
    k * k + k
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Pke {
    pub(crate) backend: Backend,
    pub(crate) k: usize,
    pub(crate) form: KeyForm,
    pub(crate) du: u32,
    pub(crate) dv: u32,
}

impl Pke {
    /// K-PKE.KeyGen (algorithm 13), with `tag` added to the input of G.
    #[inline(never)]
    pub(crate) fn generate(
        self,
        d: &[u8; 32],
        tag: &[u8],
        ek: &mut [u8],
        public: &mut [NttPoly],
        s_hat: &mut [NttPoly],
    ) {
        let Self {
            backend, k, form, ..
        } = self;
        let mut seeds = Secret::blank();
        Batch::new(backend)
            .digests(&mut [Digest::g([d, &[k as u8], tag], &mut seeds)])
            .run();
        let [rho, sigma] = &mut *seeds;
        declassify(rho);

        let mut prf = Secret::<[PrfOutput; 2 * MAX_K]>::blank();
        Batch::new(backend)
            .matrix(rho, k, form.sampled(k, public), &mut [])
            .prf(sigma, self.long_outputs(2 * k), &mut prf[..2 * k])
            .run();
        let (for_s, for_e) = prf.split_at(k);

        let mut noise = Secret::blank();
        let mut factors = Secret::<[Factor; MAX_K]>::blank();
        for i in 0..k {
            self.sample_eta_1(&for_s[i], &mut noise);
            backend.ntt(&noise, &mut s_hat[i]);
            backend.prepare(&s_hat[i], &mut factors[i]);
        }

        let (a_hat, t_hat) = public.split_at_mut(k * k);
        let len = form.element_len();
        let mut product = Secret::blank();
        for i in 0..k {
            self.sample_eta_1(&for_e[i], &mut noise);
            backend.dot(&a_hat[k * i..], 1, &factors[..k], &mut product);
            self.encode_t(
                &mut product,
                &noise,
                &mut t_hat[i],
                &mut ek[i * len..][..len],
            );
        }
        ek[k * len..].copy_from_slice(rho);
    }

    /// Lines 2 to 8 of K-PKE.Encrypt: samples Â and decodes t̂. `digests` share the hashing.
    #[inline(never)]
    pub(crate) fn expand(
        self,
        ek: &[u8],
        public: &mut [NttPoly],
        dither: &mut Dither,
        digests: &mut [Digest<'_>],
    ) {
        let k = self.k;
        Batch::new(self.backend)
            .digests(digests)
            .matrix(rho_of(ek), k, self.form.sampled(k, public), dither.room())
            .run();
        self.decode_t(ek, &mut public[k * k..]);
    }

    /// What is left of [`Self::expand`] for the key's owner, who kept Â and t̂.
    pub(crate) fn sample_dither(self, ek: &[u8], dither: &mut Dither, digests: &mut [Digest<'_>]) {
        Batch::new(self.backend)
            .digests(digests)
            .matrix(rho_of(ek), self.k, &mut [], dither.room())
            .run();
    }

    /// The rest of K-PKE.Encrypt (algorithm 14), for an encoded message 0 ≤ μ < q.
    #[inline(never)]
    pub(crate) fn encrypt(
        self,
        public: &[NttPoly],
        dither: &Dither,
        mu: &Poly,
        r: &[u8; 32],
        c: &mut [u8],
    ) {
        let mut prf = Secret::<[PrfOutput; 2 * MAX_K + 1]>::blank();
        let prf = &mut prf[..2 * self.k + 1];
        Batch::new(self.backend)
            .prf(r, self.long_outputs(self.k), prf)
            .run();
        self.encrypt_with_prf(public, dither, mu, prf, c);
    }

    /// A frame of its own, so that its arrays and Keccak's are not on the stack together.
    #[inline(never)]
    fn encrypt_with_prf(
        self,
        public: &[NttPoly],
        dither: &Dither,
        mu: &Poly,
        prf: &[PrfOutput],
        c: &mut [u8],
    ) {
        let Self {
            backend, k, du, dv, ..
        } = self;
        let (a_hat, t_hat) = public.split_at(k * k);
        let (for_y, for_e1, for_e2) = (&prf[..k], &prf[k..2 * k], &prf[2 * k]);

        let (mut noise, mut transformed) = (Secret::blank(), Secret::blank());
        let mut y_hat = Secret::<[Factor; MAX_K]>::blank();
        let y_hat = &mut y_hat[..k];
        for i in 0..k {
            self.sample_eta_1(&for_y[i], &mut noise);
            backend.ntt(&noise, &mut transformed);
            backend.prepare(&transformed, &mut y_hat[i]);
        }

        let (c1, c2) = c.split_at_mut(k * encoded_len(du));
        let mut sum = Secret::blank();
        for i in 0..k {
            backend.dot(&a_hat[i..], k, y_hat, &mut transformed);
            backend.inverse_ntt(&transformed, &mut sum);
            self.sample_eta_2(&for_e1[i], &mut noise);
            backend.add(&mut sum.0, &noise.0);
            self.compress(du, &mut sum.0, &mut c1[i * encoded_len(du)..]);
        }

        backend.dot(t_hat, 1, y_hat, &mut transformed);
        dither.add_to(backend, &mut transformed);
        backend.inverse_ntt(&transformed, &mut sum);
        self.sample_eta_2(for_e2, &mut noise);
        backend.add(&mut sum.0, &noise.0);
        backend.add(&mut sum.0, &mu.0);
        self.compress(dv, &mut sum.0, c2);
    }

    /// K-PKE.Decrypt (algorithm 15) up to the decoder: 0 ≤ w < q, the encoded message with noise.
    #[inline(never)]
    pub(crate) fn decrypt(self, s_hat: &[NttPoly], dither: &Dither, c: &[u8], w: &mut Poly) {
        let Self {
            backend, k, du, dv, ..
        } = self;
        let (c1, c2) = c.split_at(k * encoded_len(du));
        let (mut received, mut transformed) = (Poly::BLANK, NttPoly::BLANK);
        let mut u_hat = [Factor::BLANK; MAX_K];
        for i in 0..k {
            self.decompress(du, &c1[i * encoded_len(du)..], &mut received.0);
            backend.ntt(&received, &mut transformed);
            backend.prepare(&transformed, &mut u_hat[i]);
        }

        let mut product = Secret::blank();
        backend.dot(s_hat, 1, &u_hat[..k], &mut product);
        dither.add_to(backend, &mut product);
        backend.inverse_ntt(&product, w);
        self.decompress(dv, c2, &mut received.0);
        backend.subtract_from(&mut w.0, &received.0);
        backend.reduce(&mut w.0);
    }

    /// ByteEncode₁₂ of each element, which is reduced in place.
    pub(crate) fn encode_vector(self, vector: &mut [NttPoly], out: &mut [u8]) {
        for (i, bytes) in out.chunks_mut(ELEMENT_LEN).enumerate() {
            self.backend.reduce(&mut vector[i].0);
            self.backend.pack(12, &vector[i].0, bytes);
        }
    }

    /// ByteDecode₁₂ of each element, without the reduction.
    pub(crate) fn decode_vector(self, bytes: &[u8], vector: &mut [NttPoly]) {
        for (i, bytes) in bytes.chunks(ELEMENT_LEN).take(vector.len()).enumerate() {
            self.backend.unpack(12, bytes, &mut vector[i].0);
        }
    }

    /// ByteEncode_d(Compress_d(f)), to the start of `out`.
    fn compress(self, d: u32, f: &mut Coefficients, out: &mut [u8]) {
        self.backend.compress(d, f);
        self.backend.pack(d, f, &mut out[..encoded_len(d)]);
    }

    /// Decompress_d(ByteDecode_d(bytes)), from the start of `bytes`.
    fn decompress(self, d: u32, bytes: &[u8], f: &mut Coefficients) {
        self.backend.unpack(d, &bytes[..encoded_len(d)], f);
        self.backend.decompress(d, f);
    }

    /// How many of `count` samples with η₁ need the longer PRF output: η₁ is 3 only for k = 2.
    fn long_outputs(self, count: usize) -> usize {
        if self.k == 2 { count } else { 0 }
    }

    fn sample_eta_1(self, prf: &PrfOutput, out: &mut Poly) {
        match self.long_outputs(1) {
            0 => self.sample_eta_2(prf, out),
            _ => self.backend.binomial_3(prf, out),
        }
    }

    fn sample_eta_2(self, prf: &PrfOutput, out: &mut Poly) {
        self.backend.binomial_2(&prf.as_chunks().0[0], out);
    }
}

fn rho_of(ek: &[u8]) -> &[u8; 32] {
    &ek[ek.len() - 32..].as_chunks().0[0]
}
