//! Tables of functions.

use std::ffi::c_int;
use std::ptr;

/// `OSSL_DISPATCH`.
#[repr(C)]
pub(super) struct Dispatch {
    pub(super) id: c_int,
    pub(super) function: *const (),
}

impl Dispatch {
    pub(super) const END: Self = Self {
        id: 0,
        function: ptr::null(),
    };
}

/// A `&'static [Dispatch]` with its terminator. The numbers are those of `core_dispatch.h`.
macro_rules! table {
    ($($id:literal => $function:expr,)*) => {
        const {
            &[
                $(Dispatch { id: $id, function: $function as *const () },)*
                Dispatch::END,
            ]
        }
    };
}

pub(super) use table;
