//! The provider's context, which OpenSSL hands to every constructor.

use std::ffi::{CString, c_char, c_uint};
use std::ptr;

use rustls_gtd_core::groups;

use super::dispatch::Dispatch;
use crate::error::{REASONS, Reason, Result};

/// The tables that OpenSSL may point into until teardown.
pub(super) struct Provider {
    /// One for each of `groups::ALL`. The algorithms point into these.
    pub(super) names: Vec<CString>,
    pub(super) key_managers: Vec<Algorithm>,
    pub(super) kems: Vec<Algorithm>,
    pub(super) reasons: Vec<Item>,
}

/// `OSSL_ALGORITHM`.
#[repr(C)]
pub(super) struct Algorithm {
    names: *const c_char,
    properties: *const c_char,
    functions: *const Dispatch,
    description: *const c_char,
}

/// `OSSL_ITEM`.
#[repr(C)]
pub(super) struct Item(c_uint, *const c_char);

impl Provider {
    /// `key_managers` has a table for each group, and `kem` serves them all.
    pub(super) fn new(
        key_managers: &[&'static [Dispatch]],
        kem: &'static [Dispatch],
    ) -> Result<Self> {
        let names = groups::ALL.iter().map(|group| CString::new(group.name()));
        let names = names
            .map(|name| name.map_err(|error| Reason::Internal.with(error)))
            .collect::<Result<Vec<_>>>()?;
        let reasons = REASONS
            .iter()
            .map(|&(reason, text)| Item(reason as c_uint, text.as_ptr()));
        Ok(Self {
            key_managers: algorithms(&names, |group| key_managers[group]),
            kems: algorithms(&names, |_| kem),
            reasons: reasons.chain([Item(0, ptr::null())]).collect(),
            names,
        })
    }
}

fn algorithms(
    names: &[CString],
    functions: impl Fn(usize) -> &'static [Dispatch],
) -> Vec<Algorithm> {
    let algorithms = names.iter().enumerate().map(|(group, name)| Algorithm {
        names: name.as_ptr(),
        properties: c"provider=gtd".as_ptr(),
        functions: functions(group).as_ptr(),
        description: ptr::null(),
    });
    let end = Algorithm {
        names: ptr::null(),
        properties: ptr::null(),
        functions: ptr::null(),
        description: ptr::null(),
    };
    algorithms.chain([end]).collect()
}
