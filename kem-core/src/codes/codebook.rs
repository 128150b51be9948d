//! Codes small enough to list. Both directions visit every word, so no index depends on a secret.

use super::{Best, BlockCode, cost, lane_bits};
use crate::backend::Row;

/// The bits x select word number x₀ + 2x₁ + 4x₂ + …
pub(super) struct Codebook<const L: usize, const WORDS: usize> {
    pub(super) scale: i32,
    pub(super) words: [[i32; L]; WORDS],
}

impl<const L: usize, const WORDS: usize> BlockCode<L> for Codebook<L, WORDS> {
    #[inline(always)]
    fn encode<R: Row>(&self, bits: &[u8; L]) -> [R; L] {
        let mut entries = [R::splat(0); L];
        for (number, word) in self.words.iter().enumerate() {
            let mut matches = u8::MAX;
            for (i, bits) in bits.iter().enumerate() {
                matches &= if (number >> i) & 1 == 1 { *bits } else { !bits };
            }
            let chosen = R::from_bits(matches);
            for (entry, symbol) in entries.iter_mut().zip(word) {
                *entry = *entry | (chosen & R::splat(self.scale * symbol));
            }
        }
        entries
    }

    #[inline(always)]
    fn decode<R: Row>(&self, received: &[R; L]) -> [u8; L] {
        let mut nearest = Best::none();
        for (number, word) in self.words.iter().enumerate() {
            let mut total = R::splat(0);
            for (x, symbol) in received.iter().zip(word) {
                total = total + cost(*x, self.scale * symbol);
            }
            nearest.offer(total, R::splat(number as i32));
        }
        let mut bits = [0; L];
        for (i, byte) in bits.iter_mut().enumerate() {
            *byte = lane_bits(nearest.label, i);
        }
        bits
    }
}
