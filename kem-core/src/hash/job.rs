//! One sponge computation, cut into steps of one permutation each.

use core::ops::ControlFlow::{self, Break, Continue};

use keccak::State1600;

use crate::backend::Backend;
use crate::poly::{NttPoly, Poly};

/// The width of a centred binomial distribution.
#[derive(Clone, Copy)]
pub(crate) enum Eta {
    Two,
    Three,
}

pub(crate) struct Job<'a> {
    task: Task<'a>,
    started: bool,
}

enum Task<'a> {
    Digest {
        sponge: Sponge,
        /// What is left to absorb, and `None` once the padding is in.
        input: Option<[&'a [u8]; 3]>,
        out: &'a mut [u8],
    },
    Uniform {
        rho: &'a [u8; 32],
        indices: [u8; 2],
        filled: usize,
        out: &'a mut NttPoly,
    },
    Noise {
        seed: &'a [u8; 32],
        counter: u8,
        eta: Eta,
        /// η = 3 needs a second block; the first waits in `out`.
        second_block: bool,
        out: &'a mut Poly,
    },
}

impl<'a> Job<'a> {
    /// H, which is SHA3-256.
    pub(crate) fn h(input: &'a [u8], out: &'a mut [u8; 32]) -> Self {
        Self::digest(SHA3_256, [input, &[], &[]], out)
    }

    /// G, which is SHA3-512, of three strings in a row.
    pub(crate) fn g(input: [&'a [u8]; 3], out: &'a mut [[u8; 32]; 2]) -> Self {
        Self::digest(SHA3_512, input, out.as_flattened_mut())
    }

    /// J, which is SHAKE256, of three strings in a row.
    pub(crate) fn j(input: [&'a [u8]; 3], out: &'a mut [u8; 32]) -> Self {
        Self::digest(SHAKE256, input, out)
    }

    /// SampleNTT(ρ ‖ indices) (algorithm 7). Gives 0 ≤ out < q. Its time depends on ρ.
    pub(crate) fn uniform(rho: &'a [u8; 32], indices: [u8; 2], out: &'a mut NttPoly) -> Self {
        Self::new(Task::Uniform {
            rho,
            indices,
            filled: 0,
            out,
        })
    }

    /// SamplePolyCBD_η(PRF_η(seed, counter)) (algorithm 8). Gives |out| ≤ η.
    pub(crate) fn noise(eta: Eta, seed: &'a [u8; 32], counter: u8, out: &'a mut Poly) -> Self {
        Self::new(Task::Noise {
            seed,
            counter,
            eta,
            second_block: false,
            out,
        })
    }

    fn digest(sponge: Sponge, input: [&'a [u8]; 3], out: &'a mut [u8]) -> Self {
        Self::new(Task::Digest {
            sponge,
            input: Some(input),
            out,
        })
    }

    fn new(task: Task<'a>) -> Self {
        Self {
            task,
            started: false,
        }
    }

    /// The step before each permutation. The first one clears what the lane held.
    pub(super) fn absorb(&mut self, state: &mut State1600) {
        let first = !core::mem::replace(&mut self.started, true);
        if first {
            *state = [0; 25];
        }
        match &mut self.task {
            Task::Digest { sponge, input, .. } => {
                input.take_if(|input| sponge.absorb_block(input, state).is_break());
            }
            Task::Uniform { rho, indices, .. } if first => {
                SHAKE128.absorb_seed(rho, *indices, state)
            }
            Task::Noise { seed, counter, .. } if first => {
                SHAKE256.absorb_seed(seed, [*counter], state)
            }
            Task::Uniform { .. } | Task::Noise { .. } => {}
        }
    }

    /// The step after each permutation. Breaks once the output is complete.
    pub(super) fn squeeze(&mut self, backend: Backend, state: &State1600) -> ControlFlow<()> {
        match &mut self.task {
            Task::Digest { input: Some(_), .. } => return Continue(()),
            Task::Digest { out, .. } => copy_bytes(state, out),
            Task::Uniform { filled, out, .. } => {
                *filled += fill_uniform(backend, first_words(state), &mut out.0[*filled..]);
                if *filled < 256 {
                    return Continue(());
                }
            }
            Task::Noise {
                eta: Eta::Two, out, ..
            } => backend.binomial_2(first_words(state), out),
            Task::Noise {
                eta: Eta::Three,
                second_block,
                out,
                ..
            } => {
                let mut bytes = [0; 192];
                let (head, tail) = bytes.split_at_mut(8 * SHAKE256.rate_words);
                if !core::mem::replace(second_block, true) {
                    copy_bytes(state, head);
                    out.0
                        .iter_mut()
                        .zip(head)
                        .for_each(|(x, byte)| *x = (*byte).into());
                    return Continue(());
                }
                head.iter_mut()
                    .zip(&out.0)
                    .for_each(|(byte, x)| *byte = *x as u8);
                copy_bytes(state, tail);
                backend.binomial_3(&bytes, out);
            }
        }
        Break(())
    }
}

/// Writes the block's accepted candidates to `out` as far as they fit, and counts those.
fn fill_uniform(backend: Backend, block: &[u64; 21], out: &mut [i16]) -> usize {
    if let Some(room) = out.first_chunk_mut() {
        return backend.accept_below_q(block, room);
    }
    let mut accepted = [0; 112];
    let count = backend.accept_below_q(block, &mut accepted).min(out.len());
    out[..count].copy_from_slice(&accepted[..count]);
    count
}

fn first_words<const N: usize>(state: &State1600) -> &[u64; N] {
    &state.as_chunks().0[0]
}

/// Fills `out`, whose length is a multiple of eight.
fn copy_bytes(state: &State1600, out: &mut [u8]) {
    for (bytes, word) in out.as_chunks_mut().0.iter_mut().zip(state) {
        *bytes = word.to_le_bytes();
    }
}

/// The rate and the padding of a FIPS 202 function.
#[derive(Clone, Copy)]
struct Sponge {
    rate_words: usize,
    /// The domain bits, and the first bit of the padding.
    suffix: u8,
}

const SHA3_256: Sponge = Sponge {
    rate_words: 17,
    suffix: 0x06,
};
const SHA3_512: Sponge = Sponge {
    rate_words: 9,
    suffix: 0x06,
};
const SHAKE128: Sponge = Sponge {
    rate_words: 21,
    suffix: 0x1f,
};
const SHAKE256: Sponge = Sponge {
    rate_words: 17,
    suffix: 0x1f,
};

impl Sponge {
    /// Takes one block off the front of `input`. Breaks if it was the last, padded one.
    fn absorb_block(self, input: &mut [&[u8]; 3], state: &mut State1600) -> ControlFlow<()> {
        let rate = 8 * self.rate_words;
        if let Some(part) = input.iter_mut().find(|part| !part.is_empty())
            && let Some(block) = part.split_off(..rate)
        {
            xor_bytes(block, state);
            return Continue(());
        }

        let mut block = [0; 8 * SHAKE128.rate_words];
        let mut len = 0;
        for part in input {
            let taken;
            (taken, *part) = part.split_at(part.len().min(rate - len));
            block[len..len + taken.len()].copy_from_slice(taken);
            len += taken.len();
        }
        let last = len < rate;
        if last {
            block[len] = self.suffix;
            block[rate - 1] |= 0x80;
        }
        xor_bytes(&block[..rate], state);
        if last { Break(()) } else { Continue(()) }
    }

    /// Absorbs and pads `seed ‖ extra` into a blank state, for up to seven extra bytes.
    fn absorb_seed<const N: usize>(self, seed: &[u8; 32], extra: [u8; N], state: &mut State1600) {
        xor_bytes(seed, state);
        let suffix = u64::from(self.suffix);
        state[4] = extra
            .iter()
            .rfold(suffix, |word, byte| word << 8 | u64::from(*byte));
        state[self.rate_words - 1] = 1 << 63;
    }
}

/// Takes a multiple of eight bytes.
fn xor_bytes(bytes: &[u8], state: &mut State1600) {
    for (word, bytes) in state.iter_mut().zip(bytes.as_chunks().0) {
        *word ^= u64::from_le_bytes(*bytes);
    }
}
