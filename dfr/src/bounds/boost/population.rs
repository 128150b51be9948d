//! Population annealing, from honest ciphertexts to those that a long search would find.
//!
//! At coldness λ, a ciphertext and one of its directions are drawn with their honest probability
//! times exp(−λ·energy)/C. So a ciphertext alone is drawn Σ exp(−λ·energy)/C times too often, with
//! the sum over all its directions. Each step of cooling measures how C changes.

use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::ciphertext::{Ciphertext, Model};
use super::tally::Tally;
use crate::noise::distribution::Generator;

pub(super) const SIZE: usize = 256;

/// The standard deviation of the ln of the weights in one step of cooling.
const STEP: f64 = 0.2;

pub(super) struct Population<'a> {
    model: &'a Model<'a>,
    members: Vec<Ciphertext>,
    coldness: f64,
    /// ln C.
    ln_normaliser: f64,
    rng: Generator,
}

/// A whole ciphertext, in natural logarithms.
pub(super) struct Sample {
    /// Its honest probability over its probability in the population.
    pub(super) ln_weight: f64,
    /// What the sender ranks it by: Σ exp(−energy).
    pub(super) ln_score: f64,
    /// The share of keys that it makes fail.
    pub(super) ln_failure: f64,
}

impl<'a> Population<'a> {
    pub(super) fn new(model: &'a Model<'a>, seed: u64) -> Self {
        let mut rng = Generator::seed_from_u64(seed);
        Self {
            model,
            members: (0..SIZE)
                .map(|_| Ciphertext::draw(model, &mut rng))
                .collect(),
            coldness: 0.0,
            ln_normaliser: libm::log(model.direction_count()),
            rng,
        }
    }

    /// Cools until the members lie about the edge of the best exp(`ln_kept`) of all ciphertexts.
    ///
    /// It goes at least to coldness 1, where the members are the ciphertexts that honest failures
    /// come from. `progress` receives a number from 0 to 1.
    pub(super) fn cool_to(&mut self, ln_kept: f64, progress: impl Fn(f64)) {
        /// The ciphertexts that outrank a typical member are about 1/20 of that member's weight.
        const LN_SPREAD: f64 = 3.0;
        /// Below this energy nothing is left to gain.
        const CERTAIN: f64 = 0.01;
        /// Scanning is slow, so a few members tell how many directions share a ciphertext.
        const PROBES: usize = 8;

        let (start, goal) = (self.ln_normaliser, ln_kept + LN_SPREAD);
        let mut ln_sharing = f64::INFINITY;
        loop {
            let energies: Vec<_> = self.members.iter().map(Ciphertext::energy).collect();
            let energy = mean(energies.iter().copied());
            // The ln of a typical member's weight, were its own direction its only bad one.
            let unshared = self.ln_normaliser + self.coldness * energy;
            if self.coldness >= 1.0 && unshared - ln_sharing <= goal {
                let probes = self.map_tallies(PROBES, |_, tally| libm::log(tally.cooled));
                ln_sharing = mean(probes.into_iter());
            }
            if self.coldness >= 1.0 && (unshared - ln_sharing <= goal || energy < CERTAIN) {
                return;
            }
            let rarity = ((start - unshared) / (start - ln_kept)).max(0.0).sqrt();
            progress(rarity.min(self.coldness).min(1.0));

            let deviation = mean(energies.iter().map(|each| (each - energy).powi(2))).sqrt();
            // Stop at 1 on the way, and stay finite if all the energies are equal.
            let limit = if self.coldness < 1.0 {
                1.0
            } else {
                2.0 * self.coldness
            };
            let coldness = (self.coldness + STEP / deviation).min(limit);
            self.cool(coldness, &energies, energy);
        }
    }

    /// Weighs every member, and calls `done` after each.
    pub(super) fn samples(&mut self, done: impl Fn() + Sync) -> Vec<Sample> {
        let Self {
            model,
            coldness,
            ln_normaliser,
            ..
        } = *self;
        self.map_tallies(SIZE, |member, tally| {
            // The member's own direction is a typical one, and gives the others their scale.
            let ln_union = member.ln_failure(model) + tally.plain.ln();
            done();
            Sample {
                ln_weight: ln_normaliser + coldness * member.energy() - tally.cooled.ln(),
                ln_score: tally.plain.ln() - member.energy(),
                ln_failure: ln_at_least_one(ln_union),
            }
        })
    }

    /// Reweights the members for the new coldness, resamples them, and stirs them.
    fn cool(&mut self, coldness: f64, energies: &[f64], mean_energy: f64) {
        let change = coldness - self.coldness;
        let weight = |energy| libm::exp(-change * (energy - mean_energy));
        let weights: Vec<_> = energies.iter().map(weight).collect();
        let mean_weight = mean(weights.iter().copied());
        self.ln_normaliser += libm::log(mean_weight) - change * mean_energy;
        self.coldness = coldness;

        // Evenly spaced picks disturb the population least.
        let mut credit = self.rng.random::<f64>();
        let mut picked = Vec::new();
        for (member, weight) in self.members.drain(..).zip(weights) {
            credit += weight / mean_weight;
            picked.extend(std::iter::repeat_n(member, credit as usize));
            credit = credit.fract();
        }
        let (model, rngs) = (self.model, self.rngs(picked.len()));
        let members = picked.par_iter_mut().zip(rngs);
        members.for_each(|(member, mut rng)| member.stir(model, coldness, &mut rng));
        self.members = picked;
    }

    /// Maps `count` evenly spaced members and their tallies, on all cores.
    fn map_tallies<T: Send>(
        &mut self,
        count: usize,
        map: impl Fn(&Ciphertext, Tally) -> T + Sync,
    ) -> Vec<T> {
        let rngs = self.rngs(count).into_par_iter().enumerate();
        let results = rngs.map(|(i, mut rng)| {
            let member = &self.members[i * self.members.len() / count];
            map(member, member.tally(self.model, self.coldness, &mut rng))
        });
        results.collect()
    }

    /// One for each member, so that the result does not depend on the number of cores.
    fn rngs(&mut self, count: usize) -> Vec<Generator> {
        (0..count)
            .map(|_| Generator::from_rng(&mut self.rng))
            .collect()
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    (values.len() as f64).recip() * values.sum::<f64>()
}

/// The ln of the chance that any of many independent events occurs, from that of their sum.
fn ln_at_least_one(ln_sum: f64) -> f64 {
    if ln_sum < -30.0 {
        return ln_sum;
    }
    (-(-ln_sum.exp()).exp_m1()).ln()
}
