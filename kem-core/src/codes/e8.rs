//! The 256 points of 2·E8 in Z_4⁸: x₇ in every coordinate, plus twice a word of even parity.

use super::{BlockCode, QUARTER, cost, quaternary};
use crate::backend::Row;

pub(super) struct E8;

impl BlockCode<8> for E8 {
    #[inline(always)]
    fn encode<R: Row>(&self, bits: &[u8; 8]) -> [R; 8] {
        let mut entries = [R::splat(0); 8];
        let mut parity = 0;
        for i in 0..7 {
            entries[i] = quaternary(bits[7], bits[i]);
            parity ^= bits[i];
        }
        entries[7] = quaternary(bits[7], parity);
        entries
    }

    #[inline(always)]
    fn decode<R: Row>(&self, received: &[R; 8]) -> [u8; 8] {
        let (even_cost, mut bits) = nearest_in_coset(received, 0);
        let (odd_cost, odd_bits) = nearest_in_coset(received, 1);
        let odd = odd_cost.less(even_cost).sign_bits();
        for (byte, odd_byte) in bits.iter_mut().zip(&odd_bits) {
            *byte ^= odd & (*byte ^ odd_byte);
        }
        bits[7] = odd;
        bits
    }
}

/// Decides each coordinate alone, then flips the least reliable one if the parity is odd.
#[inline(always)]
fn nearest_in_coset<R: Row>(received: &[R; 8], coset: i32) -> (R, [u8; 8]) {
    let mut total = R::splat(0);
    let mut bits = [0; 8];
    let mut parity = 0;
    // The cost of each flip, with the coordinate in the low bits so that exactly one is least.
    let mut flips = [R::splat(0); 8];
    let mut least = R::splat(1 << 30);
    for (i, x) in received.iter().enumerate() {
        let (zero, one) = (cost(*x, QUARTER * coset), cost(*x, QUARTER * (coset + 2)));
        total = total + zero.min(one);
        bits[i] = (one - zero).sign_bits();
        parity ^= bits[i];
        flips[i] = (one - zero).abs().shift_left(3) | R::splat(i as i32);
        least = least.min(flips[i]);
    }
    for (byte, flip) in bits.iter_mut().zip(&flips) {
        *byte ^= parity & !(least - *flip).sign_bits();
    }
    (total + (R::from_bits(parity) & least.shift_right(3)), bits)
}
