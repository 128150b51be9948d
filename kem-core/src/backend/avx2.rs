//! The kernels for x86-64 with AVX2, sixteen coefficients to a vector. One has an AVX-512 form too.

#![allow(
    unsafe_code,
    reason = "vector loads and stores, and instructions detected at run time"
)]

use core::arch::x86_64::*;

pub(super) use arithmetic::{add, dot, prepare, reduce, subtract_from};
pub(super) use encoding::{compress, decompress, pack, unpack};
pub(super) use ntt::{inverse_ntt, ntt};
pub(super) use row::with_rows;
pub(super) use sampling::{accept_below_q, binomial_2};

mod arithmetic;
mod avx512;
mod encoding;
mod ntt;
mod row;
mod sampling;

cpufeatures::new!(features, "avx2", "popcnt");

/// Proof that the processor has every feature that this module enables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Detected(());

impl Detected {
    pub(super) fn new() -> Option<Self> {
        features::get().then_some(Self(()))
    }
}

/// Integers, for which every bit pattern is a value.
trait Integer: Copy {}
impl Integer for u8 {}
impl Integer for i16 {}
impl Integer for u64 {}

/// The 32 bytes that start at `items[index]`. Panics if they are not all there.
#[inline]
#[target_feature(enable = "avx2")]
fn load<T: Integer>(items: &[T], index: usize) -> __m256i {
    let items = &items[index..];
    assert!(size_of_val(items) >= 32);
    // SAFETY: the bytes are in bounds, and the load needs no alignment.
    unsafe { _mm256_loadu_si256(items.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store<T: Integer>(items: &mut [T], index: usize, vector: __m256i) {
    let items = &mut items[index..];
    assert!(size_of_val(items) >= 32);
    // SAFETY: the bytes are in bounds, any bits are a `T`, and the store needs no alignment.
    unsafe { _mm256_storeu_si256(items.as_mut_ptr().cast(), vector) }
}

/// The 16 bytes that start at `items[index]`. Panics if they are not all there.
#[inline]
#[target_feature(enable = "avx2")]
fn load_half<T: Integer>(items: &[T], index: usize) -> __m128i {
    let items = &items[index..];
    assert!(size_of_val(items) >= 16);
    // SAFETY: the bytes are in bounds, and the load needs no alignment.
    unsafe { _mm_loadu_si128(items.as_ptr().cast()) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn store_half<T: Integer>(items: &mut [T], index: usize, vector: __m128i) {
    let items = &mut items[index..];
    assert!(size_of_val(items) >= 16);
    // SAFETY: the bytes are in bounds, any bits are a `T`, and the store needs no alignment.
    unsafe { _mm_storeu_si128(items.as_mut_ptr().cast(), vector) }
}

/// The low and the high 128 bits.
#[inline]
#[target_feature(enable = "avx2")]
fn halves(vector: __m256i) -> [__m128i; 2] {
    [
        _mm256_castsi256_si128(vector),
        _mm256_extracti128_si256::<1>(vector),
    ]
}
