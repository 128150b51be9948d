use std::collections::HashMap;

use gtd_kem::{Code, hazmat};

use crate::codes::selection::spread_out;
use crate::codes::torus::lee_distance;
use crate::error::Error;
use crate::ring::{MAX_DIMENSION, N, Q};

/// A code given by its words: 2^ℓ distinct points of the torus Z_q^ℓ, for ℓ from 1 to 8.
///
/// Word number `x[0] + 2·x[1] + 4·x[2] + …` carries the message bits `x`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Codebook {
    words: Vec<Vec<u16>>,
}

impl Codebook {
    /// Checks that `words` are 2^ℓ distinct words of ℓ entries, each below q = 3329.
    pub fn new(words: Vec<Vec<u16>>) -> Result<Self, Error> {
        Self::with_places(words, |index| format!("word {}", index + 1))
    }

    /// The words that `gtd-kem`'s own encoder produces. BW32 has too many to list.
    pub fn shipped(code: Code) -> Result<Self, Error> {
        check_dimension(code.dimension())?;
        let words = (0..1 << code.dimension()).map(|bits| shipped_word(code, bits));
        Self::new(words.collect())
    }

    /// Liu and Sakzad's baseline: 16 of the 25 words of Chiang and Wolf's (4,2,4) code over Z_5,
    /// which has the maximum Lee distance, scaled by ⌊q/5⌋.
    pub fn maximum_lee_distance() -> Result<Self, Error> {
        const GENERATOR: [[u16; 4]; 2] = [[3, 4, 1, 0], [0, 3, 4, 1]];
        let word = |m: u16| {
            let entry = |i: usize| (m % 5 * GENERATOR[0][i] + m / 5 * GENERATOR[1][i]) % 5;
            (0..4).map(entry).collect()
        };
        let words: Vec<_> = (0..25).map(word).collect();
        Self::scaled(spread_out(&words, 16, |a, b| lee_distance(a, b, 5))?, 5)
    }

    /// The number ℓ of entries in a word, which is also the number of bits that it carries.
    pub fn dimension(&self) -> usize {
        self.words[0].len()
    }

    /// The words, in message order.
    pub fn words(&self) -> &[Vec<u16>] {
        &self.words
    }

    /// Carries words from Z_p^ℓ to Z_q^ℓ.
    pub(crate) fn scaled(mut words: Vec<Vec<u16>>, p: u16) -> Result<Self, Error> {
        for entry in words.iter_mut().flatten() {
            *entry *= Q / p;
        }
        Self::new(words)
    }

    /// As [`Self::new`], with `place` telling the user where to find a faulty word.
    pub(crate) fn with_places(
        words: Vec<Vec<u16>>,
        place: impl Fn(usize) -> String,
    ) -> Result<Self, Error> {
        let fault = |index, reason: String| Error::Codebook(format!("{}: {reason}", place(index)));
        let Some(dimension) = words.first().map(Vec::len) else {
            return Err(Error::Codebook(
                "no words found: expected one word of whole numbers per line, or a JSON list of lists"
                    .into(),
            ));
        };

        let mut seen = HashMap::new();
        for (index, word) in words.iter().enumerate() {
            if word.is_empty() {
                return Err(fault(index, "the word is empty".into()));
            }
            if word.len() != dimension {
                let (length, first) = (word.len(), place(0));
                let reason = format!("the word has length {length}, but {dimension} at {first}");
                return Err(fault(index, reason));
            }
            check_dimension(dimension)?;
            if let Some(entry) = word.iter().find(|&&entry| entry >= Q) {
                return Err(fault(index, format!("{entry} is not below q = {Q}")));
            }
            if let Some(earlier) = seen.insert(word, index) {
                let reason = format!("duplicate of the word at {}", place(earlier));
                return Err(fault(index, reason));
            }
        }

        let (found, needed) = (words.len(), 1 << dimension);
        let rule = format!("a code of dimension {dimension} has {needed} words, not {found}");
        if found < needed {
            return Err(fault(found - 1, format!("the words end early: {rule}")));
        }
        if found > needed {
            return Err(fault(needed, format!("too many words from here: {rule}")));
        }
        Ok(Self { words })
    }
}

pub(crate) fn check_dimension(dimension: usize) -> Result<(), Error> {
    if dimension > MAX_DIMENSION {
        return Err(Error::TooLarge(format!(
            "the code has dimension {dimension}, and the limit for a codebook is {MAX_DIMENSION}"
        )));
    }
    Ok(())
}

/// The positions of one block, as message bits and as coefficients alike: j, j + ν, j + 2ν, …
pub(crate) fn block_positions(block: usize, dimension: usize) -> impl Iterator<Item = usize> {
    (block..N).step_by(N / dimension)
}

/// What the shipped encoder makes of `bits` in the first block.
pub(crate) fn shipped_word(code: Code, bits: u32) -> Vec<u16> {
    let positions = || block_positions(0, code.dimension());
    let mut message = [0; N / 8];
    for (i, position) in positions().enumerate() {
        message[position / 8] |= u8::from(bits >> i & 1 == 1) << (position % 8);
    }
    let polynomial = hazmat::encode(code, &message);
    positions().map(|position| polynomial[position]).collect()
}
