//! Sums P(⟨noise, d⟩ ≥ ‖d‖²/2) over the blocks and over every difference d of a codebook.
//!
//! No term is dropped from the bound. The longest differences share one crude bound, the others
//! get the Gaussian closed form, and those that then still matter get the exact MGF.

use std::collections::HashMap;

use rayon::prelude::*;

use crate::bounds::chernoff::Tail;
use crate::bounds::exact::Exact;
use crate::bounds::gaussian::Gaussian;
use crate::codes::codebook::Codebook;
use crate::codes::differences::{Differences, Term, too_irregular};
use crate::codes::geometry;
use crate::error::Error;
use crate::noise::model::Noise;
use crate::progress::Progress;
use crate::ring::{self, Vector};

/// The share of the sum that each of the two shortcuts may take. It costs 0.006 bits.
const NEGLIGIBLE: f64 = 1.0 / 256.0;

/// An exact MGF takes up to some tens of milliseconds.
const MAX_EXACT_CLASSES: usize = 3000;

/// Sums of probabilities, which may exceed 1.
pub(crate) struct Sums {
    pub(crate) bound: f64,
    pub(crate) worst_message_bound: f64,
    pub(crate) estimate: f64,
    pub(crate) gaussian_bound: f64,
}

/// If the worst message's sum is above a `ceiling` below 1, all the sums may be loose.
pub(crate) fn sum(
    codebook: &Codebook,
    noise: &Noise,
    ceiling: f64,
    progress: Progress<'_>,
) -> Result<Sums, Error> {
    let mut union = Union::new(noise, progress);
    let mut radius_squared = 1.01 * geometry::min_distance(codebook).powi(2);
    loop {
        let far = union.far(radius_squared);
        let near = union.near(
            &Differences::within(codebook, radius_squared)?,
            far,
            ceiling,
        )?;
        if near.estimate >= 1.0 || far <= NEGLIGIBLE * near.bound {
            return Ok(Sums {
                bound: near.bound + far,
                worst_message_bound: near.worst_message_bound + far,
                estimate: near.estimate,
                gaussian_bound: near.gaussian_bound + far,
            });
        }
        // What lies a little further out may make the rest negligible, so grow by steps.
        let limit = 1.5 * radius_squared;
        while radius_squared < limit && union.far(radius_squared) > NEGLIGIBLE * near.bound {
            radius_squared *= 1.02;
        }
    }
}

struct Union<'a> {
    noise: &'a Noise,
    gaussian: Gaussian<'a>,
    exact: Exact<'a>,
    exact_tails: HashMap<Vector, Tail>,
    progress: Progress<'a>,
}

impl<'a> Union<'a> {
    fn new(noise: &'a Noise, progress: Progress<'a>) -> Self {
        Self {
            noise,
            gaussian: Gaussian::new(noise),
            exact: Exact::new(noise),
            exact_tails: HashMap::new(),
            progress,
        }
    }

    /// Bounds the terms of all the differences beyond the radius.
    fn far(&self, radius_squared: f64) -> f64 {
        let tail = self
            .gaussian
            .tail_in_any_direction(radius_squared.sqrt() / 2.0);
        self.noise.blocks() * 4f64.powi(self.noise.dimension as i32) * tail.ln_bound.exp()
    }

    fn near(&mut self, near: &Differences, far: f64, ceiling: f64) -> Result<Sums, Error> {
        let closed_form = |d: &Vector| self.gaussian.tail(&d[..self.noise.dimension]);
        let mut tails: Vec<_> = near.classes.par_iter().map(closed_form).collect();
        let rough = self.add_up(near, &tails);
        // Exact terms are wasted on a sum that has reached 1, or a radius that is sure to grow.
        if rough.estimate >= 1.0 || far > NEGLIGIBLE * rough.bound {
            return Ok(rough);
        }
        let may_pass = ceiling < rough.worst_message_bound.min(1.0);
        if may_pass && self.heaviest_class(near, &tails) > ceiling {
            return Ok(rough);
        }
        self.refine(near, &mut tails)?;
        Ok(Sums {
            gaussian_bound: rough.bound,
            ..self.add_up(near, &tails)
        })
    }

    /// The exact part of the worst message's sum that comes from the class with the heaviest tail.
    fn heaviest_class(&mut self, near: &Differences, closed_forms: &[Tail]) -> f64 {
        let mut tails = vec![Tail::EMPTY; closed_forms.len()];
        let classes = closed_forms.iter().enumerate();
        if let Some((class, rough)) = classes.max_by(|a, b| a.1.ln_bound.total_cmp(&b.1.ln_bound)) {
            let d = near.classes[class];
            let exact = || self.exact.tail(&d, rough.tilt);
            tails[class] = *self.exact_tails.entry(d).or_insert_with(exact);
        }
        self.add_up(near, &tails).worst_message_bound
    }

    /// Replaces closed forms by exact tails, largest first, until the rest is negligible.
    fn refine(&mut self, near: &Differences, tails: &mut [Tail]) -> Result<(), Error> {
        // Fixed, so that the result does not depend on the number of cores.
        const BATCH: usize = 16;
        let mut members = vec![0.0; tails.len()];
        for &term in near.by_word.iter().flatten() {
            members[near.terms[term as usize].class] += 1.0;
        }
        let share = |class: usize, tail: &Tail| members[class] * tail.ln_bound.exp();
        let mut waiting: Vec<_> = (0..tails.len())
            .map(|class| (class, share(class, &tails[class])))
            .collect();
        waiting.sort_by(|a, b| a.1.total_cmp(&b.1));

        let (mut done, mut refined) = (0, 0.0);
        loop {
            let mut rest = 0.0;
            let negligible = waiting.iter().take_while(|(_, share)| {
                rest += share;
                rest <= NEGLIGIBLE * refined
            });
            let needed = waiting.len() - negligible.count();
            if done > 0 && done + needed > MAX_EXACT_CLASSES {
                return Err(too_irregular());
            }
            (self.progress)(done as u64, (done + needed) as u64);
            if needed == 0 {
                return Ok(());
            }

            let batch = waiting.split_off(waiting.len() - needed.min(BATCH));
            let exact = batch.par_iter().map(|&(class, _)| {
                let d = &near.classes[class];
                let known = self.exact_tails.get(d).copied();
                (
                    class,
                    known.unwrap_or_else(|| self.exact.tail(d, tails[class].tilt)),
                )
            });
            for (class, tail) in exact.collect::<Vec<_>>() {
                self.exact_tails.insert(near.classes[class], tail);
                tails[class] = tail;
                refined += share(class, &tail);
                done += 1;
            }
        }
    }

    fn add_up(&self, near: &Differences, tails: &[Tail]) -> Sums {
        let of_term = |term: &Term| {
            let (ln_bound, ln_estimate) =
                self.moved(&near.classes[term.class], &tails[term.class], term);
            (ln_bound.exp(), ln_estimate.exp())
        };
        let terms: Vec<_> = near.terms.par_iter().map(of_term).collect();
        let (mut bound, mut worst, mut estimate) = (0.0, 0.0, 0.0);
        for word in &near.by_word {
            let word = word.iter().map(|&term| terms[term as usize]);
            let word_bound: f64 = word.clone().map(|(bound, _)| bound).sum();
            bound += word_bound;
            worst = word_bound.max(worst);
            estimate += word.map(|(_, estimate)| estimate).sum::<f64>();
        }
        let per_word = self.noise.blocks() / near.by_word.len() as f64;
        Sums {
            bound: per_word * bound,
            worst_message_bound: self.noise.blocks() * worst,
            estimate: per_word * estimate,
            gaussian_bound: per_word * bound,
        }
    }

    /// Carries the ln of a bound and of an estimate from d to d + δ, where δ has entries 0 and ±1.
    ///
    /// The log-MGF is convex: K((1 − ε)·t·d + ε·s·u) ≤ (1 − ε)·K(t·d) + ε·K(s·u). With u = δ/‖δ‖
    /// and the right ε, the argument on the left is (1 − ε)·t·(d + δ).
    fn moved(&self, d: &Vector, tail: &Tail, term: &Term) -> (f64, f64) {
        if term.moved_entries == 0 || tail.tilt == 0.0 {
            return (tail.ln_bound, tail.ln_estimate);
        }
        let (t, length) = (tail.tilt, f64::from(ring::norm_squared(d)).sqrt());
        let moved_length = f64::from(term.norm_squared).sqrt();
        let along_d = tail.ln_bound + t * length * length / 2.0;

        let crude = self.gaussian.tail_in_any_direction(length / 2.0);
        let (s, along_u) = (crude.tilt, crude.ln_bound + crude.tilt * length / 2.0);
        let t_delta = t * f64::from(term.moved_entries).sqrt();
        let epsilon = t_delta / (s + t_delta);
        let threshold = moved_length * moved_length / 2.0;
        let ln_bound = (1.0 - epsilon) * (along_d - t * threshold) + epsilon * along_u;

        // The estimate needs no margin, and takes d + δ as parallel to d.
        (
            ln_bound,
            tail.ln_estimate - t * length * (moved_length - length) / 2.0,
        )
    }
}

#[cfg(test)]
mod tests {
    use gtd_kem::Code;

    use super::*;
    use crate::codes::minal::Minal;
    use crate::noise::parameters::Parameters;

    #[test]
    fn moving_entries_by_one_keeps_the_bound_valid_and_tight() {
        let noise = Noise::new(Parameters::new(3, 9, 4).unwrap(), 8);
        let union = Union::new(&noise, &|_, _| ());
        let d = [832, 832, -832, 832, 832, 832, -832, 832];
        let tail = union.exact.tail(&d, 1e-5);
        let mut moved = d;
        for moved_entries in 1..=8 {
            moved[moved_entries - 1] += d[moved_entries - 1].signum();
            let term = Term {
                class: 0,
                moved_entries: moved_entries as u32,
                norm_squared: ring::norm_squared(&moved),
            };
            let (ln_bound, ln_estimate) = union.moved(&d, &tail, &term);
            let direct = union.exact.tail(&moved, tail.tilt);
            assert!((direct.ln_bound..direct.ln_bound + 0.1).contains(&ln_bound));
            assert!((direct.ln_estimate - ln_estimate).abs() < 0.02);
        }
    }

    #[test]
    fn the_shortcuts_stay_just_above_the_sum_of_every_exact_term() {
        let minal = Minal::optimal(4).unwrap().codebook().unwrap();
        for codebook in [Codebook::shipped(Code::D4).unwrap(), minal] {
            let all = Differences::within(&codebook, f64::INFINITY).unwrap();
            for (dt, du, dv) in [(12, 10, 5), (12, 8, 3), (12, 9, 2), (8, 10, 4)] {
                let parameters = Parameters::new(3, du, dv).unwrap().with_dt(dt).unwrap();
                let noise = Noise::new(parameters, 4);
                let union = Union::new(&noise, &|_, _| ());
                let exact = |d| union.exact.tail(d, 1e-5);
                let full = union.add_up(&all, &all.classes.iter().map(exact).collect::<Vec<_>>());
                let quick = sum(&codebook, &noise, 1.0, &|_, _| ()).unwrap();
                for ratio in [
                    quick.bound / full.bound,
                    quick.worst_message_bound / full.worst_message_bound,
                ] {
                    assert!((0.9998..1.01).contains(&ratio), "{ratio}");
                }
            }
        }
    }
}
