//! The Keccak permutations of an exchange and nothing else, scheduled as gtd-kem schedules them.

use gtd_kem::ParameterSet;
use keccak::{Backend, BackendClosure, Keccak, ParState1600};

use crate::kems::{Stopwatch, Times};

pub(crate) fn exchange<P: ParameterSet>() -> Times {
    let blocks = |bytes: usize| bytes / 136 + 1;
    let k = P::INFO.k;
    let dithered = usize::from(P::INFO.dt < 12);
    let (matrix, noise) = (3 * k * (k + dithered), (2 * k + 1).div_ceil(4));
    let h = blocks(P::INFO.encapsulation_key_len);
    let j = blocks(32 + 7 + P::INFO.ciphertext_len);

    // The single permutations are G, and the blocks of H that outlast J.
    let mut watch = Stopwatch::start();
    for (single, four_lane) in [
        (1, (matrix + 2 * k).div_ceil(4)),
        (1, (matrix + 3 * dithered + h).div_ceil(4).max(h) + noise),
        (1 + h.abs_diff(j), h.min(j) + noise),
    ] {
        Keccak::new().with_backend(Permutations { single, four_lane });
        watch.lap();
    }
    watch.times()
}

struct Permutations {
    single: usize,
    four_lane: usize,
}

impl BackendClosure for Permutations {
    fn call_once<B: Backend>(self) {
        #[repr(align(32))]
        struct Aligned<T>(T);

        let Aligned(states) = &mut Aligned(ParState1600::<B>::default());
        for _ in 0..self.single {
            B::get_f1600()(&mut states[0]);
        }
        for _ in 0..(4 * self.four_lane).div_ceil(states.len()) {
            in_small_frame(B::get_par_f1600(), states);
        }
        std::hint::black_box(states);
    }
}

/// Keeps the AVX2 permutation's spills aligned, as gtd-kem's function of this name does.
#[inline(never)]
fn in_small_frame<T>(permute: fn(&mut T), states: &mut T) {
    permute(states);
    std::hint::black_box(());
}
