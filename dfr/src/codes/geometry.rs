use gtd_kem::Code;

use crate::codes::codebook::Codebook;
use crate::codes::message_code::MessageCode;
use crate::codes::reed_muller::{ReedMuller, STEP};
use crate::codes::torus::{lee_distance, squared_distance, ways_round};
use crate::error::Error;
use crate::ring::Q;

/// How far apart the words of a code lie on the torus Z_q^ℓ.
///
/// A neighbour is a word within 1% of the minimum distance. The allowance keeps a shell together
/// when q is no multiple of the code's step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// The smallest [`toroidal_distance`](super::torus::toroidal_distance) between two words.
    pub min_distance: f64,
    /// The smallest [`lee_distance`] between two words.
    pub min_lee_distance: u64,
    /// The number of neighbours of a word, on average.
    pub neighbours: f64,
    /// The same, with a neighbour counted once for each short way round the torus that leads to it.
    pub directions: f64,
    /// The most directions that any one word has.
    pub max_directions: u64,
}

impl MessageCode {
    /// Measures the distances and counts the neighbours.
    pub fn geometry(&self) -> Result<Geometry, Error> {
        if *self == Self::Shipped(Code::Bw32) {
            return Ok(of_bw32());
        }
        Ok(of_codebook(&*self.codebook()?))
    }
}

pub(crate) fn min_distance(codebook: &Codebook) -> f64 {
    (min_over_pairs(codebook, squared_distance) as f64).sqrt()
}

fn min_over_pairs(codebook: &Codebook, distance: fn(&[u16], &[u16], u16) -> u64) -> u64 {
    let words = codebook.words();
    let to_earlier = |i| {
        words[..i]
            .iter()
            .map(move |other| distance(&words[i], other, Q))
    };
    (1..words.len())
        .flat_map(to_earlier)
        .fold(u64::MAX, u64::min)
}

fn of_codebook(codebook: &Codebook) -> Geometry {
    let (words, min_distance) = (codebook.words(), min_distance(codebook));
    let (mut neighbours, mut directions, mut max_directions) = (0, 0, 0);
    for word in words {
        let mut own_directions = 0;
        for other in words.iter().filter(|&other| other != word) {
            let ways = ways_round(word, other, (1.01 * min_distance).powi(2)).len() as u64;
            neighbours += ways.min(1);
            own_directions += ways;
        }
        directions += own_directions;
        max_directions = max_directions.max(own_directions);
    }
    Geometry {
        min_distance,
        min_lee_distance: min_over_pairs(codebook, lee_distance),
        neighbours: neighbours as f64 / words.len() as f64,
        directions: directions as f64 / words.len() as f64,
        max_directions,
    }
}

/// Two words differ by ±1 step on a word of RM(1,5), or else by 2 steps on a word of RM(3,5).
fn of_bw32() -> Geometry {
    let codes = ReedMuller::new();
    // The lightest word of each kind, as its steps, its weight, its neighbours and their directions.
    let first = codes.first_order_minimal_words().into_iter().map(|word| {
        // Each word of RM(3,5) inside the support turns some of the signs.
        let subsets = std::iter::successors(Some(word), |&set| Some(set.checked_sub(1)? & word));
        let signs = subsets.filter(|&set| codes.is_third_order(set)).count() as u64;
        (1, u64::from(word.count_ones()), signs, signs)
    });
    let third = codes.third_order_minimal_words().into_iter().map(|word| {
        let weight = u64::from(word.count_ones());
        (2, weight, 1, 1 << weight)
    });
    let kinds: Vec<(u64, _, _, _)> = first.chain(third).collect();

    let min = |measure: fn(u64, u64) -> u64| {
        let sizes = kinds
            .iter()
            .map(|&(steps, weight, ..)| measure(steps, weight));
        sizes.fold(u64::MAX, u64::min)
    };
    let squared = |steps, weight| steps * steps * weight;
    let shortest = min(squared);
    let (mut neighbours, mut directions) = (0, 0);
    for &(steps, weight, words, ways) in &kinds {
        if squared(steps, weight) == shortest {
            neighbours += words;
            directions += ways;
        }
    }
    Geometry {
        min_distance: f64::from(STEP) * (shortest as f64).sqrt(),
        min_lee_distance: u64::from(STEP) * min(|steps, weight| steps * weight),
        neighbours: neighbours as f64,
        directions: directions as f64,
        max_directions: directions,
    }
}
