//! The log-MGF of ⟨noise, d⟩ for ℓ ≤ 8, by enumerating the small factor b of a product.
//!
//! Given b, ⟨a·b, d⟩ = Σ a_i·w_i with w_i = ⟨yⁱ·b, d⟩, and the a_i are independent. So its MGF is
//! Σ_b P(b)·Π_i M_a(t·w_i).
//!
//! Rounding makes a slightly asymmetric. Split ln M_a into its even part E and its odd part O.
//! As b and −b are equally likely, the odd parts enter only through cosh(Σ O), which is at most
//! exp(ℓ·Σ O²/2). So the even function E + ℓ·O²/2 may stand for ln M_a, and signs stop mattering.

use std::iter;
use std::sync::OnceLock;

use crate::bounds::chernoff::{self, Tail};
use crate::noise::distribution::Distribution;
use crate::noise::model::Noise;
use crate::ring::{self, MAX_DIMENSION, Vector};

pub(crate) struct Exact<'a> {
    noise: &'a Noise,
    /// Slow to list, and not needed for a hopeless rate.
    orbits: OnceLock<Vec<(Vector, f64)>>,
}

impl<'a> Exact<'a> {
    pub(crate) fn new(noise: &'a Noise) -> Self {
        let orbits = OnceLock::new();
        Self { noise, orbits }
    }

    /// P(⟨noise, d⟩ ≥ ‖d‖²/2), with `guess` near the best tilt.
    pub(crate) fn tail(&self, d: &Vector, guess: f64) -> Tail {
        let threshold = f64::from(ring::norm_squared(d)) / 2.0;
        chernoff::tail(self.log_mgf(d), threshold, guess)
    }

    fn log_mgf(&self, d: &Vector) -> impl Fn(f64) -> f64 {
        let orbits = self.orbits.get_or_init(|| orbits(self.noise));
        let (sizes, rows) = self.weights(orbits, d);
        let scalars = self.noise.scalars_log_mgf(d);
        move |t| {
            let mgfs = |&size: &u32| {
                let x = t * f64::from(size);
                self.noise.a.each_ref().map(|a| self.even_mgf(a, x))
            };
            let table: Vec<_> = sizes.iter().map(mgfs).collect();
            let mut sums = [0.0; 2];
            for (row, &(_, probability)) in rows.iter().zip(orbits) {
                let times = |[first, second]: [f64; 2], &slot: &u32| {
                    let mgfs = table[slot as usize];
                    [first * mgfs[0], second * mgfs[1]]
                };
                let product = row.iter().fold([probability; 2], times);
                sums = [sums[0] + product[0], sums[1] + product[1]];
            }
            self.noise.products * (sums[0].ln() + sums[1].ln()) + scalars(t)
        }
    }

    /// The distinct values of |w_i|, and for each orbit the places of its own among them.
    fn weights(
        &self,
        orbits: &[(Vector, f64)],
        d: &Vector,
    ) -> (Vec<u32>, Vec<[u32; MAX_DIMENSION]>) {
        let dimension = self.noise.dimension;
        // w_i = ⟨b, y^−i·d⟩ = Σ b_j·(y^−j·d)_i. Beyond ℓ it is zero, where every MGF is 1.
        let shifts: Vec<_> = (0..dimension)
            .map(|j| ring::transform(d, dimension, 2 * dimension - j, 1))
            .collect();
        let largest = d.iter().map(|entry| entry.abs()).sum::<i32>() as usize;
        let mut slots = vec![None; largest * self.noise.b.max_size() as usize + 1];
        let mut sizes = Vec::new();

        let mut rows = vec![[0; MAX_DIMENSION]; orbits.len()];
        let (mut w, mut previous) = (Vector::default(), &Vector::default());
        for (row, (b, _)) in rows.iter_mut().zip(orbits) {
            // An orbit differs from the one before in a coefficient or two.
            for ((new, old), shift) in b.iter().zip(previous).zip(&shifts) {
                if new != old {
                    for (w, entry) in w.iter_mut().zip(shift) {
                        *w += (new - old) * entry;
                    }
                }
            }
            previous = b;
            for (slot, w) in row.iter_mut().zip(w) {
                *slot = *slots[w.unsigned_abs() as usize].get_or_insert_with(|| {
                    sizes.push(w.unsigned_abs());
                    sizes.len() as u32 - 1
                });
            }
        }
        (sizes, rows)
    }

    fn even_mgf(&self, a: &Distribution, x: f64) -> f64 {
        let (up, down) = a.log_mgf_both_ways(x);
        let (even, odd) = ((up + down) / 2.0, (up - down) / 2.0);
        (even + self.noise.dimension as f64 * odd * odd / 2.0).exp()
    }
}

/// One b for each set {yⁱ·b}, with that set's probability. All its members give the same |w_i|.
fn orbits(noise: &Noise) -> Vec<(Vector, f64)> {
    // Each b is numbered by its coefficients, read as octal digits. Negation mirrors a digit.
    let digits: Vec<_> = noise.b.iter().collect();
    let (last, top) = (digits.len() - 1, 3 * (noise.dimension - 1));
    let times_y = |b: usize| (b & ((1 << top) - 1)) << 3 | (last - (b >> top));
    let next = |&b: &usize| {
        let place = (0..=top).step_by(3).find(|place| b >> place & 7 < last)?;
        Some(((b >> place) + 1) << place)
    };

    let mut seen = vec![0u8; 1 << top];
    let mut orbits = Vec::new();
    for first in iter::successors(Some(0), next) {
        let (mut member, mut probability) = (first, 0.0);
        while seen[member / 8] >> (member % 8) & 1 == 0 {
            seen[member / 8] |= 1 << (member % 8);
            member = times_y(member);
            probability += 1.0;
        }
        if probability > 0.0 {
            let mut b = Vector::default();
            for (i, coefficient) in b[..noise.dimension].iter_mut().enumerate() {
                let (value, p) = digits[first >> (3 * i) & 7];
                *coefficient = value;
                probability *= p;
            }
            orbits.push((b, probability));
        }
    }
    orbits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bounds::gaussian::Gaussian;
    use crate::noise::parameters::Parameters;

    /// Sums over every b, with every sign and the true asymmetric MGFs.
    fn log_mgf_by_definition(noise: &Noise, d: &[i32], t: f64) -> f64 {
        let mut factors = vec![(vec![], 1.0)];
        for _ in d {
            let extend = |(b, p): (Vec<i32>, f64)| {
                let digits = noise.b.iter();
                digits.map(move |(value, q)| ([&b[..], &[value]].concat(), p * q))
            };
            factors = factors.into_iter().flat_map(extend).collect();
        }
        let mgf = |a: &Distribution, w: i32| a.expect(|value| (t * value * f64::from(w)).exp());
        let product = |a| {
            let term = |(b, p): &(Vec<i32>, f64)| {
                let signed_d = |m: usize| if m < d.len() { d[m] } else { -d[m - d.len()] };
                let w = |i| (0..d.len()).map(|j| b[j] * signed_d(i + j)).sum();
                p * (0..d.len()).map(|i| mgf(a, w(i))).product::<f64>()
            };
            factors.iter().map(term).sum::<f64>().ln()
        };
        noise.products * noise.a.iter().map(product).sum::<f64>()
            + d.iter()
                .map(|&entry| mgf(&noise.scalar, entry).ln())
                .sum::<f64>()
    }

    #[test]
    fn a_class_bounds_each_member_tightly() {
        const E8: &[i32] = &[832, -832, -832, 832, 832, 832, -832, -832];
        let cases: [(usize, u32, u32, &[i32]); 8] = [
            (2, 12, 9, &[-1664]),
            (3, 12, 8, &[1664, -446]),
            (2, 12, 10, &[-1108, 559, 0, 1662]),
            (3, 12, 9, E8),
            (2, 7, 11, &[1665]),
            (4, 5, 8, &[-1664, -446]),
            (3, 8, 8, &[1108, 1108, 1108, 0]),
            (3, 8, 10, E8),
        ];
        for (k, dt, du, entries) in cases {
            let parameters = Parameters::new(k, du, 4).unwrap().with_dt(dt).unwrap();
            let noise = Noise::new(parameters, entries.len());
            let mut d = Vector::default();
            d[..entries.len()].copy_from_slice(entries);
            let t = 0.5 / noise.variance();
            let truth = log_mgf_by_definition(&noise, entries, t);
            let ours = Exact::new(&noise).log_mgf(&ring::class_of(&d, entries.len()))(t);
            assert!(
                (truth - 1e-6..truth + 0.03).contains(&ours),
                "{ours} {truth}"
            );
        }
    }

    /// Real rounding errors lean too little to expose a shortcut that ignored it.
    #[test]
    fn both_methods_hold_when_either_factor_leans_far_to_one_side() {
        let leaning: [&[i32]; 3] = [&[2, 3, 4], &[-5, -1, -1, -1], &[-1, -1, -1, -1, -1, 5]];
        for (kind, outcomes) in [0, 1]
            .into_iter()
            .flat_map(|kind| leaning.map(|a| (kind, a)))
        {
            let mut noise = Noise::new(Parameters::new(3, 12, 12).unwrap(), 4);
            noise.a[kind] = Distribution::of_outcomes(outcomes);
            for entries in [[900, 900, 900, 900], [900, -900, 0, 1600], [1664, 0, 0, 0]] {
                let mut d = Vector::default();
                d[..4].copy_from_slice(&entries);
                let threshold = f64::from(ring::norm_squared(&d)) / 2.0;
                let closed_form = Gaussian::new(&noise).tail(&entries);
                let exact = Exact::new(&noise).tail(&ring::class_of(&d, 4), closed_form.tilt);
                for Tail { tilt, ln_bound, .. } in [closed_form, exact] {
                    let truth = log_mgf_by_definition(&noise, &entries, tilt) - tilt * threshold;
                    assert!(
                        truth - 1e-6 < ln_bound && ln_bound < -5.0,
                        "{outcomes:?} {entries:?}"
                    );
                }
            }
        }
    }

    #[test]
    fn one_dimension_agrees_with_direct_convolution() {
        /// Equally likely outcomes, for a distribution whose probabilities are multiples of 1/total.
        fn outcomes(distribution: &Distribution, total: f64) -> Vec<i32> {
            let repeat = |(value, p): (i32, f64)| vec![value; (p * total).round() as usize];
            distribution.iter().flat_map(repeat).collect()
        }
        for (dt, du, dv) in [(12, 10, 4), (12, 9, 3), (12, 8, 4), (9, 10, 4)] {
            let parameters = Parameters::new(3, du, dv).unwrap().with_dt(dt).unwrap();
            let noise = Noise::new(parameters, 1);
            let mut sum = noise.scalar.clone();
            for a in &noise.a {
                let (a, b) = (outcomes(a, 16.0 * 3329.0), outcomes(&noise.b, 16.0));
                let products = a.iter().flat_map(|a| b.iter().map(move |b| a * b));
                let product = Distribution::of_outcomes(&products.collect::<Vec<_>>());
                sum = (0..768).fold(sum, |sum, _| product.plus(&sum));
            }
            let truth = sum.expect(|value| f64::from(value > 832.5)).ln();
            let tail = Exact::new(&noise).tail(&[1665, 0, 0, 0, 0, 0, 0, 0], 1e-5);
            assert!((tail.ln_estimate - truth).abs() < 0.03, "{tail:?} {truth}");
            assert!(tail.ln_bound > truth);
        }
    }
}
