//! The model of the decryption noise eᵀr − sᵀ(e1 + c_u) + e2 + c_v.
//!
//! Its one assumption is that the rounding errors c_u and c_v are those of uniform values mod q,
//! independent of each other and of the rest.
//!
//! With y = x^ν, a block of a product in Z\[x\]/(x^256 + 1) is a sum of ν independent products in
//! Z\[y\]/(y^ℓ + 1). So a block of the noise is a sum of independent terms: kν products a·b of
//! each of two kinds, and ℓ scalars. The factor b is symmetric, and absorbs all signs.

use crate::noise::distribution::Distribution;
use crate::noise::parameters::Parameters;
use crate::ring::N;

#[derive(Debug)]
pub(crate) struct Noise {
    /// ℓ.
    pub(crate) dimension: usize,
    /// kν, the number of products of each kind.
    pub(crate) products: f64,
    /// A coefficient of the factor b: r or s.
    pub(crate) b: Distribution,
    /// A coefficient of the factor a: e in the first kind, e1 + c_u in the second.
    pub(crate) a: [Distribution; 2],
    /// e2 + c_v.
    pub(crate) scalar: Distribution,
}

impl Noise {
    pub(crate) fn new(parameters: Parameters, dimension: usize) -> Self {
        let secret = Distribution::binomial(parameters.eta1());
        let rounded =
            |bits| Distribution::binomial(parameters.eta2()).plus(&Distribution::rounding(bits));
        Self {
            dimension,
            products: (parameters.k() * N / dimension) as f64,
            b: secret.clone(),
            a: [secret, rounded(parameters.du())],
            scalar: rounded(parameters.dv()),
        }
    }

    /// ν.
    pub(crate) fn blocks(&self) -> f64 {
        (N / self.dimension) as f64
    }

    /// The variance of one coefficient.
    pub(crate) fn variance(&self) -> f64 {
        let a: f64 = self.a.iter().map(|a| a.expect(|value| value * value)).sum();
        self.products * self.dimension as f64 * a * self.b.variance() + self.scalar.variance()
    }

    /// Bounds the log-MGF of ±(e2 + c_v) at x ≥ 0, whichever the sign.
    pub(crate) fn scalar_log_mgf(&self, x: f64) -> f64 {
        let (up, down) = self.scalar.log_mgf_both_ways(x);
        up.max(down)
    }

    /// Bounds the log-MGF of Σ d_i·(e2 + c_v)_i.
    pub(crate) fn scalars_log_mgf(&self, d: &[i32]) -> impl Fn(f64) -> f64 {
        let mut sizes: Vec<_> = d.iter().map(|entry| entry.abs()).collect();
        sizes.retain(|&size| size != 0);
        sizes.sort_unstable();
        move |t| {
            let equal_sizes = sizes.chunk_by(|a, b| a == b);
            equal_sizes
                .map(|run| run.len() as f64 * self.scalar_log_mgf(t * f64::from(run[0])))
                .sum()
        }
    }
}

#[cfg(test)]
mod tests {
    use gtd_kem::hazmat::Pke;

    use super::*;
    use crate::codes::torus::centred;
    use crate::ring::Q;

    /// The noise of 400 real encryptions. The keys and coins do not depend on the widths.
    fn real_noise(k: usize, du: u32, dv: u32) -> Vec<i32> {
        let pke = Pke::new(k, du, dv).unwrap();
        let received = (0..400u16).flat_map(|trial| {
            let (mut seed, mut coins) = ([1; 32], [2; 32]);
            seed[..2].copy_from_slice(&trial.to_le_bytes());
            coins[..2].copy_from_slice(&trial.to_le_bytes());
            pke.transmit(&seed, &coins, &[0; N])
        });
        received.map(|value| centred(value.into(), Q)).collect()
    }

    fn difference(a: &[i32], b: &[i32]) -> Distribution {
        let differences = a.iter().zip(b).map(|(a, b)| centred(a - b, Q));
        Distribution::of_outcomes(&differences.collect::<Vec<_>>())
    }

    fn assert_within_2_percent(real: f64, model: f64) {
        assert!((real / model - 1.0).abs() < 0.02, "{real} against {model}");
    }

    #[test]
    fn the_real_kernels_round_as_the_model_does() {
        for bits in 1..=12 {
            let pke = Pke::new(2, bits, bits).unwrap();
            for round in [Pke::round_u, Pke::round_v] {
                let error = |x| centred(i32::from(round(&pke, &[x; N])[0]) - i32::from(x), Q);
                let real = Distribution::of_outcomes(&(0..Q).map(error).collect::<Vec<_>>());
                assert!(real.iter().eq(Distribution::rounding(bits).iter()));
            }
        }
    }

    #[test]
    fn real_rounding_noise_follows_the_model() {
        for (k, du, dv) in [(2, 9, 5), (3, 9, 4), (4, 8, 3)] {
            // Twelve bits lose nothing, so each difference isolates one rounding.
            let lossless = real_noise(k, 12, 12);
            let (real, model) = (
                difference(&real_noise(k, 12, dv), &lossless),
                Distribution::rounding(dv),
            );
            let mut chi_square = 0.0;
            assert_eq!(real.iter().count(), model.iter().count());
            for ((value, seen), (same, expected)) in real.iter().zip(model.iter()) {
                assert_eq!(value, same);
                chi_square += lossless.len() as f64 * (seen - expected).powi(2) / expected;
            }
            let freedom = model.iter().count() as f64;
            assert!(chi_square < freedom + 4.0 * (2.0 * freedom).sqrt());

            let noise = Noise::new(Parameters::new(k, du, dv).unwrap(), 1);
            assert_within_2_percent(
                difference(&real_noise(k, du, 12), &lossless).variance(),
                noise.products * noise.b.variance() * Distribution::rounding(du).variance(),
            );
            let whole = Distribution::of_outcomes(&real_noise(k, du, dv));
            assert_within_2_percent(whole.variance(), noise.variance());
        }
    }
}
