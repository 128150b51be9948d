//! Memcheck's client requests. It reports any branch or address that depends on "undefined"
//! bytes, so marking secrets as undefined makes it a constant-time checker.

const RUNNING_ON_VALGRIND: usize = 0x1001;
const MEMCHECK: usize = (b'M' as usize) << 24 | (b'C' as usize) << 16;
const MAKE_UNDEFINED: usize = MEMCHECK + 1;
const MAKE_DEFINED: usize = MEMCHECK + 2;
const GET_VALIDITY_BITS: usize = MEMCHECK + 8;

/// Whether this process runs under valgrind, on x86-64.
pub fn is_running() -> bool {
    request(RUNNING_ON_VALGRIND, [0; 3]) != 0
}

/// Marks the bytes, and all that is later computed from them, as secret.
pub fn mark_secret(bytes: &[u8]) {
    request(
        MAKE_UNDEFINED,
        [bytes.as_ptr().expose_provenance(), bytes.len(), 0],
    );
}

/// Marks the bytes as public.
pub fn mark_public(bytes: &[u8]) {
    request(
        MAKE_DEFINED,
        [bytes.as_ptr().expose_provenance(), bytes.len(), 0],
    );
}

/// Whether every byte depends on a secret.
pub fn is_secret(bytes: &[u8]) -> bool {
    let mut undefined = vec![0u8; bytes.len()];
    let (from, to) = (bytes.as_ptr(), undefined.as_mut_ptr());
    request(
        GET_VALIDITY_BITS,
        [
            from.expose_provenance(),
            to.expose_provenance(),
            bytes.len(),
        ],
    );
    !undefined.contains(&0)
}

/// gtd-kem calls this on ρ when it is built with `--cfg gtd_checks`.
// SAFETY: nothing else has this name.
#[unsafe(no_mangle)]
fn gtd_declassify(bytes: &mut [u8]) {
    mark_public(bytes);
}

#[cfg(target_arch = "x86_64")]
fn request(code: usize, [a, b, c]: [usize; 3]) -> usize {
    let block = [code, a, b, c, 0, 0];
    let mut answer = 0;
    // SAFETY: on a processor the rotations add up to 128 bits and nothing changes. Valgrind takes
    // them as a request, and writes only to the answer and to a buffer that the caller named.
    unsafe {
        std::arch::asm!(
            "rol rdi, 3", "rol rdi, 13", "rol rdi, 61", "rol rdi, 51", "xchg rbx, rbx",
            in("rax") block.as_ptr(),
            inout("rdx") answer,
            out("rdi") _,
        );
    }
    answer
}

#[cfg(not(target_arch = "x86_64"))]
fn request(_code: usize, _arguments: [usize; 3]) -> usize {
    0
}
