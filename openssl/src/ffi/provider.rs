//! The entry point, and what the provider says about itself and its groups.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ptr;

use rustls_gtd_core::groups;

use super::context::{Algorithm, Item, Provider};
use super::dispatch::{Dispatch, table};
use super::host::Host;
use super::object::{self, Lent, Object, Owned};
use super::params::{Answer, Argument, Callback, Param, Questions, Type};
use super::{kem, keymgmt};
use crate::error::Reason;
use crate::strength::Strength;

const OP_KEYMGMT: c_int = 10;
const OP_KEM: c_int = 14;

const TLS_1_3: c_int = 0x0304;
const NO_DTLS: c_int = -1;

const NAME: &CStr = c"Compact post-quantum TLS groups (experimental)";
const VERSION: &CStr =
    match CStr::from_bytes_with_nul(concat!(env!("CARGO_PKG_VERSION"), "\0").as_bytes()) {
        Ok(version) => version,
        Err(_) => panic!("a version has no zero byte"),
    };

const FUNCTIONS: &[Dispatch] = table! {
    1024 => object::free::<Provider>,
    1025 => gettable_params,
    1026 => get_params,
    1027 => query_operation,
    1029 => get_reason_strings,
    1030 => get_capabilities,
};

/// The module's only export.
///
/// # Safety
///
/// The arguments are as provider(7) describes them.
// SAFETY: only a provider has this name, and OpenSSL looks it up in one module at a time.
#[unsafe(no_mangle)]
unsafe extern "C" fn OSSL_provider_init(
    handle: *const c_void,
    core: *const Dispatch,
    functions: Option<&mut MaybeUninit<*const Dispatch>>,
    context: Option<&mut MaybeUninit<Owned<Provider>>>,
) -> c_int {
    let (false, Some(functions), Some(context)) = (core.is_null(), functions, context) else {
        return 0;
    };
    // SAFETY: the arguments are OpenSSL's, and the host is kept in `Object`s alone.
    let host = unsafe { Host::new(handle, core) };
    let Some(value) = host.guard(|| Provider::new(keymgmt::FUNCTIONS, kem::FUNCTIONS)) else {
        return 0;
    };
    functions.write(FUNCTIONS.as_ptr());
    context.write(Some(Box::new(Object { host, value })));
    1
}

extern "C" fn gettable_params(_: Lent<'_, Provider>) -> *const Param<'static> {
    const PARAMS: &[Param<'_>] = &[
        Param::describe(c"name", Type::UTF8_PTR),
        Param::describe(c"version", Type::UTF8_PTR),
        Param::describe(c"buildinfo", Type::UTF8_PTR),
        Param::describe(c"status", Type::INTEGER),
        Param::END,
    ];
    PARAMS.as_ptr()
}

extern "C" fn get_params(provider: Lent<'_, Provider>, questions: Questions<'_>) -> c_int {
    object::run(provider, |_| {
        questions.answer(|key| {
            Ok(match key.to_bytes() {
                b"name" => Some(Answer::Text(NAME)),
                b"version" | b"buildinfo" => Some(Answer::Text(VERSION)),
                b"status" => Some(Answer::Number(1)),
                _ => None,
            })
        })
    })
}

extern "C" fn query_operation(
    provider: Lent<'_, Provider>,
    operation: c_int,
    no_cache: Option<&mut MaybeUninit<c_int>>,
) -> *const Algorithm {
    if let Some(no_cache) = no_cache {
        no_cache.write(0);
    }
    match (provider, operation) {
        (Some(provider), OP_KEYMGMT) => provider.value.key_managers.as_ptr(),
        (Some(provider), OP_KEM) => provider.value.kems.as_ptr(),
        _ => ptr::null(),
    }
}

extern "C" fn get_reason_strings(provider: Lent<'_, Provider>) -> *const Item {
    provider.map_or(ptr::null(), |provider| provider.value.reasons.as_ptr())
}

/// # Safety
///
/// `capability` is null or a C string.
unsafe extern "C" fn get_capabilities(
    provider: Lent<'_, Provider>,
    capability: *const c_char,
    callback: Callback,
    argument: Argument,
) -> c_int {
    object::ask(provider, |provider| {
        if capability.is_null() {
            return Err(Reason::NullPointer.into());
        }
        // SAFETY: the caller's promise.
        let capability = unsafe { CStr::from_ptr(capability) };
        // Having none of a kind is no failure, which could stop libssl from making a context.
        if !capability.to_bytes().eq_ignore_ascii_case(b"TLS-GROUP") {
            return Ok(true);
        }
        for (group, name) in groups::ALL.iter().zip(&provider.names) {
            let code_point = group.code_point().into();
            let security_bits = Strength::of(group)?.security_bits;
            let params = [
                Param::text(c"tls-group-name", name),
                Param::text(c"tls-group-name-internal", name),
                Param::text(c"tls-group-alg", name),
                Param::uint(c"tls-group-id", &code_point),
                Param::uint(c"tls-group-sec-bits", &security_bits),
                Param::uint(c"tls-group-is-kem", &1),
                Param::int(c"tls-min-tls", &TLS_1_3),
                Param::int(c"tls-max-tls", &TLS_1_3),
                Param::int(c"tls-min-dtls", &NO_DTLS),
                Param::int(c"tls-max-dtls", &NO_DTLS),
            ];
            if !callback.call(argument, params)? {
                return Ok(false);
            }
        }
        Ok(true)
    })
}
