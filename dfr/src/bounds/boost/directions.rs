//! The differences d along which a block is likeliest to fail, when ⟨n, d⟩ ≥ ‖d‖²/2.

use std::array;

use gtd_kem::Code;

use rand::RngExt;

use super::tally::Tally;
use super::vectors::{Gram, add_multiple, dot};
use crate::codes::geometry::min_distance;
use crate::codes::message_code::MessageCode;
use crate::codes::reed_muller::{ReedMuller, STEP, support};
use crate::codes::torus::ways_round;
use crate::error::Error;
use crate::noise::distribution::Generator;
use crate::ring::N;

/// A codebook's differences count up to this multiple of the least ‖d‖².
const REACH: f64 = 1.5;

/// BW32's dimension, its blocks, and the weight of the words that its first stage confuses.
const DIMENSION: usize = 32;
const BLOCKS: usize = N / DIMENSION;
const WEIGHT: usize = 16;

pub(super) enum Directions {
    /// Those of each word of a codebook, one word after the other.
    Listed {
        all: Vec<Vec<f64>>,
        /// Where each word's begin, and where the last one's end.
        starts: Vec<usize>,
    },
    /// Every pattern of ±1 steps on these supports. The second stage's are no shorter, far fewer,
    /// and have flatter spectra.
    Bw32 { supports: Vec<[usize; WEIGHT]> },
}

#[derive(Clone)]
pub(super) struct Direction {
    pub(super) entries: Vec<f64>,
    /// Its place in the list, or that of its support.
    index: usize,
}

/// How the noise along a direction looks to a sender, who does not know the key.
#[derive(Clone, Copy)]
pub(super) struct Outlook {
    /// What the key must contribute: ‖d‖²/2 less the part of e2 + c_v.
    pub(super) gap: f64,
    /// The variance of what it does contribute.
    pub(super) variance: f64,
}

impl Outlook {
    /// About −ln of the chance of failure.
    pub(super) fn energy(self) -> f64 {
        self.gap.max(0.0).powi(2) / (2.0 * self.variance)
    }
}

impl Directions {
    pub(super) fn of(code: &MessageCode) -> Result<Self, Error> {
        if *code == MessageCode::Shipped(Code::Bw32) {
            let positions = |word| {
                let positions: Vec<_> = support(word).collect();
                array::from_fn(|i| positions[i])
            };
            let words = ReedMuller::new().first_order_minimal_words();
            let supports = words.into_iter().map(positions).collect();
            return Ok(Self::Bw32 { supports });
        }
        let codebook = code.codebook()?;
        let radius_squared = REACH * min_distance(&codebook).powi(2);
        let (mut all, mut starts) = (Vec::new(), vec![0]);
        for word in codebook.words() {
            for other in codebook.words().iter().filter(|&other| other != word) {
                for d in ways_round(word, other, radius_squared) {
                    all.push(d[..word.len()].iter().map(|&entry| entry.into()).collect());
                }
            }
            starts.push(all.len());
        }
        Ok(Self::Listed { all, starts })
    }

    /// How many a block has, on average.
    pub(super) fn count(&self) -> f64 {
        match self {
            Self::Listed { all, starts } => all.len() as f64 / (starts.len() - 1) as f64,
            Self::Bw32 { supports } => (supports.len() << WEIGHT) as f64,
        }
    }

    /// Any one, uniformly.
    pub(super) fn draw(&self, rng: &mut Generator) -> Direction {
        match self {
            Self::Listed { all, .. } => {
                let index = rng.random_range(0..all.len());
                let entries = all[index].clone();
                Direction { entries, index }
            }
            Self::Bw32 { supports } => {
                let (index, signs) = (rng.random_range(0..supports.len()), rng.random::<u32>());
                let mut entries = vec![0.0; DIMENSION];
                for position in supports[index] {
                    let negative = signs >> position & 1 == 1;
                    entries[position] = f64::from(STEP) * if negative { -1.0 } else { 1.0 };
                }
                Direction { entries, index }
            }
        }
    }

    /// A direction to try in place of `old`, from which `old` would be proposed just as often.
    pub(super) fn propose(&self, old: &Direction, rng: &mut Generator) -> Direction {
        match self {
            Self::Bw32 { supports } if rng.random_range(0..4) > 0 => {
                let mut new = old.clone();
                new.entries[supports[old.index][rng.random_range(0..WEIGHT)]] *= -1.0;
                new
            }
            _ => self.draw(rng),
        }
    }

    /// Adds up every direction of every block.
    ///
    /// `scalars` has e2 + c_v by block. The first block carries the word of `own`, and the others
    /// carry random words.
    pub(super) fn scan(
        &self,
        own: &Direction,
        covariance: &Gram,
        scalars: &[Vec<f64>],
        rng: &mut Generator,
        tally: &mut Tally,
    ) {
        match self {
            Self::Listed { all, starts } => {
                let mut word = starts.partition_point(|&start| start <= own.index) - 1;
                for scalars in scalars {
                    for d in &all[starts[word]..starts[word + 1]] {
                        let (gap, variance) =
                            (dot(d, d) / 2.0 - dot(d, scalars), covariance.form(d));
                        tally.add(Outlook { gap, variance }.energy(), 1.0);
                    }
                    word = rng.random_range(0..starts.len() - 1);
                }
            }
            Self::Bw32 { supports } => {
                for support in supports {
                    scan_signs(support, covariance, scalars, tally);
                }
            }
        }
    }
}

/// Adds up the patterns of ±1 on `support`: each that matters alone, and a sample of the others.
fn scan_signs(
    support: &[usize; WEIGHT],
    covariance: &Gram,
    scalars: &[Vec<f64>],
    tally: &mut Tally,
) {
    /// Odd, so that the sample favours no sign.
    const ONE_IN: u32 = 61;
    let threshold = f64::from(STEP) * WEIGHT as f64 / 2.0;
    let rows = support.map(|i| support.map(|j| covariance.row(i)[j]));
    let scalars: [[f64; BLOCKS]; WEIGHT] =
        support.map(|i| array::from_fn(|block| scalars[block][i]));

    let (mut signs, mut product, mut known) = ([1.0; WEIGHT], [0.0; WEIGHT], [0.0; BLOCKS]);
    for i in 0..WEIGHT {
        add_multiple(&mut product, 1.0, &rows[i]);
        add_multiple(&mut known, 1.0, &scalars[i]);
    }
    let (mut variance, mut minor) = (product.iter().sum(), tally.minor_energy());
    // A Gray code flips one sign a step. The last sign stays, as d and −d share their variance.
    for step in 1..=1u32 << (WEIGHT - 1) {
        let most = known.iter().fold(0.0, |most, known| {
            if known.abs() > most {
                known.abs()
            } else {
                most
            }
        });
        let matters = (threshold - most).max(0.0).powi(2) <= 2.0 * minor * variance;
        if matters || step.is_multiple_of(ONE_IN) {
            let copies = if matters { 1.0 } else { ONE_IN.into() };
            for gap in known
                .iter()
                .flat_map(|known| [threshold - known, threshold + known])
            {
                tally.add(Outlook { gap, variance }.energy(), copies);
            }
            minor = tally.minor_energy();
        }
        let i = step.trailing_zeros() as usize;
        let change = -2.0 * signs[i];
        signs[i] += change;
        variance += change * (2.0 * product[i] + change * rows[i][i]);
        add_multiple(&mut product, change, &rows[i]);
        add_multiple(&mut known, change, &scalars[i]);
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::bounds::boost::vectors::correlations;

    #[test]
    fn the_quick_scan_comes_close_to_a_plain_sum() {
        // With small factors a few patterns make the sum, and with large ones many do.
        for size in [15, 100] {
            let mut rng = Generator::seed_from_u64(1);
            let mut random = |size: i32| -> Vec<f64> {
                (0..DIMENSION)
                    .map(|_| rng.random_range(-size..=size).into())
                    .collect()
            };
            let (factors, scalars) = (
                [(); 8].map(|()| random(size)).concat(),
                [(); BLOCKS].map(|()| random(200)),
            );
            let support: [_; WEIGHT] = array::from_fn(|i| 2 * i + i % 2);

            let mut energies = Vec::new();
            for signs in 0..1 << WEIGHT {
                let mut d = [0.0; DIMENSION];
                for (i, &position) in support.iter().enumerate() {
                    d[position] = f64::from(STEP) * f64::from(1 - 2 * (signs >> i & 1));
                }
                let weights = correlations(&factors, &d);
                let variance = dot(&weights, &weights);
                let gaps = scalars
                    .iter()
                    .map(|scalars| dot(&d, &d) / 2.0 - dot(&d, scalars));
                energies.extend(gaps.map(|gap| Outlook { gap, variance }.energy()));
            }
            let least = energies.iter().copied().fold(f64::MAX, f64::min);
            let mut tally = Tally::new(least, 2.0);
            scan_signs(
                &support,
                &Gram::new(DIMENSION, &[(&factors, 1.0)]),
                &scalars,
                &mut tally,
            );
            for (coldness, quick) in [(1.0, tally.plain), (2.0, tally.cooled)] {
                let terms = energies
                    .iter()
                    .map(|energy| f64::exp(coldness * (least - energy)));
                let plain: f64 = terms.sum();
                assert!((quick / plain - 1.0).abs() < 0.05, "{quick} {plain}");
            }
        }
    }
}
