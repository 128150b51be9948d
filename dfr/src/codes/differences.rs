//! The short differences d between codewords, sorted into classes that share one computation.
//!
//! Repeat the code with period q in every coordinate. If the decoder prefers another word, the
//! noise n is at least as near to that word's nearest copy d as to 0, so ⟨n, d⟩ ≥ ‖d‖²/2. While
//! all |n_i| < q/2, that copy has all |d_i| < q: each entry goes one of the two ways round the
//! torus. Otherwise ⟨n, d⟩ ≥ ‖d‖²/2 holds for a d = ±q·e_i. That makes at most 4^ℓ vectors a word.

use std::collections::HashMap;
use std::hash::Hash;

use crate::codes::codebook::Codebook;
use crate::codes::torus::ways_round;
use crate::error::Error;
use crate::ring::{self, MAX_DIMENSION, Q, Vector};

/// These keep the memory near 100 MB, and the closed forms to a few seconds.
const MAX_DIFFERENCES: usize = 8_000_000;
const MAX_CLASSES: usize = 20_000;

pub(crate) struct Differences {
    pub(crate) classes: Vec<Vector>,
    pub(crate) terms: Vec<Term>,
    /// For each word, the index in `terms` of each of its differences.
    pub(crate) by_word: Vec<Vec<u32>>,
}

/// A member of a class, with some entries moved one unit away from zero.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Term {
    pub(crate) class: usize,
    pub(crate) moved_entries: u32,
    pub(crate) norm_squared: u32,
}

impl Differences {
    pub(crate) fn within(codebook: &Codebook, radius_squared: f64) -> Result<Self, Error> {
        let (dimension, shrunk) = (codebook.dimension(), shrunk_sizes(codebook));
        let (mut classes, mut terms) = (Numbering::new(), Numbering::new());
        let mut class_of_shape = HashMap::new();
        let mut by_word = Vec::new();
        let mut total = 0;
        for word in codebook.words() {
            let mut near = periods(dimension, radius_squared);
            for other in codebook.words().iter().filter(|&other| other != word) {
                near.extend(ways_round(word, other, radius_squared));
            }
            let term_of = |d: &Vector| {
                let shape = d.map(|entry| entry.signum() * shrunk[entry.unsigned_abs() as usize]);
                let class = *class_of_shape
                    .entry(shape)
                    .or_insert_with(|| classes.number(ring::class_of(&shape, dimension)));
                terms.number(Term {
                    class,
                    moved_entries: d.iter().zip(&shape).map(|(a, b)| a.abs_diff(*b)).sum(),
                    norm_squared: ring::norm_squared(d),
                }) as u32
            };
            by_word.push(near.iter().map(term_of).collect());

            total += near.len();
            if total > MAX_DIFFERENCES || classes.items.len() > MAX_CLASSES {
                return Err(too_irregular());
            }
        }
        Ok(Self {
            classes: classes.items,
            terms: terms.items,
            by_word,
        })
    }
}

pub(crate) fn too_irregular() -> Error {
    Error::TooLarge(
        "too many different pairs of words contribute at these parameters; \
         try a larger d_u or d_v, or count failures by simulation"
            .into(),
    )
}

/// The vectors ±q·e_i, if they are short enough.
fn periods(dimension: usize, radius_squared: f64) -> Vec<Vector> {
    if f64::from(Q).powi(2) > radius_squared {
        return Vec::new();
    }
    let mut period = Vector::default();
    period[0] = Q.into();
    let shifted = |shift| ring::transform(&period, dimension, shift, 1);
    (0..2 * dimension).map(shifted).collect()
}

/// Maps each size |d_i| to itself, or to one less if that size occurs too.
///
/// As q is odd, sizes come in pairs such as 832 and 833. Kept apart, they would split the 6 classes
/// of E8's shortest vectors into hundreds. Smaller dimensions are cheap enough as they are.
fn shrunk_sizes(codebook: &Codebook) -> Vec<i32> {
    /// Below this, one unit would loosen the bound noticeably.
    const LARGE: usize = 256;
    let q = usize::from(Q);
    let mut shrunk: Vec<i32> = (0..=Q.into()).collect();
    if codebook.dimension() < MAX_DIMENSION {
        return shrunk;
    }
    let mut occurs = vec![false; q + 1];
    for word in codebook.words() {
        for (a, b) in codebook
            .words()
            .iter()
            .flat_map(|other| word.iter().zip(other))
        {
            let size = usize::from(a.abs_diff(*b));
            (occurs[size], occurs[q - size]) = (true, true);
        }
    }
    for size in LARGE..q {
        if occurs[size] && shrunk[size] == size as i32 {
            shrunk[size + 1] = size as i32;
        }
    }
    shrunk
}

/// Numbers distinct items in the order of their first appearance.
struct Numbering<T> {
    items: Vec<T>,
    numbers: HashMap<T, usize>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn new() -> Self {
        Self {
            items: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use gtd_kem::Code;

    use super::*;

    #[test]
    fn e8_has_240_shortest_vectors_in_6_classes() {
        let near = Differences::within(&Codebook::shipped(Code::E8).unwrap(), 5.6e6).unwrap();
        assert_eq!(near.classes.len(), 6);
        assert!(near.by_word.iter().all(|terms| terms.len() == 240));
    }

    #[test]
    fn the_plain_code_is_reached_both_ways_and_through_the_period() {
        let all = Differences::within(&Codebook::shipped(Code::Plain).unwrap(), 1e9).unwrap();
        for terms in &all.by_word {
            let size = |&term: &u32| all.terms[term as usize].norm_squared.isqrt();
            assert!(terms.iter().map(size).eq([3329, 3329, 1664, 1665]));
        }
    }
}
