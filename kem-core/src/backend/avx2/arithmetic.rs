use core::arch::x86_64::*;

use super::{load, store};
use crate::field::{BARRETT, Constant, Constants, PAIR_SCALES, Q, Q_INVERSE, RADIX};
use crate::poly::{Coefficients, Factor, NttPoly};

#[target_feature(enable = "avx2")]
pub(crate) fn prepare(f: &NttPoly, out: &mut Factor) {
    for i in 0..16 {
        let x = load(&f.0, 16 * i);
        let swapped = _mm256_or_si256(_mm256_slli_epi32::<16>(x), _mm256_srli_epi32::<16>(x));
        store(
            &mut out.for_even,
            16 * i,
            Multiplier::load(&PAIR_SCALES, 16 * i).times(x),
        );
        store(
            &mut out.for_odd,
            16 * i,
            Multiplier::splat(RADIX).times(swapped),
        );
    }
}

#[target_feature(enable = "avx2")]
pub(crate) fn dot(a: &[NttPoly], stride: usize, b: &[Factor], out: &mut NttPoly) {
    // Four vectors at a time keep eight sums in registers.
    for quarter in 0..4 {
        let mut sums = [[_mm256_setzero_si256(); 2]; 4];
        for (term, b) in b.iter().enumerate() {
            let a = &a[term * stride].0;
            for (i, [even, odd]) in sums.iter_mut().enumerate() {
                let at = 64 * quarter + 16 * i;
                let a = load(a, at);
                *even = _mm256_add_epi32(*even, _mm256_madd_epi16(a, load(&b.for_even, at)));
                *odd = _mm256_add_epi32(*odd, _mm256_madd_epi16(a, load(&b.for_odd, at)));
            }
        }
        for (i, [even, odd]) in sums.iter().enumerate() {
            store(
                &mut out.0,
                64 * quarter + 16 * i,
                montgomery_reduce(*even, *odd),
            );
        }
    }
}

/// Interleaves two vectors of 32-bit sums, each times 2⁻¹⁶ mod q.
#[inline]
#[target_feature(enable = "avx2")]
fn montgomery_reduce(even: __m256i, odd: __m256i) -> __m256i {
    let low = _mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd));
    let high = _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(even), odd);
    let multiple = _mm256_mullo_epi16(low, _mm256_set1_epi16(Q_INVERSE));
    _mm256_sub_epi16(high, _mm256_mulhi_epi16(multiple, _mm256_set1_epi16(Q)))
}

#[target_feature(enable = "avx2")]
pub(crate) fn add(f: &mut Coefficients, g: &Coefficients) {
    for i in 0..16 {
        let sum = _mm256_add_epi16(load(f, 16 * i), load(g, 16 * i));
        store(f, 16 * i, sum);
    }
}

#[target_feature(enable = "avx2")]
pub(crate) fn subtract_from(f: &mut Coefficients, g: &Coefficients) {
    for i in 0..16 {
        let difference = _mm256_sub_epi16(load(g, 16 * i), load(f, 16 * i));
        store(f, 16 * i, difference);
    }
}

#[target_feature(enable = "avx2")]
pub(crate) fn reduce(f: &mut Coefficients) {
    for i in 0..16 {
        let x = residue(load(f, 16 * i));
        store(f, 16 * i, x);
    }
}

/// Any `x` to 0 ≤ x < q.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn residue(x: __m256i) -> __m256i {
    let centred = centre(x);
    // Read as unsigned, a negative value is larger than itself plus q.
    _mm256_min_epu16(centred, _mm256_add_epi16(centred, _mm256_set1_epi16(Q)))
}

/// Barrett reduction: any `x` to its residue of size at most q/2.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn centre(x: __m256i) -> __m256i {
    let scaled = _mm256_mulhi_epi16(x, _mm256_set1_epi16(BARRETT));
    let quotient = _mm256_mulhrs_epi16(scaled, _mm256_set1_epi16(1 << 5));
    _mm256_sub_epi16(x, _mm256_mullo_epi16(quotient, _mm256_set1_epi16(Q)))
}

/// A [`Constant`] in each lane.
#[derive(Clone, Copy)]
pub(super) struct Multiplier {
    value: __m256i,
    twisted: __m256i,
}

impl Multiplier {
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn splat(constant: Constant) -> Self {
        Self {
            value: _mm256_set1_epi16(constant.value),
            twisted: _mm256_set1_epi16(constant.twisted),
        }
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn load<const N: usize>(constants: &Constants<N>, index: usize) -> Self {
        Self {
            value: load(&constants.values, index),
            twisted: load(&constants.twisted, index),
        }
    }

    /// Montgomery multiplication: any `x` times the constant, of size at most 3q/4.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn times(self, x: __m256i) -> __m256i {
        let multiple = _mm256_mullo_epi16(x, self.twisted);
        _mm256_sub_epi16(
            _mm256_mulhi_epi16(x, self.value),
            _mm256_mulhi_epi16(multiple, _mm256_set1_epi16(Q)),
        )
    }
}
