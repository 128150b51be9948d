//! Memory for a stack.

use std::collections::TryReserveError;
use std::num::NonZeroUsize;

use corosensei::stack::valgrind::ValgrindStackRegistration;
use corosensei::stack::{STACK_ALIGNMENT, StackPointer};

/// From `malloc`, since to map and fault in a fresh one would cost as much as the KEM.
pub(super) struct Stack {
    _registration: ValgrindStackRegistration,
    _memory: Vec<u8>,
    limit: NonZeroUsize,
    len: usize,
}

impl Stack {
    pub(super) fn new(len: usize) -> Result<Self, TryReserveError> {
        let mut memory = Vec::<u8>::new();
        memory.try_reserve_exact(STACK_ALIGNMENT + len)?;
        let start = memory.as_mut_ptr();
        let limit = start.expose_provenance().next_multiple_of(STACK_ALIGNMENT);
        Ok(Self {
            _registration: ValgrindStackRegistration::new(start, STACK_ALIGNMENT + len),
            _memory: memory,
            limit: NonZeroUsize::new(limit).unwrap_or(NonZeroUsize::MIN),
            len: len - len % STACK_ALIGNMENT,
        })
    }
}

// SAFETY: the range is aligned, and is ours while the stack lives. It has no guard page, but
// what runs on it does not recurse, and a test measures how deep it goes.
unsafe impl corosensei::stack::Stack for Stack {
    fn base(&self) -> StackPointer {
        self.limit.saturating_add(self.len)
    }

    fn limit(&self) -> StackPointer {
        self.limit
    }
}

#[cfg(test)]
mod tests {
    use rustls_gtd_core::groups;

    use super::Stack;
    use crate::ffi::stack::ROOM;
    use crate::key::Key;

    /// An unoptimised build goes deeper than the one that people run.
    #[test]
    fn no_exchange_takes_half_of_it() {
        const PAINT: u8 = 0xA5;
        let mut stack = Stack::new(ROOM).unwrap();
        stack._memory.resize(ROOM, PAINT);
        for &group in groups::ALL {
            corosensei::on_stack(&mut stack, || {
                let key = Key::generate(group).unwrap();
                key.decapsulate(&key.encapsulate().unwrap().pub_key)
                    .unwrap();
            });
        }
        let untouched = stack._memory.iter().take_while(|&&byte| byte == PAINT);
        let depth = ROOM - untouched.count();
        assert!((ROOM / 16..ROOM / 2).contains(&depth), "{depth}");
    }
}
