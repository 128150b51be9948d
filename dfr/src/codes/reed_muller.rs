//! The two binary codes inside BW32 = RM(1,5) + 2·RM(3,5), read off the shipped encoder.
//!
//! A word is a `u32` whose bit i belongs to entry i of a block.

use gtd_kem::Code;

use crate::codes::codebook::shipped_word;
use crate::ring::Q;

/// BW32's entries are 0, 1, 2 or 3 times this.
pub(crate) const STEP: u16 = Q / 4;

pub(crate) struct ReedMuller {
    /// A basis of RM(1,5). Being its dual, RM(3,5) has these as parity checks.
    basis: Vec<u32>,
}

impl ReedMuller {
    pub(crate) fn new() -> Self {
        Self { basis: basis(0) }
    }

    /// The nonzero words of RM(1,5) that are no disjoint union of others: all but the word of ones.
    pub(crate) fn first_order_minimal_words(&self) -> Vec<u32> {
        let mut words = vec![0];
        for row in &self.basis {
            words.extend(words.clone().iter().map(|word| word ^ row));
        }
        words.retain(|&word| word != 0 && word != u32::MAX);
        words
    }

    /// The same for RM(3,5). Its weights are even, and among any 8 positions the 6 parity checks
    /// leave room for a lighter word, so these are the words of weight 4 and 6.
    pub(crate) fn third_order_minimal_words(&self) -> Vec<u32> {
        let mut words = Vec::new();
        for weight in [4, 6] {
            self.extend_words(0, weight, &mut words);
        }
        words
    }

    pub(crate) fn is_third_order(&self, word: u32) -> bool {
        self.basis
            .iter()
            .all(|check| (word & check).count_ones().is_multiple_of(2))
    }

    /// Adds `missing` ones below those of `prefix`, in every way that gives a word of RM(3,5).
    fn extend_words(&self, prefix: u32, missing: u32, words: &mut Vec<u32>) {
        if missing == 0 {
            words.extend(self.is_third_order(prefix).then_some(prefix));
            return;
        }
        for position in 0..prefix.trailing_zeros() {
            self.extend_words(prefix | 1 << position, missing - 1, words);
        }
    }
}

/// The nonzero images of single message bits in one binary digit of the entries.
fn basis(digit: u32) -> Vec<u32> {
    let row = |bit: u32| {
        let word = shipped_word(Code::Bw32, 1 << bit).into_iter().rev();
        word.fold(0, |row, entry| {
            row << 1 | u32::from(entry / STEP) >> digit & 1
        })
    };
    (0..32).map(row).filter(|&row| row != 0).collect()
}

/// The positions of the ones.
pub(crate) fn support(word: u32) -> impl Iterator<Item = usize> {
    (0..32).filter(move |position| word >> position & 1 == 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_encoder_spans_the_two_dual_codes() {
        let codes = ReedMuller::new();
        let mut rows = basis(1);
        assert_eq!((codes.basis.len(), rows.len()), (6, 26));
        assert!(rows.iter().all(|&row| codes.is_third_order(row)));
        // Elimination finds the 26 rows independent.
        while let Some(row) = rows.pop() {
            assert_ne!(row, 0);
            for other in &mut rows {
                *other = (*other ^ row).min(*other);
            }
        }
    }

    #[test]
    fn the_minimal_words_have_the_known_weights() {
        let codes = ReedMuller::new();
        let count = |words: &[u32], weight| {
            words
                .iter()
                .filter(|word| word.count_ones() == weight)
                .count()
        };
        let (first, third) = (
            codes.first_order_minimal_words(),
            codes.third_order_minimal_words(),
        );
        assert_eq!((first.len(), count(&first, 16)), (62, 62));
        assert_eq!((count(&third, 4), count(&third, 6)), (1240, 27_776));

        let mut lighter = Vec::new();
        for weight in [1, 2, 3, 5] {
            codes.extend_words(0, weight, &mut lighter);
        }
        assert!(lighter.is_empty() && codes.basis.contains(&u32::MAX));
    }
}
