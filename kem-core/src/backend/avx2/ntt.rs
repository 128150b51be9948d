//! Both transforms make two passes over eight vectors at a time. The outer pass takes every other
//! vector, for the layers of length 128, 64 and 32. The inner pass takes neighbours, for the
//! layers of length 16, 8, 4 and 2, and shuffles each two so that butterflies join equal lanes.
//! The bounds are those of the portable transforms.

use core::arch::x86_64::*;

use super::arithmetic::{Multiplier, centre};
use super::{load, store};
use crate::field::Direction::{self, Forward, Inverse};
use crate::field::{Constants, INVERSE_128, RADIX, table, twiddle};
use crate::poly::{Coefficients, NttPoly, Poly};

type Eight = [__m256i; 8];

#[target_feature(enable = "avx2")]
pub(crate) fn ntt(f: &Poly, out: &mut NttPoly) {
    static TWIDDLES: Twiddles = Twiddles::new(Forward);
    for half in 0..2 {
        let mut v = load_eight(&f.0, half, 2);
        forward::<4>(&mut v, &TWIDDLES.outer[0]);
        forward::<2>(&mut v, &TWIDDLES.outer[1]);
        forward::<1>(&mut v, &TWIDDLES.outer[2]);
        store_eight(&mut out.0, half, 2, &v);
    }
    for half in 0..2 {
        let mut v = load_eight(&out.0, 8 * half, 1);
        forward::<1>(&mut v, &TWIDDLES.inner[half][0]);
        swap_halves(&mut v);
        for twiddles in &TWIDDLES.inner[half][1..] {
            forward::<1>(&mut v, twiddles);
            interleave(&mut v);
        }
        swap_halves(&mut v);
        store_eight(&mut out.0, 8 * half, 1, &v);
    }
}

#[target_feature(enable = "avx2")]
pub(crate) fn inverse_ntt(f: &NttPoly, out: &mut Poly) {
    static TWIDDLES: Twiddles = Twiddles::new(Inverse);
    for half in 0..2 {
        let mut v = load_eight(&f.0, 8 * half, 1);
        for x in &mut v {
            *x = Multiplier::splat(INVERSE_128).times(*x);
        }
        swap_halves(&mut v);
        for twiddles in TWIDDLES.inner[half][1..].iter().rev() {
            deinterleave(&mut v);
            inverse::<1>(&mut v, twiddles);
        }
        centre_sums::<1>(&mut v);
        swap_halves(&mut v);
        inverse::<1>(&mut v, &TWIDDLES.inner[half][0]);
        store_eight(&mut out.0, 8 * half, 1, &v);
    }
    for half in 0..2 {
        let mut v = load_eight(&out.0, half, 2);
        inverse::<1>(&mut v, &TWIDDLES.outer[2]);
        inverse::<2>(&mut v, &TWIDDLES.outer[1]);
        centre_sums::<2>(&mut v);
        inverse::<4>(&mut v, &TWIDDLES.outer[0]);
        store_eight(&mut out.0, half, 2, &v);
    }
}

/// For each layer, longest first, the twiddle factor of each lane of each butterfly.
struct Twiddles {
    outer: [Constants<64>; 3],
    inner: [[Constants<64>; 4]; 2],
}

/// For each inner layer, which of two vectors' sixteen pairs of coefficients the first one holds.
const FIRST_VECTOR_PAIRS: [[usize; 8]; 4] = [
    [0, 1, 2, 3, 4, 5, 6, 7],
    [0, 1, 2, 3, 8, 9, 10, 11],
    [0, 4, 1, 5, 8, 12, 9, 13],
    [0, 2, 4, 6, 8, 10, 12, 14],
];

impl Twiddles {
    const FILLER: Constants<64> = Constants::new([RADIX; 64]);

    const fn new(direction: Direction) -> Self {
        Self {
            outer: table!(|layer| Self::FILLER; Constants::new(table!(|i| RADIX; {
                twiddle(direction, 128 >> layer, 32 * low_index(4 >> layer, i >> 4))
            }))),
            inner: [Self::inner(direction, 0), Self::inner(direction, 128)],
        }
    }

    const fn inner(direction: Direction, start: usize) -> [Constants<64>; 4] {
        table!(|layer| Self::FILLER; Constants::new(table!(|i| RADIX; {
            let pair = FIRST_VECTOR_PAIRS[layer][(i & 15) >> 1];
            twiddle(direction, 16 >> layer, start + 32 * (i >> 4) + 2 * pair)
        })))
    }
}

/// The lower vector of one of four butterflies that join vectors `gap` apart.
const fn low_index(gap: usize, butterfly: usize) -> usize {
    2 * butterfly - (butterfly & (gap - 1))
}

#[inline]
#[target_feature(enable = "avx2")]
fn forward<const GAP: usize>(v: &mut Eight, twiddles: &Constants<64>) {
    for butterfly in 0..4 {
        let low = low_index(GAP, butterfly);
        let t = Multiplier::load(twiddles, 16 * butterfly).times(v[low + GAP]);
        (v[low], v[low + GAP]) = (_mm256_add_epi16(v[low], t), _mm256_sub_epi16(v[low], t));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn inverse<const GAP: usize>(v: &mut Eight, twiddles: &Constants<64>) {
    for butterfly in 0..4 {
        let low = low_index(GAP, butterfly);
        let (a, b) = (v[low], v[low + GAP]);
        let zeta = Multiplier::load(twiddles, 16 * butterfly);
        (v[low], v[low + GAP]) = (_mm256_add_epi16(a, b), zeta.times(_mm256_sub_epi16(b, a)));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn centre_sums<const GAP: usize>(v: &mut Eight) {
    for butterfly in 0..4 {
        let low = low_index(GAP, butterfly);
        v[low] = centre(v[low]);
    }
}

/// Trades the high half of each even vector for the low half of the next.
#[inline]
#[target_feature(enable = "avx2")]
fn swap_halves(v: &mut Eight) {
    for [a, b] in v.as_chunks_mut().0 {
        (*a, *b) = (
            _mm256_permute2x128_si256::<0x20>(*a, *b),
            _mm256_permute2x128_si256::<0x31>(*a, *b),
        );
    }
}

/// Riffles the pairs of each two vectors, half by half. Three riffles restore the order.
#[inline]
#[target_feature(enable = "avx2")]
fn interleave(v: &mut Eight) {
    for [a, b] in v.as_chunks_mut().0 {
        (*a, *b) = (_mm256_unpacklo_epi32(*a, *b), _mm256_unpackhi_epi32(*a, *b));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn deinterleave(v: &mut Eight) {
    for [a, b] in v.as_chunks_mut().0 {
        let (x, y) = (_mm256_castsi256_ps(*a), _mm256_castsi256_ps(*b));
        *a = _mm256_castps_si256(_mm256_shuffle_ps::<0x88>(x, y));
        *b = _mm256_castps_si256(_mm256_shuffle_ps::<0xdd>(x, y));
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn load_eight(f: &Coefficients, first: usize, step: usize) -> Eight {
    let mut v = [_mm256_setzero_si256(); 8];
    for (i, x) in v.iter_mut().enumerate() {
        *x = load(f, 16 * (first + step * i));
    }
    v
}

#[inline]
#[target_feature(enable = "avx2")]
fn store_eight(f: &mut Coefficients, first: usize, step: usize, v: &Eight) {
    for (i, x) in v.iter().enumerate() {
        store(f, 16 * (first + step * i), *x);
    }
}
