//! What a sender knows of its own ciphertext, and one direction in which that may fail.

use std::array;
use std::f64::consts::SQRT_2;

use rand::RngExt;

use super::directions::{Direction, Directions, Outlook};
use super::tally::Tally;
use super::vectors::{Gram, correlations, dot, dot_each};
use crate::bounds::chernoff;
use crate::noise::distribution::{Distribution, Generator, Sampler};
use crate::noise::model::Noise;

/// The noise, split into what the sender knows and what the key holds.
pub(super) struct Model<'a> {
    noise: &'a Noise,
    directions: Directions,
    /// r, which multiplies the key's e + c_t; and e1 + c_u, which multiplies its s.
    known: [Sampler; 2],
    unknown: [&'a Distribution; 2],
    unknown_variances: [f64; 2],
    scalar: Sampler,
}

#[derive(Clone)]
pub(super) struct Ciphertext {
    /// The known factors of each kind of product, as a batch.
    factors: [Vec<f64>; 2],
    /// A direction in the first block, which stands for any block.
    direction: Direction,
    /// e2 + c_v at the direction's nonzero entries, times their signs; then spares for other
    /// directions. So a change of direction keeps what the scalars have gained.
    pushes: Vec<f64>,
    outlook: Outlook,
}

impl<'a> Model<'a> {
    pub(super) fn new(noise: &'a Noise, directions: Directions) -> Self {
        let unknown = [&noise.a[0], &noise.b];
        Self {
            noise,
            directions,
            known: [noise.b.sampler(), noise.a[1].sampler()],
            unknown,
            unknown_variances: unknown.map(Distribution::variance),
            scalar: noise.scalar.sampler(),
        }
    }

    /// In all the blocks together.
    pub(super) fn direction_count(&self) -> f64 {
        self.noise.blocks() * self.directions.count()
    }

    /// The random sign hides a mean of at most a quarter of a unit.
    fn draw_scalar(&self, rng: &mut Generator) -> f64 {
        let sign = if rng.random() { -1.0 } else { 1.0 };
        sign * self.scalar.draw(rng)
    }

    /// The covariance of a block of the noise, over the keys. Every block has the same.
    fn covariance(&self, factors: &[Vec<f64>; 2]) -> Gram {
        let batches = [0, 1].map(|kind| (&factors[kind][..], self.unknown_variances[kind]));
        Gram::new(self.noise.dimension, &batches)
    }
}

impl Ciphertext {
    /// An honest one, with any direction.
    pub(super) fn draw(model: &Model<'_>, rng: &mut Generator) -> Self {
        let dimension = model.noise.dimension;
        let length = model.noise.products as usize * dimension;
        let factors =
            array::from_fn(|kind| (0..length).map(|_| model.known[kind].draw(rng)).collect());
        let direction = model.directions.draw(rng);
        let pushes: Vec<_> = (0..dimension).map(|_| model.draw_scalar(rng)).collect();
        let outlook = Outlook {
            gap: gap(&direction, &pushes),
            variance: model.covariance(&factors).form(&direction.entries),
        };
        Self {
            factors,
            direction,
            pushes,
            outlook,
        }
    }

    pub(super) fn energy(&self) -> f64 {
        self.outlook.energy()
    }

    /// Metropolis steps, which preserve the honest distribution times exp(−coldness·energy).
    pub(super) fn stir(&mut self, model: &Model<'_>, coldness: f64, rng: &mut Generator) {
        /// These are cheap, and are refused more often than a factor's steps.
        const ROUNDS: usize = 4;
        self.stir_factors(model, coldness, rng);
        let covariance = model.covariance(&self.factors);
        for i in (0..self.pushes.len())
            .cycle()
            .take(ROUNDS * self.pushes.len())
        {
            let old = std::mem::replace(&mut self.pushes[i], model.draw_scalar(rng));
            let gap = gap(&self.direction, &self.pushes);
            let outlook = Outlook {
                gap,
                ..self.outlook
            };
            if !step(&mut self.outlook, outlook, coldness, rng) {
                self.pushes[i] = old;
            }
        }
        for _ in 0..ROUNDS * ROUNDS {
            let direction = model.directions.propose(&self.direction, rng);
            let outlook = Outlook {
                gap: gap(&direction, &self.pushes),
                variance: covariance.form(&direction.entries),
            };
            if step(&mut self.outlook, outlook, coldness, rng) {
                self.direction = direction;
            }
        }
    }

    fn stir_factors(&mut self, model: &Model<'_>, coldness: f64, rng: &mut Generator) {
        // A factor f adds fᵀ·M·f to the variance, times that of the key's factor.
        let d = &self.direction.entries;
        let matrix = Gram::new(d.len(), &[(d, 1.0)]);
        for (kind, factors) in self.factors.iter_mut().enumerate() {
            let (sampler, weight) = (&model.known[kind], model.unknown_variances[kind]);
            for i in 0..d.len() {
                let (slopes, diagonal) = (dot_each(factors, matrix.row(i)), matrix.row(i)[i]);
                for (coefficient, slope) in factors[i * slopes.len()..].iter_mut().zip(slopes) {
                    let change = sampler.draw(rng) - *coefficient;
                    let growth = change * (2.0 * slope + change * diagonal);
                    let variance = self.outlook.variance + weight * growth;
                    let outlook = Outlook {
                        variance,
                        ..self.outlook
                    };
                    if step(&mut self.outlook, outlook, coldness, rng) {
                        *coefficient += change;
                    }
                }
            }
        }
    }

    /// Draws the rest of the ciphertext, and adds up all its directions.
    pub(super) fn tally(&self, model: &Model<'_>, coldness: f64, rng: &mut Generator) -> Tally {
        let block = |_| self.pushes.iter().map(|_| model.draw_scalar(rng)).collect();
        let mut scalars: Vec<Vec<_>> = (0..model.noise.blocks() as usize).map(block).collect();
        let own = scalars[0].iter_mut().zip(&self.direction.entries);
        for ((scalar, entry), push) in own.filter(|(_, entry)| **entry != 0.0).zip(&self.pushes) {
            *scalar = entry.signum() * push;
        }
        let covariance = model.covariance(&self.factors);
        let mut tally = Tally::new(self.energy(), coldness);
        model
            .directions
            .scan(&self.direction, &covariance, &scalars, rng, &mut tally);
        tally
    }

    /// The ln of the share of keys that fail along the direction, with their true distribution.
    pub(super) fn ln_failure(&self, model: &Model<'_>) -> f64 {
        let Outlook { gap, variance } = self.outlook;
        if gap < variance.sqrt() {
            // This near the middle, a sum of so many terms is Gaussian.
            return (libm::erfc(gap / variance.sqrt() / SQRT_2) / 2.0).ln();
        }
        let d = &self.direction.entries;
        let weights = self
            .factors
            .each_ref()
            .map(|factors| correlations(factors, d));
        let log_mgf = |t: f64| {
            let of_kind = |(weights, unknown): (&Vec<f64>, &Distribution)| {
                weights.iter().map(|w| unknown.log_mgf(t * w)).sum::<f64>()
            };
            weights.iter().zip(model.unknown).map(of_kind).sum()
        };
        chernoff::tail(log_mgf, gap, gap / variance).ln_estimate
    }
}

fn gap(direction: &Direction, pushes: &[f64]) -> f64 {
    let d = &direction.entries;
    let nonzero = d.iter().filter(|&&entry| entry != 0.0);
    let known = nonzero.zip(pushes).map(|(entry, push)| entry.abs() * push);
    dot(d, d) / 2.0 - known.sum::<f64>()
}

/// Metropolis's rule: moves to `new` with probability exp(−coldness·rise in energy).
fn step(outlook: &mut Outlook, new: Outlook, coldness: f64, rng: &mut Generator) -> bool {
    let rise = coldness * (new.energy() - outlook.energy());
    let chance = rng.random::<f64>();
    // The first test implies the second, and usually spares it.
    let accepted = chance < 1.0 - rise || chance < libm::exp(-rise);
    if accepted {
        *outlook = new;
    }
    accepted
}
