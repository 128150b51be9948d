//! A stack of our own for each key exchange, which is wiped afterwards.
//!
//! The caller's may be too small: in `SSL_MODE_ASYNC`, OpenSSL runs a handshake on 32 KiB with no
//! guard page. To learn its size, libc reads `/proc` and makes calls that a sandbox may forbid.

#[cfg(unix)]
mod heap;

#[cfg(not(unix))]
use corosensei::stack::DefaultStack as Stack;

#[cfg(unix)]
use self::heap::Stack;
use crate::error::{Reason, Result};

/// The largest set takes under half of it. The rest is for the host's signal handlers.
const ROOM: usize = 256 << 10;
/// More than the curves and the combiner take. The KEM, which goes deeper, wipes its own.
const WIPED: usize = 32 << 10;

pub(super) fn with_room<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    struct Wipe;

    impl Drop for Wipe {
        fn drop(&mut self) {
            zeroize::zeroize_stack::<WIPED>();
        }
    }

    #[inline(never)]
    fn in_own_frame<T>(body: impl FnOnce() -> T) -> T {
        body()
    }

    let stack = Stack::new(ROOM).map_err(|error| Reason::Internal.with(error))?;
    corosensei::on_stack(stack, || {
        let _wipe = Wipe;
        in_own_frame(body)
    })
}
