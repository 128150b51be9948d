//! The best code of dimension two: the span of (⌊q/2⌋, γ) and (γ, ⌊q/2⌋).

use super::codebook::Codebook;
use crate::field::HALF_Q;

const HALF: i32 = HALF_Q as i32;

/// ⌊q/2⌋·(2 − √3), rounded.
const GAMMA: i32 = 446;

pub(super) const MTD2: Codebook<2, 4> = Codebook {
    scale: 1,
    words: [
        [0, 0],
        [HALF, GAMMA],
        [GAMMA, HALF],
        [HALF + GAMMA, HALF + GAMMA],
    ],
};
