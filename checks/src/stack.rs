//! What an operation leaves on the stack after it returns.

use std::hint::black_box;

/// What unused stack holds.
pub const PAINT: u8 = 0xa7;

/// How far below the caller the stack is watched.
const WATCHED: usize = 512 << 10;

/// The stack below the caller after an operation, lowest address first.
#[derive(Debug)]
pub struct Remains {
    start: usize,
    copy: Vec<u8>,
}

impl Remains {
    /// Paints the stack, runs `operation`, and copies what is there afterwards.
    #[inline(never)]
    pub fn of(operation: &mut dyn FnMut()) -> Self {
        let mut copy = vec![0; WATCHED];
        let out = copy.as_mut_ptr();
        let painted = paint();
        black_box(operation)();
        let mut i = 0;
        while i < WATCHED {
            // SAFETY: `paint` had these bytes mapped, and `copy` is as long. They belong to no
            // object now, which only a volatile read may look at.
            unsafe {
                *out.add(i) = std::ptr::with_exposed_provenance::<u8>(painted + i).read_volatile()
            };
            i += 1;
        }
        Self {
            start: painted,
            copy,
        }
    }

    /// The bytes of stack that the operation used.
    pub fn depth(&self) -> usize {
        WATCHED - self.copy.iter().take_while(|byte| **byte == PAINT).count()
    }

    /// The deepest place that the operation wrote to.
    pub fn lowest_address(&self) -> usize {
        self.start + WATCHED - self.depth()
    }

    /// The stack that the operation used, from an even address.
    pub fn bytes(&self) -> &[u8] {
        &self.copy[(WATCHED - self.depth()) & !1..]
    }
}

#[inline(never)]
fn paint() -> usize {
    black_box(&[black_box(PAINT); WATCHED])
        .as_ptr()
        .expose_provenance()
}
