//! Sixteen points of the D4 lattice in Z_6⁴, in Liu and Sakzad's order, scaled by ⌊q/6⌋.

use super::codebook::Codebook;

#[rustfmt::skip]
pub(super) const D4: Codebook<4, 16> = Codebook {
    scale: 554,
    words: [
        [0, 0, 0, 0], [4, 2, 4, 0], [3, 3, 3, 3], [2, 0, 4, 2],
        [2, 4, 2, 0], [3, 1, 1, 1], [1, 1, 3, 5], [1, 5, 1, 3],
        [0, 2, 2, 2], [3, 5, 5, 5], [1, 3, 5, 1], [0, 4, 4, 4],
        [4, 0, 2, 4], [4, 4, 0, 2], [5, 1, 5, 3], [5, 5, 3, 1],
    ],
};
