//! Room for the KEM, which works on the stack.
//!
//! In `SSL_MODE_ASYNC`, OpenSSL runs a handshake on 32 KiB from the heap, with no guard page.

use std::ops::Range;
use std::ptr;

/// Enough for the largest set, even with no optimisation.
const ROOM: usize = 256 * 1024;

/// Runs `body` where it is if the thread's own stack has room, and else on a fresh mapping.
pub(super) fn with_room<T>(body: impl FnOnce() -> T) -> T {
    thread_local! {
        static STACK: Range<usize> = thread_stack().unwrap_or_default();
    }
    let here = ptr::from_ref(&body).addr();
    // `stacker::maybe_grow` assumes that it is on the thread's stack.
    if STACK.with(|stack| stack.contains(&here) && here - stack.start >= ROOM) {
        body()
    } else {
        stacker::grow(ROOM, body)
    }
}

#[cfg(target_os = "linux")]
fn thread_stack() -> Option<Range<usize>> {
    let mut attributes = std::mem::MaybeUninit::uninit();
    let (mut start, mut len) = (ptr::null_mut(), 0);
    // SAFETY: the attributes are read and destroyed only once they are initialised.
    let status = unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
            return None;
        }
        let status = libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut len);
        libc::pthread_attr_destroy(attributes.as_mut_ptr());
        status
    };
    (status == 0).then(|| start.addr()..start.addr() + len)
}

#[cfg(not(target_os = "linux"))]
fn thread_stack() -> Option<Range<usize>> {
    None
}
