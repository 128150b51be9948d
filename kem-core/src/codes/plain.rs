//! ML-KEM's own encoding: Decompress₁ and Compress₁.

use super::{BlockCode, QUARTER};
use crate::backend::Row;
use crate::field::HALF_Q;

pub(super) struct Plain;

impl BlockCode<1> for Plain {
    #[inline(always)]
    fn encode<R: Row>(&self, [bits]: &[u8; 1]) -> [R; 1] {
        [R::from_bits(*bits) & R::splat(i32::from(HALF_Q) + 1)]
    }

    #[inline(always)]
    fn decode<R: Row>(&self, &[x]: &[R; 1]) -> [u8; 1] {
        [(R::splat(QUARTER).less(x) & x.less(R::splat(3 * QUARTER + 1))).sign_bits()]
    }
}
