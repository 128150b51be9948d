//! The scheduler: keeps four sponges busy until the jobs run out.

use keccak::{BackendClosure, Keccak, ParState1600, State1600};

use super::batch::{Batch, Job};
use crate::secret::Secret;

const LANES: usize = 4;

impl Batch<'_, '_> {
    /// Runs every job. A lane that falls free takes the next one.
    pub(crate) fn run(&mut self) {
        let keccak = Keccak::new();
        let mut states = Secret::<[State1600; LANES]>::blank();
        let mut lanes = [None::<Job>; LANES];
        loop {
            for (lane, state) in lanes.iter_mut().zip(states.iter_mut()) {
                *lane = lane
                    .and_then(|job| self.advance(job, state))
                    .or_else(|| self.start(state));
            }
            let busy = lanes.map(|lane| lane.is_some());
            if !busy.contains(&true) {
                return;
            }
            keccak.with_backend(Permute(&mut states, busy));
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
                B::get_par_f1600()(batch);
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
