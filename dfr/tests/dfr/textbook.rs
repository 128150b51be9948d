//! K-PKE without the NTT or the hashes, which shows what the maker of a ciphertext knows.
//! The rounding, the encoders and the decoders are the shipped ones.

use std::array;

use gtd_dfr::{Code, Parameters, Q};
use gtd_kem::hazmat::{self, Pke};
use rand::rngs::Xoshiro256PlusPlus as Generator;
use rand_core::{Rng, SeedableRng};

pub(crate) const N: usize = 256;

/// Whole numbers, all far below 2²⁴, in the type that multiplies fastest.
type Poly = [f32; N];

pub(crate) struct Key {
    code: Code,
    parameters: Parameters,
    rng: Generator,
    /// By column.
    a: Vec<Vec<Poly>>,
    t: Vec<Poly>,
    s: Vec<Poly>,
    /// Of a coefficient of e + c_t, which is public knowledge.
    error_variance: f32,
}

pub(crate) struct Ciphertext {
    u: Vec<Poly>,
    v: Poly,
    message: [u8; 32],
    pub(crate) encoded: [u16; N],
    /// Each of y and e1 + c_u, with the variance of the secret that multiplies it.
    pub(crate) factors: Vec<(Poly, f32)>,
    /// e2 + c_v.
    pub(crate) scalars: Poly,
}

impl Key {
    pub(crate) fn new(code: Code, parameters: Parameters, seed: u64) -> Self {
        let (k, eta, mut rng) = (
            parameters.k(),
            parameters.eta1(),
            Generator::seed_from_u64(seed),
        );
        let mut column = |_| (0..k).map(|_| uniform(&mut rng)).collect();
        let a: Vec<Vec<_>> = (0..k).map(&mut column).collect();
        let s: Vec<_> = (0..k).map(|_| binomial(eta, &mut rng)).collect();
        let row = |i: usize| {
            let dither = uniform(&mut rng);
            let exact = add(
                &inner(a.iter().map(|column| &column[i]), &s),
                &binomial(eta, &mut rng),
            );
            subtract(&round(parameters.dt(), &add(&exact, &dither)), &dither)
        };
        let t = (0..k).map(row).collect();
        let cell = f32::from(Q) / (1 << parameters.dt()) as f32;
        let rounding = if parameters.dt() == 12 {
            0.0
        } else {
            cell * cell / 12.0
        };
        let error_variance = eta as f32 / 2.0 + rounding;
        Self {
            code,
            parameters,
            rng,
            a,
            t,
            s,
            error_variance,
        }
    }

    /// Encrypts a random message with fresh coins.
    pub(crate) fn encrypt(&mut self) -> Ciphertext {
        let Self {
            parameters, rng, ..
        } = self;
        let mut message = [0; 32];
        rng.fill_bytes(&mut message);
        let encoded = hazmat::encode(self.code, &message);
        let y: Vec<_> = self
            .a
            .iter()
            .map(|_| binomial(parameters.eta1(), rng))
            .collect();

        let mut factors: Vec<_> = y.iter().map(|&y| (y, self.error_variance)).collect();
        let mut send = |exact: Poly, bits| {
            let sent = round(bits, &add(&exact, &binomial(parameters.eta2(), rng)));
            (sent, subtract(&sent, &exact))
        };
        let mut u = Vec::new();
        for column in &self.a {
            let (sent, error) = send(inner(column, &y), parameters.du());
            u.push(sent);
            factors.push((error, parameters.eta1() as f32 / 2.0));
        }
        let (v, scalars) = send(
            add(&inner(&self.t, &y), &encoded.map(f32::from)),
            parameters.dv(),
        );
        Ciphertext {
            u,
            v,
            message,
            encoded,
            factors,
            scalars,
        }
    }

    pub(crate) fn fails(&self, ciphertext: &Ciphertext) -> bool {
        let received = subtract(&ciphertext.v, &inner(&ciphertext.u, &self.s));
        hazmat::decode(self.code, &received.map(reduce)) != ciphertext.message
    }
}

fn uniform(rng: &mut Generator) -> Poly {
    array::from_fn(|_| (rng.next_u32() % u32::from(Q)) as f32)
}

fn binomial(eta: u32, rng: &mut Generator) -> Poly {
    array::from_fn(|_| (rng.next_u32() >> (32 - 2 * eta)).count_ones() as f32 - eta as f32)
}

/// Σ large·small mod x²⁵⁶ + 1.
fn inner<'a>(large: impl IntoIterator<Item = &'a Poly>, small: &[Poly]) -> Poly {
    let mut sum = [0.0; N];
    for (large, small) in large.into_iter().zip(small) {
        let wrapped = [large.map(|x| -x), *large].concat();
        for (shift, &factor) in small
            .iter()
            .enumerate()
            .filter(|(_, factor)| **factor != 0.0)
        {
            for (sum, x) in sum.iter_mut().zip(&wrapped[N - shift..]) {
                *sum += factor * x;
            }
        }
    }
    sum
}

fn round(bits: u32, f: &Poly) -> Poly {
    Pke::new(2, bits, bits)
        .unwrap()
        .round_u(&f.map(reduce))
        .map(f32::from)
}

fn add(f: &Poly, g: &Poly) -> Poly {
    array::from_fn(|i| f[i] + g[i])
}

/// With each coefficient as near to zero as it can be, mod q.
fn subtract(f: &Poly, g: &Poly) -> Poly {
    let half = f32::from(Q / 2);
    array::from_fn(|i| f32::from(reduce(f[i] - g[i] + half)) - half)
}

fn reduce(x: f32) -> u16 {
    (x as i32).rem_euclid(Q.into()) as u16
}
