//! The secret polynomials of key generation, by the definitions alone.

use std::sync::LazyLock;

use gtd_kem::SetInfo;
use shake::digest::ExtendableOutput;
use shake::{Shake128, Shake256};

const Q: i64 = 3329;

type Poly = [i64; 256];

/// Each holds k elements, reduced.
#[derive(Default)]
pub(crate) struct KeyVectors {
    pub(crate) s_hat: Vec<i16>,
    /// Â∘ŝ, with any dither.
    pub(crate) product: Vec<i16>,
    /// t before it is compressed.
    pub(crate) t: Vec<i16>,
}

impl KeyVectors {
    /// Checks its own work against the key `ek`, so that no search is for the wrong values.
    pub(crate) fn new(set: &SetInfo, rho: &[u8], sigma: &[u8], ek: &[u8]) -> Self {
        let (k, dt) = (set.k, set.dt as usize);
        let noise = |counter| binomial(sigma, counter, if k == 2 { 3 } else { 2 });
        let s_hat = Vec::from_iter((0..k).map(|j| ntt(&noise(j))));
        let mut vectors = Self::default();
        for i in 0..k {
            let mut product = if dt < 12 {
                uniform(rho, k, i)
            } else {
                [0; 256]
            };
            for (j, s_hat) in s_hat.iter().enumerate() {
                product = add(&product, &multiply(&uniform(rho, j, i), s_hat));
            }
            let t = add(&inverse_ntt(&product), &noise(k + i));
            let sent = match dt {
                12 => ntt(&t),
                _ => t.map(|x| ((x << dt) + Q / 2) / Q % (1 << dt)),
            };
            assert_eq!(sent, std::array::from_fn(|n| field(ek, dt, 256 * i + n)));
            vectors.s_hat.extend(s_hat[i].map(|x| x as i16));
            vectors.product.extend(product.map(|x| x as i16));
            vectors.t.extend(t.map(|x| x as i16));
        }
        vectors
    }
}

fn field(bytes: &[u8], width: usize, index: usize) -> i64 {
    let bits = width * index..width * (index + 1);
    bits.rfold(0, |x, bit| {
        2 * x + i64::from((bytes[bit / 8] >> (bit % 8)) & 1)
    })
}

fn uniform(rho: &[u8], j: usize, i: usize) -> Poly {
    let mut bytes = [0; 840];
    Shake128::digest_xof([rho, &[j as u8, i as u8]].concat(), &mut bytes);
    let mut accepted = (0..).map(|n| field(&bytes, 12, n)).filter(|x| *x < Q);
    std::array::from_fn(|_| accepted.next().unwrap())
}

fn binomial(sigma: &[u8], counter: usize, eta: usize) -> Poly {
    let mut bytes = [0; 192];
    Shake256::digest_xof([sigma, &[counter as u8]].concat(), &mut bytes);
    let ones = |n| i64::from(field(&bytes, eta, n).count_ones());
    std::array::from_fn(|n| (ones(2 * n) - ones(2 * n + 1)).rem_euclid(Q))
}

/// γ^exponent, where X² − γ is the modulus of the pair that holds `position`.
fn gamma(position: usize, exponent: usize) -> i64 {
    static POWERS: LazyLock<Poly> =
        LazyLock::new(|| std::array::from_fn(|n| (0..n).fold(1, |x, _| 17 * x % Q)));
    let pair = usize::from((position as u8 / 2).reverse_bits() >> 1);
    POWERS[(2 * pair + 1) * exponent % 256]
}

fn ntt(f: &Poly) -> Poly {
    std::array::from_fn(|n| {
        (0..128)
            .map(|j| f[2 * j + n % 2] * gamma(n, j))
            .sum::<i64>()
            % Q
    })
}

/// 128·3303 is 1 mod q.
fn inverse_ntt(f: &Poly) -> Poly {
    let term = |n: usize, j: usize| f[2 * j + n % 2] * gamma(2 * j, 256 - n / 2);
    std::array::from_fn(|n| 3303 * (0..128).map(|j| term(n, j)).sum::<i64>() % Q)
}

fn add(f: &Poly, g: &Poly) -> Poly {
    std::array::from_fn(|n| (f[n] + g[n]) % Q)
}

fn multiply(f: &Poly, g: &Poly) -> Poly {
    std::array::from_fn(|n| match n % 2 {
        0 => (f[n] * g[n] + f[n + 1] * g[n + 1] * gamma(n, 1)) % Q,
        _ => (f[n - 1] * g[n] + f[n] * g[n - 1]) % Q,
    })
}
