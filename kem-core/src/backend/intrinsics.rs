//! What the SIMD back ends need of `unsafe`.

#![allow(unsafe_code, reason = "vector loads and stores")]

/// A type for which every bit pattern is a value.
///
/// # Safety
///
/// That must be so, and it must have no padding.
pub(super) unsafe trait Bits: Copy {}

macro_rules! bits {
    ($($type:ty),*) => {$(
        // SAFETY: it is an integer, or a vector of them.
        unsafe impl $crate::backend::intrinsics::Bits for $type {}
    )*};
}
pub(super) use bits;

bits!(u8, i16, i32, u64);

/// The vector that starts at `items[index]`. Panics if it is not all there.
#[inline]
pub(super) fn load<V: Bits>(items: &[impl Bits], index: usize) -> V {
    let items = &items[index..];
    assert!(size_of_val(items) >= size_of::<V>());
    // SAFETY: the bytes are in bounds, and any bits are a `V`.
    unsafe { items.as_ptr().cast::<V>().read_unaligned() }
}

#[inline]
pub(super) fn store<V: Bits>(items: &mut [impl Bits], index: usize, vector: V) {
    let items = &mut items[index..];
    assert!(size_of_val(items) >= size_of::<V>());
    // SAFETY: the bytes are in bounds, and any bits are items.
    unsafe { items.as_mut_ptr().cast::<V>().write_unaligned(vector) }
}

/// Defines functions that use the back end's instructions. Neither a trait method nor an
/// `#[inline(always)]` function can enable a target feature itself.
macro_rules! methods {
    ($($(#[$doc:meta])* fn $name:ident $args:tt $(-> $output:ty)? $body:block)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some only move data")]
        fn $name $args $(-> $output)? {
            // SAFETY: the body needs the back end's instructions and nothing else. NEON is always
            // there, and AVX2's types are private to kernels that run only with it.
            unsafe { $body }
        }
    )*};
}
pub(super) use methods;
