//! The scheduler: keeps four sponges busy until the jobs run out.

use keccak::{BackendClosure, Keccak, ParState1600, State1600};

use super::batch::{Batch, Job};
use crate::secret::{Blank, Secret};

const LANES: usize = 4;

/// Aligned so that the scheduler's stack frame is, which [`in_small_frame`] relies on.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct States([State1600; LANES]);

impl Blank for States {
    const BLANK: Self = Self(Blank::BLANK);
}

impl Batch<'_, '_> {
    /// Runs every job. A lane that falls free takes the next one.
    pub(crate) fn run(&mut self) {
        let keccak = Keccak::new();
        let mut states = Secret::<States>::blank();
        let mut lanes = [None::<Job>; LANES];
        loop {
            for (lane, state) in lanes.iter_mut().zip(&mut states.0) {
                *lane = lane
                    .and_then(|job| self.advance(job, state))
                    .or_else(|| self.start(state));
            }
            let busy = lanes.map(|lane| lane.is_some());
            if !busy.contains(&true) {
                return;
            }
            keccak.with_backend(Permute(&mut states.0, busy));
        }
    }
}

/// Permutes the busy states, as many at once as the processor can. Idle ones may change too.
struct Permute<'a>(&'a mut [State1600; LANES], [bool; LANES]);

impl BackendClosure for Permute<'_> {
    fn call_once<B: keccak::Backend>(self) {
        let (batches, rest) = ParState1600::<B>::slice_as_chunks_mut(self.0);
        let mut busy = &self.1[..];
        for batch in batches {
            let in_batch;
            (in_batch, busy) = busy.split_at(batch.len());
            if in_batch.iter().filter(|busy| **busy).count() > 1 {
                in_small_frame(B::get_par_f1600(), batch);
            } else {
                permute_singly::<B>(batch, in_batch);
            }
        }
        permute_singly::<B>(rest, busy);
    }
}

fn permute_singly<B: keccak::Backend>(states: &mut [State1600], busy: &[bool]) {
    for (state, _) in states.iter_mut().zip(busy).filter(|(_, busy)| **busy) {
        B::get_f1600()(state);
    }
}

/// Calls `permute` sixteen bytes further down the stack. For speed alone.
///
/// The AVX2 permutation spills vectors without aligning its frame, and takes a third longer when
/// one straddles a page. As Rust 1.95 compiles it, this offset leaves them aligned.
#[inline(never)]
fn in_small_frame<T>(permute: fn(&mut T), states: &mut T) {
    permute(states);
    // Keeps the call from becoming a jump.
    zeroize::optimization_barrier(&());
}
