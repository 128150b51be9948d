//! Distributions on a range of integers, and their moment generating functions (MGFs).

use rand_core::Rng;

use crate::ring::Q;

#[derive(Clone, Debug)]
pub(crate) struct Distribution {
    min: i32,
    /// Of `min`, `min + 1` and so on. Neither end is zero.
    probabilities: Vec<f64>,
}

impl Distribution {
    /// The centred binomial distribution of FIPS 203's SamplePolyCBD.
    pub(crate) fn binomial(eta: u32) -> Self {
        let outcomes = (0..1u32 << (2 * eta)).map(|bits| bits.count_ones() as i32 - eta as i32);
        Self::of_outcomes(&outcomes.collect::<Vec<_>>())
    }

    /// Decompress(Compress(x)) − x for a uniform x mod q (FIPS 203, 4.7 and 4.8).
    ///
    /// It is not quite symmetric, because Decompress rounds q/2 upward.
    pub(crate) fn rounding(bits: u32) -> Self {
        let q = i32::from(Q);
        let round =
            |numerator: i32, denominator: i32| (2 * numerator + denominator) / (2 * denominator);
        // Without the reduction mod 2^bits, the error next to q needs none mod q.
        let errors = (0..q).map(|x| round(round(x << bits, q) * q, 1 << bits) - x);
        Self::of_outcomes(&errors.collect::<Vec<_>>())
    }

    /// Takes each of `outcomes` as equally likely.
    pub(crate) fn of_outcomes(outcomes: &[i32]) -> Self {
        let min = outcomes.iter().copied().fold(i32::MAX, i32::min);
        let max = outcomes.iter().copied().fold(i32::MIN, i32::max);
        let mut probabilities = vec![0.0; (max - min + 1) as usize];
        for outcome in outcomes {
            probabilities[(outcome - min) as usize] += 1.0 / outcomes.len() as f64;
        }
        Self { min, probabilities }
    }

    /// The distribution of the sum of two independent values.
    pub(crate) fn plus(&self, other: &Self) -> Self {
        let mut probabilities = vec![0.0; self.probabilities.len() + other.probabilities.len() - 1];
        for (i, p) in self.probabilities.iter().enumerate() {
            for (sum, q) in probabilities[i..].iter_mut().zip(&other.probabilities) {
                *sum += p * q;
            }
        }
        let min = self.min + other.min;
        Self { min, probabilities }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (i32, f64)> {
        (self.min..).zip(self.probabilities.iter().copied())
    }

    pub(crate) fn sampler(&self) -> Sampler {
        let mut below = 0.0;
        let steps = self.probabilities[..self.probabilities.len() - 1]
            .iter()
            .map(|p| {
                below += p;
                (below * 2f64.powi(32)) as u32
            });
        Sampler {
            min: self.min,
            steps: steps.collect(),
        }
    }

    /// E f(X).
    pub(crate) fn expect(&self, f: impl Fn(f64) -> f64) -> f64 {
        self.iter().map(|(value, p)| p * f(value.into())).sum()
    }

    pub(crate) fn mean(&self) -> f64 {
        self.expect(|value| value)
    }

    pub(crate) fn variance(&self) -> f64 {
        let mean = self.mean();
        self.expect(|value| (value - mean).powi(2))
    }

    pub(crate) fn max_size(&self) -> f64 {
        f64::from(self.min.abs().max(self.max()))
    }

    fn max(&self) -> i32 {
        self.min + self.probabilities.len() as i32 - 1
    }

    /// ln E exp(xX).
    pub(crate) fn log_mgf(&self, x: f64) -> f64 {
        let (up, down) = self.log_mgf_both_ways(x.abs());
        if x < 0.0 { down } else { up }
    }

    /// ln E exp(xX) and ln E exp(−xX), for x ≥ 0.
    pub(crate) fn log_mgf_both_ways(&self, x: f64) -> (f64, f64) {
        // Horner's rule towards the end that dominates, so that nothing overflows.
        let step = (-x).exp();
        let both_ends = self
            .probabilities
            .iter()
            .zip(self.probabilities.iter().rev());
        let (up, down) = both_ends.fold((0.0, 0.0), |(up, down), (low, high)| {
            (up * step + low, down * step + high)
        });
        let (min, max) = (f64::from(self.min), f64::from(self.max()));
        (x * max + f64::ln(up), -x * min + f64::ln(down))
    }

    /// A σ² for which K(x) = ln E exp(x(X − mean)) is at most σ²x²/2 at every real x.
    ///
    /// A grid covers the middle, and an inequality each of the three gaps that it leaves.
    pub(crate) fn variance_proxy(&self) -> f64 {
        const NEAR_ZERO: f64 = 1e-5;
        const RATIO: f64 = 1.01;
        let (mean, variance) = (self.mean(), self.variance());
        let range = f64::from(self.max() - self.min);
        let ratio_at = |x: f64| {
            // exp(x·(value − mean)) − 1, each from the one before.
            let (mut term, step) = ((x * (f64::from(self.min) - mean)).exp_m1(), x.exp_m1());
            let mut mgf_minus_one = 0.0;
            for p in &self.probabilities {
                mgf_minus_one += p * term;
                term = term * (1.0 + step) + step;
            }
            2.0 * mgf_minus_one.ln_1p() / (x * x)
        };

        // Below the grid, K''(x) ≤ variance·exp(|x|·range).
        let mut proxy = variance * NEAR_ZERO.exp();
        let mut x = NEAR_ZERO / range;
        // Above it, K(x) ≤ |x|·range ≤ variance·x²/2.
        while x < RATIO * 2.0 * range / variance {
            proxy = proxy.max(ratio_at(x)).max(ratio_at(-x));
            x *= RATIO;
        }
        // Between grid points, the convex K lies under its chord.
        proxy * (1.0 + RATIO).powi(2) / (4.0 * RATIO)
    }
}

/// Fast, and the same on every machine.
pub(crate) type Generator = rand::rngs::Xoshiro256PlusPlus;

/// Draws from a [`Distribution`].
pub(crate) struct Sampler {
    min: i32,
    /// The random words from which on the value is one greater.
    steps: Vec<u32>,
}

impl Sampler {
    pub(crate) fn draw(&self, rng: &mut Generator) -> f64 {
        let word = rng.next_u32();
        f64::from(self.min + self.steps.partition_point(|&step| step <= word) as i32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_mgf_matches_its_definition() {
        let skewed = Distribution::of_outcomes(&[-1, 0, 0, 3]);
        let direct = |x: f64| skewed.expect(|value| (x * value).exp()).ln();
        for x in [0.0, 0.01, 1.0, 30.0] {
            let (up, down) = skewed.log_mgf_both_ways(x);
            assert!((up - direct(x)).abs() < 1e-12 && (down - direct(-x)).abs() < 1e-12);
        }
    }

    #[test]
    fn the_variance_proxy_is_tight_for_a_biased_coin() {
        // Kearns and Saul's constant, which exceeds the variance of 0.09.
        let coin = Distribution::of_outcomes(&[1, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        let optimal = 0.8 / (2.0 * 9f64.ln());
        assert!((optimal..optimal * 1.0001).contains(&coin.variance_proxy()));
    }

    #[test]
    fn rounding_leans_upward_by_one_half_in_one_cell() {
        for bits in 1..=11 {
            let cell = 2.0 * Distribution::rounding(bits).mean() * f64::from(Q);
            let width = f64::from(Q) / f64::from(1 << bits);
            assert!((cell - width).abs() < 1.0, "{bits} bits: {cell}");
        }
        assert!(Distribution::rounding(12).variance() == 0.0);
    }
}
