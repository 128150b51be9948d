//! Each half of a vector holds eight coefficients, which make d bytes. Halves are moved as 16
//! bytes, so the last few are shifted to end where the bytes do.

use core::arch::x86_64::*;

use super::halves;
use crate::backend::at_width;
use crate::backend::intrinsics::{load, store};
use crate::backend::vector::shuffles::{JOIN_WORDS, SPLIT_WORDS};
use crate::field::table;
use crate::poly::Coefficients;

#[target_feature(enable = "avx2")]
pub(crate) fn pack(d: u32, f: &Coefficients, out: &mut [u8]) {
    at_width!(d, pack_width(f, out));
}

#[target_feature(enable = "avx2")]
pub(crate) fn unpack(d: u32, bytes: &[u8], out: &mut Coefficients) {
    at_width!(d, unpack_width(bytes, out));
}

#[target_feature(enable = "avx2")]
fn pack_width<const D: usize>(f: &Coefficients, out: &mut [u8]) {
    let (d, out) = (D as u32, &mut out[..32 * D]);
    let gap = 32 - 2 * d;
    let low_word = _mm256_set_epi64x(0, -1, 0, -1);
    let join = _mm256_broadcastsi128_si256(load(&JOIN_WORDS[D], 0));
    for i in 0..16 {
        let twos = _mm256_madd_epi16(load(f, 16 * i), _mm256_set1_epi32(1 | 1 << (16 + d)));
        let abutting = _mm256_sllv_epi32(twos, _mm256_set1_epi64x(gap.into()));
        let fours = _mm256_srl_epi64(abutting, count(gap));
        let high = _mm256_shuffle_epi8(_mm256_sllv_epi64(fours, high_word_offset(d)), join);
        let [first, second] = halves(_mm256_or_si256(_mm256_and_si256(fours, low_word), high));
        store_clipped(out, 2 * i * D, first);
        store_clipped(out, (2 * i + 1) * D, second);
    }
}

#[target_feature(enable = "avx2")]
fn unpack_width<const D: usize>(bytes: &[u8], out: &mut Coefficients) {
    let (d, bytes) = (D as u32, &bytes[..32 * D]);
    let split = _mm256_broadcastsi128_si256(load(&SPLIT_WORDS[D], 0));
    for i in 0..16 {
        let first = load_clipped(bytes, 2 * i * D);
        let eights = _mm256_set_m128i(load_clipped(bytes, (2 * i + 1) * D), first);
        let fours = _mm256_srlv_epi64(_mm256_shuffle_epi8(eights, split), high_word_offset(d));
        let twos = _mm256_blend_epi32::<0xaa>(fours, _mm256_sll_epi64(fours, count(32 - 2 * d)));
        let ones = _mm256_blend_epi16::<0xaa>(twos, _mm256_sll_epi32(twos, count(16 - d)));
        store(
            out,
            16 * i,
            _mm256_and_si256(ones, _mm256_set1_epi16((1 << d) - 1)),
        );
    }
}

/// The 16 bytes from `start`. Those past the end mean nothing.
#[inline]
#[target_feature(enable = "avx2")]
fn load_clipped(bytes: &[u8], start: usize) -> __m128i {
    let last = bytes.len() - 16;
    if start <= last {
        return load(bytes, start);
    }
    _mm_shuffle_epi8(load(bytes, last), count_from((start - last) as i8))
}

/// Stores as much of `half` as fits from `start`.
#[inline]
#[target_feature(enable = "avx2")]
fn store_clipped(bytes: &mut [u8], start: usize, half: __m128i) {
    let last = bytes.len() - 16;
    if start <= last {
        return store(bytes, start, half);
    }
    // The negative indices are the bytes before `start`, which stay.
    let indices = count_from(-((start - last) as i8));
    let merged = _mm_blendv_epi8(_mm_shuffle_epi8(half, indices), load(bytes, last), indices);
    store(bytes, last, merged);
}

#[inline]
#[target_feature(enable = "avx2")]
fn count_from(first: i8) -> __m128i {
    const COUNT: [u8; 16] = table!(|i| 0; i as u8);
    _mm_add_epi8(load(&COUNT, 0), _mm_set1_epi8(first))
}

/// The shift for each 64-bit word: four coefficients of odd width end in the middle of a byte.
#[inline]
#[target_feature(enable = "avx2")]
fn high_word_offset(d: u32) -> __m256i {
    let bits = i64::from(4 * (d & 1));
    _mm256_set_epi64x(bits, 0, bits, 0)
}

#[inline]
#[target_feature(enable = "avx2")]
fn count(bits: u32) -> __m128i {
    _mm_cvtsi32_si128(bits as i32)
}
