//! The one kernel that AVX-512 speeds up. It sees public data alone, which matters because valgrind
//! cannot run it.

use core::arch::x86_64::*;

use crate::backend::intrinsics::{load, store};
use crate::field::{Q, table};

cpufeatures::new!(features, "avx512f", "avx512bw", "avx512vbmi", "avx512vbmi2");

/// The setting that keeps the `keccak` crate off AVX-512 does the same here.
#[allow(unexpected_cfgs, reason = "the keccak crate's own setting")]
#[inline]
pub(super) fn is_usable() -> bool {
    !cfg!(keccak_backend = "avx2") && features::get()
}

#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,popcnt")]
pub(super) fn accept_below_q(block: &[u64; 21], out: &mut [i16; 112]) -> usize {
    // Six words hold 32 candidates. The last three words are loaded with the five before them.
    let spread = load(&SPREAD_CANDIDATES, 0);
    let last_spread = _mm512_add_epi8(spread, _mm512_set1_epi8(40));
    let mut count = 0;
    for word in [0, 6, 12] {
        let (candidates, accepted) = accept(load(block, word), spread, u32::MAX);
        store(out, count, candidates);
        count += accepted;
    }
    let (candidates, accepted) = accept(load(block, 13), last_spread, 0xffff);
    store(out, count, _mm512_castsi512_si256(candidates));
    count + accepted
}

/// The candidates below q among the `lanes`, moved to the front, and their number.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,avx512vbmi2,popcnt")]
fn accept(bytes: __m512i, spread: __m512i, lanes: u32) -> (__m512i, usize) {
    let pairs = _mm512_permutexvar_epi8(spread, bytes);
    let shifted = _mm512_srlv_epi16(pairs, _mm512_set1_epi32(4 << 16));
    let candidates = _mm512_and_si512(shifted, _mm512_set1_epi16(0xfff));
    let below_q = _mm512_mask_cmplt_epi16_mask(lanes, candidates, _mm512_set1_epi16(Q));
    (
        _mm512_maskz_compress_epi16(below_q, candidates),
        below_q.count_ones() as usize,
    )
}

/// Gives each 12-bit candidate its two bytes.
static SPREAD_CANDIDATES: [u8; 64] = table!(|i| 0; (((3 * (i >> 1)) >> 1) + (i & 1)) as u8);
