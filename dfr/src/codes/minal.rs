use crate::codes::codebook::{Codebook, check_dimension};
use crate::error::Error;
use crate::ring::{N, Q};

/// ⌊q/2⌋.
const HALF: u16 = Q / 2;

/// A Minal code (Paiva et al., CHES 2025): entry i is ⌊q/2⌋·x\[i\] + γ·x\[i − 1\], with i mod ℓ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Minal {
    dimension: usize,
    gamma: u16,
}

impl Minal {
    /// Needs ℓ from 2 to 256, and γ below ⌊q/2⌋ = 1664, where words would coincide.
    pub fn new(dimension: usize, gamma: u16) -> Result<Self, Error> {
        if !(2..=N).contains(&dimension) {
            let reason = format!("a Minal code has a dimension from 2 to {N}, not {dimension}");
            return Err(Error::Parameter(reason));
        }
        if gamma >= HALF {
            let reason = format!("gamma must be below {HALF}, not {gamma}");
            return Err(Error::Parameter(reason));
        }
        Ok(Self { dimension, gamma })
    }

    /// The code whose γ is nearest to γ* = ⌊q/2⌋·(ℓ − √(2ℓ − 1))/(ℓ − 1), which maximises the
    /// minimum distance.
    pub fn optimal(dimension: usize) -> Result<Self, Error> {
        let l = dimension as f64;
        let gamma = f64::from(HALF) * (l - (2.0 * l - 1.0).sqrt()) / (l - 1.0);
        Self::new(dimension, gamma.round() as u16)
    }

    /// γ.
    pub fn gamma(self) -> u16 {
        self.gamma
    }

    /// The minimum toroidal distance, by Liu and Sakzad's Lemma 1.
    ///
    /// The lemma needs signs that alternate all the way round. In an odd dimension one pair cannot,
    /// which adds one unit to one entry.
    pub fn min_distance(self) -> f64 {
        let (half, gamma) = (f64::from(HALF), f64::from(self.gamma));
        let entry = half - gamma;
        let last_entry = entry + (self.dimension % 2) as f64;
        let all_bits = (self.dimension - 1) as f64 * entry * entry + last_entry * last_entry;
        half.hypot(gamma).min(all_bits.sqrt())
    }

    /// The word for the message bits `x(0)` to `x(ℓ − 1)`.
    pub fn word(self, x: impl Fn(usize) -> bool) -> Vec<u16> {
        let bit = |i| u16::from(x(i % self.dimension));
        let entry = |i| HALF * bit(i) + self.gamma * bit(i + self.dimension - 1);
        (0..self.dimension).map(entry).collect()
    }

    /// All the words, for ℓ ≤ 8.
    pub fn codebook(self) -> Result<Codebook, Error> {
        check_dimension(self.dimension)?;
        let word = |bits: u32| self.word(|i| bits >> i & 1 == 1);
        Codebook::new((0..1 << self.dimension).map(word).collect())
    }
}
