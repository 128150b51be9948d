//! Stage two of BW32's decoder: the cheapest word of RM(3,5).
//!
//! A word is in RM(3,5) if it has even weight and its points XOR to zero. Cut into four runs of
//! eight points, that means that the runs have one parity, and that the low three bits of all the
//! points XOR to zero. So each run gets a table of its cheapest bits for each parity and XOR, and
//! the tables are joined. This is the syndrome trellis, folded into a tree.

use crate::backend::Row;
use crate::codes::{Best, QUARTER, distance, lane_bits};

/// For each parity and each XOR of a run of `N` points, the cheapest bits and their cost.
///
/// An entry is its cost above seven of the bits, so that one addition joins two entries and one
/// minimum picks among them. The eighth bit follows from the parity. Costs count from the cheaper
/// bit at each point, and any parity and XOR are within two flips of those. So a sum of two entries
/// is below 4·1665²·2⁷ < 2³¹.
type Table<R, const N: usize> = [[R; N]; 2];

const KEPT_BITS: u32 = 7;

/// The values of the cheapest b, given the values of a.
#[inline(always)]
pub(super) fn nearest<R: Row>(received: &[R; 32], a: &[u8; 32]) -> [u8; 32] {
    let mut runs = [[[R::splat(0); 8]; 2]; 4];
    for (run, table) in runs.iter_mut().enumerate() {
        // Loops, so that a build for size has one copy of each join.
        let mut twos = [[[R::splat(0); 2]; 2]; 4];
        for (pair, two) in twos.iter_mut().enumerate() {
            let mut points = [[[R::splat(0); 1]; 2]; 2];
            for (i, point) in points.iter_mut().enumerate() {
                let index = 2 * pair + i;
                *point = one_point(received[8 * run + index], a[8 * run + index], index);
            }
            *two = join(&points[0], &points[1]);
        }
        let mut fours = [[[R::splat(0); 4]; 2]; 2];
        for (four, [low, high]) in fours.iter_mut().zip(twos.as_chunks().0) {
            *four = join(low, high);
        }
        *table = join(&fours[0], &fours[1]);
    }

    let (parity, xors) = cheapest_syndromes(&runs);
    let mut b = [0; 32];
    for (run, bits) in b.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let entry = look_up(&runs[run], parity, xors[run]);
        bits[7] = parity;
        for i in 0..7 {
            bits[i] = lane_bits(entry, i);
            bits[7] ^= bits[i];
        }
    }
    b
}

/// The table of the point at `index` in its run.
#[inline(always)]
fn one_point<R: Row>(received: R, a: u8, index: usize) -> Table<R, 1> {
    let entry = R::from_bits(a) & R::splat(QUARTER);
    let zero = distance(received, entry).square();
    let one = distance(received, entry + R::splat(2 * QUARTER)).square();
    let least = zero.min(one);
    let bit = R::splat((1 << index) & ((1 << KEPT_BITS) - 1));
    [
        [(zero - least).shift_left(KEPT_BITS)],
        [(one - least).shift_left(KEPT_BITS) | bit],
    ]
}

/// The table of two neighbouring runs. The new top bit of the XOR is the parity of the high run.
#[inline(always)]
fn join<R: Row, const N: usize, const TWICE: usize>(
    low: &Table<R, N>,
    high: &Table<R, N>,
) -> Table<R, TWICE> {
    let mut joined = [[R::splat(0); TWICE]; 2];
    for (parity, row) in joined.iter_mut().enumerate() {
        for (top_bit, half) in row.as_chunks_mut().0.iter_mut().enumerate() {
            *half = least_sums(&low[parity ^ top_bit], &high[top_bit]);
        }
    }
    joined
}

/// For each XOR, the least sum of two entries whose indices have it.
#[inline(always)]
fn least_sums<R: Row, const N: usize>(low: &[R; N], high: &[R; N]) -> [R; N] {
    let mut sums = *high;
    for (xor, least) in sums.iter_mut().enumerate() {
        *least = low[0] + high[xor];
        for i in 1..N {
            *least = least.min(low[i] + high[i ^ xor]);
        }
    }
    sums
}

/// The parity of the runs in the cheapest word, and the three bits of each run's XOR.
#[inline(always)]
fn cheapest_syndromes<R: Row>(runs: &[Table<R, 8>; 4]) -> (u8, [[u8; 3]; 4]) {
    let mut best = Best::none();
    for parity in [0, 1] {
        // Here the low three bits of a sum say which entry of a half's first run it took.
        let mut halves = [[R::splat(0); 8]; 2];
        for (half, [first, second]) in halves.iter_mut().zip(runs.as_chunks().0) {
            let (mut first, mut second) = (first[parity], second[parity]);
            for i in 0..8 {
                first[i] = first[i].shift_right(KEPT_BITS).shift_left(3) | R::splat(i as i32);
                second[i] = second[i].shift_right(KEPT_BITS).shift_left(3);
            }
            *half = least_sums(&first, &second);
        }
        for (xor, (low, high)) in halves[0].iter().zip(&halves[1]).enumerate() {
            let firsts = (*low & R::splat(7)) | (*high & R::splat(7)).shift_left(3);
            let label = firsts | R::splat((xor << 6 | parity << 9) as i32);
            best.offer(low.shift_right(3) + high.shift_right(3), label);
        }
    }

    let mut xors = [[0; 3]; 4];
    for bit in [0, 1, 2] {
        let of_half = lane_bits(best.label, 6 + bit);
        for half in [0, 1] {
            let of_first = lane_bits(best.label, 3 * half + bit);
            (xors[2 * half][bit], xors[2 * half + 1][bit]) = (of_first, of_first ^ of_half);
        }
    }
    (lane_bits(best.label, 9), xors)
}

/// Each lane's own entry. The table is halved for each bit, since the index is secret.
#[inline(always)]
fn look_up<R: Row>([even, odd]: &Table<R, 8>, parity: u8, xor: [u8; 3]) -> R {
    let mut entries = *even;
    let is_odd = R::from_bits(parity);
    for (entry, odd) in entries.iter_mut().zip(odd) {
        *entry = is_odd.select(*odd, *entry);
    }
    for bit in [2, 1, 0] {
        let is_set = R::from_bits(xor[bit]);
        for i in 0..1 << bit {
            entries[i] = is_set.select(entries[i + (1 << bit)], entries[i]);
        }
    }
    entries[0]
}
