use core::arch::x86_64::*;

use crate::backend::intrinsics::{load, methods, store};
use crate::backend::lanes::Lanes;
use crate::backend::vector::{Multipliers, Rounding, Vector, instantiate};
use crate::field::{BARRETT, COMPRESS_MULTIPLIERS, HALF_Q, Q, Q_INVERSE};
use crate::poly::Coefficients;

instantiate!(Register, "avx2");

#[derive(Clone, Copy)]
struct Register(__m256i);

impl Lanes for Register {
    type Multiplier = Multipliers;

    methods! {
        fn plus(self, other: Self) -> Self {
            Self(_mm256_add_epi16(self.0, other.0))
        }

        fn minus(self, other: Self) -> Self {
            Self(_mm256_sub_epi16(self.0, other.0))
        }

        fn times(self, constant: &Multipliers) -> Self {
            Self(times(self.0, constant))
        }

        fn centre(self) -> Self {
            let scaled = _mm256_mulhi_epi16(self.0, _mm256_set1_epi16(BARRETT));
            Self(minus_q_times(self.0, _mm256_mulhrs_epi16(scaled, _mm256_set1_epi16(1 << 5))))
        }
    }
}

impl Vector for Register {
    type Coefficient = i16;
    type Sums = [__m256i; 2];

    methods! {
        fn load(f: &Coefficients, index: usize) -> Self {
            Self(load(f, 16 * index))
        }

        fn store(self, f: &mut Coefficients, index: usize) {
            store(f, 16 * index, self.0);
        }

        fn swap_halves(self, other: Self) -> (Self, Self) {
            let low = _mm256_permute2x128_si256::<0x20>(self.0, other.0);
            (Self(low), Self(_mm256_permute2x128_si256::<0x31>(self.0, other.0)))
        }

        fn interleave(self, other: Self) -> (Self, Self) {
            let low = _mm256_unpacklo_epi32(self.0, other.0);
            (Self(low), Self(_mm256_unpackhi_epi32(self.0, other.0)))
        }

        fn deinterleave(self, other: Self) -> (Self, Self) {
            let (a, b) = (_mm256_castsi256_ps(self.0), _mm256_castsi256_ps(other.0));
            let even = _mm256_castps_si256(_mm256_shuffle_ps::<0x88>(a, b));
            (Self(even), Self(_mm256_castps_si256(_mm256_shuffle_ps::<0xdd>(a, b))))
        }

        fn swap_within_pairs(self) -> Self {
            Self(_mm256_or_si256(_mm256_slli_epi32::<16>(self.0), _mm256_srli_epi32::<16>(self.0)))
        }

        fn no_sums() -> Self::Sums {
            [_mm256_setzero_si256(); 2]
        }

        fn accumulate(self, for_even: Self, for_odd: Self, [even, odd]: Self::Sums) -> Self::Sums {
            [
                _mm256_add_epi32(even, _mm256_madd_epi16(self.0, for_even.0)),
                _mm256_add_epi32(odd, _mm256_madd_epi16(self.0, for_odd.0)),
            ]
        }

        fn montgomery_reduce([even, odd]: Self::Sums) -> Self {
            let low = _mm256_blend_epi16::<0xaa>(even, _mm256_slli_epi32::<16>(odd));
            let high = _mm256_blend_epi16::<0xaa>(_mm256_srli_epi32::<16>(even), odd);
            let multiple = _mm256_mullo_epi16(low, _mm256_set1_epi16(Q_INVERSE));
            Self(_mm256_sub_epi16(high, _mm256_mulhi_epi16(multiple, _mm256_set1_epi16(Q))))
        }
    }
}

impl Rounding for Register {
    methods! {
        fn residue(self) -> Self {
            let centred = self.centre().0;
            // Read as unsigned, a negative value is larger than itself plus q.
            Self(_mm256_min_epu16(centred, _mm256_add_epi16(centred, _mm256_set1_epi16(Q))))
        }

        fn compress(self, d: u32) -> Self {
            let multiplier = _mm256_set1_epi16(COMPRESS_MULTIPLIERS[d as usize]);
            let estimate = _mm256_mulhi_epi16(_mm256_slli_epi16::<3>(self.0), multiplier);
            let scaled = _mm256_sll_epi16(self.0, _mm_cvtsi32_si128(d as i32));
            let remainder = minus_q_times(scaled, estimate);
            let too_low = _mm256_cmpgt_epi16(remainder, _mm256_set1_epi16(HALF_Q));
            let quotient = _mm256_sub_epi16(estimate, too_low);
            Self(_mm256_and_si256(quotient, _mm256_set1_epi16((1 << d) - 1)))
        }

        fn decompress(self, d: u32) -> Self {
            let fraction = _mm256_sll_epi16(self.0, _mm_cvtsi32_si128(15 - d as i32));
            Self(_mm256_mulhrs_epi16(fraction, _mm256_set1_epi16(Q)))
        }
    }
}

/// A function of its own, so that the transforms' frames stay small in an unoptimised build.
#[inline]
#[target_feature(enable = "avx2")]
fn times(x: __m256i, constant: &Multipliers) -> __m256i {
    let quotient = _mm256_mulhrs_epi16(x, load(&constant.ratios, 0));
    let product = _mm256_mullo_epi16(x, load(&constant.factors, 0));
    _mm256_add_epi16(product, _mm256_mullo_epi16(quotient, _mm256_set1_epi16(Q)))
}

#[inline]
#[target_feature(enable = "avx2")]
fn minus_q_times(x: __m256i, quotient: __m256i) -> __m256i {
    _mm256_sub_epi16(x, _mm256_mullo_epi16(quotient, _mm256_set1_epi16(Q)))
}

#[test]
fn every_product_is_the_portable_one() {
    if super::Detected::new().is_some() {
        crate::backend::vector::bounds::assert_portable_products::<Register>();
    }
}
