//! A register holds eight coefficients, which make d bytes. It is moved as 16 bytes, so the bytes
//! pass through a buffer with room to spare.

use core::arch::aarch64::*;

use crate::backend::intrinsics::{load, store};
use crate::backend::vector::shuffles::{JOIN_WORDS, SPLIT_WORDS};
use crate::backend::vector::unrolled;
use crate::poly::{Coefficients, encoded_len};
use crate::secret::Secret;

type Padded = Secret<[u8; encoded_len(12) + 4]>;

/// Eight registers' bytes at any width, so that one bounds check serves them.
const WINDOW: usize = 7 * 12 + 16;

/// Closes the gap within each two coefficients, then within each four, then between the fours.
#[target_feature(enable = "neon")]
pub(crate) fn pack(d: u32, f: &Coefficients, out: &mut [u8]) {
    let (join, len) = (load(&JOIN_WORDS[d as usize], 0), d as usize);
    let mut padded = Padded::blank();
    for (i, f) in f.as_chunks::<64>().0.iter().enumerate() {
        let window = &mut padded[8 * len * i..][..WINDOW];
        unrolled!(for j in [0, 1, 2, 3, 4, 5, 6, 7] {
            let ones = vreinterpretq_u32_u8(load(f, 8 * j));
            let twos = vmlsq_n_u32(ones, vshrq_n_u32::<16>(ones), (1 << 16) - (1 << d));
            let twos = vreinterpretq_u64_u32(twos);
            let fours = vmlsl_n_u32(twos, vshrn_n_u64::<32>(twos), u32::MAX << (2 * d));
            let aligned = vreinterpretq_u8_u64(vshlq_u64(fours, high_word_offset(d)));
            let low = vcombine_u8(vget_low_u8(aligned), vdup_n_u8(0));
            store(window, len * j, vorrq_u8(low, vqtbl1q_u8(aligned, join)));
        });
    }
    out[..32 * len].copy_from_slice(&padded[..32 * len]);
}

#[target_feature(enable = "neon")]
pub(crate) fn unpack(d: u32, bytes: &[u8], out: &mut Coefficients) {
    let (split, len) = (load(&SPLIT_WORDS[d as usize], 0), d as usize);
    let mut padded = Padded::blank();
    padded[..32 * len].copy_from_slice(&bytes[..32 * len]);
    for (i, out) in out.as_chunks_mut::<64>().0.iter_mut().enumerate() {
        let window = &padded[8 * len * i..][..WINDOW];
        unrolled!(for j in [0, 1, 2, 3, 4, 5, 6, 7] {
            let words = vreinterpretq_u64_u8(vqtbl1q_u8(load(window, len * j), split));
            let fours = vshlq_u64(words, vnegq_s64(high_word_offset(d)));
            let raised = vshlq_u64(fours, vdupq_n_s64(32 - 2 * i64::from(d)));
            let twos = vreinterpretq_u32_u64(vbslq_u64(vdupq_n_u64(0xffff_ffff), fours, raised));
            let raised = vshlq_u32(twos, vdupq_n_s32(16 - d as i32));
            let ones = vreinterpretq_u16_u32(vbslq_u32(vdupq_n_u32(0xffff), twos, raised));
            store(out, 8 * j, vandq_u16(ones, vdupq_n_u16((1 << d) - 1)));
        });
    }
}

/// The shift for each 64-bit word: four coefficients of odd width end in the middle of a byte.
#[inline]
#[target_feature(enable = "neon")]
fn high_word_offset(d: u32) -> int64x2_t {
    vcombine_s64(vdup_n_s64(0), vdup_n_s64(i64::from(4 * (d & 1))))
}
