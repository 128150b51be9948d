use core::hint::black_box;

use crate::field::{BARRETT, Constant, PAIR_SCALES, Q, Q_INVERSE, RADIX};
use crate::poly::{Coefficients, Factor, NttPoly};

pub(crate) fn prepare(f: &NttPoly, out: &mut Factor) {
    for i in 0..256 {
        let scale = Constant {
            value: PAIR_SCALES.values[i],
            twisted: PAIR_SCALES.twisted[i],
        };
        out.for_even[i] = multiply(f.0[i], scale);
        out.for_odd[i] = multiply(f.0[i], RADIX);
    }
    for pair in out.for_odd.as_chunks_mut::<2>().0 {
        pair.swap(0, 1);
    }
}

pub(crate) fn dot(a: &[NttPoly], stride: usize, b: &[Factor], out: &mut NttPoly) {
    let (mut even, mut odd) = ([0i32; 128], [0i32; 128]);
    for (term, b) in b.iter().enumerate() {
        let a = &a[term * stride].0;
        accumulate_pairs(&mut even, a, &b.for_even);
        accumulate_pairs(&mut odd, a, &b.for_odd);
    }
    for i in 0..128 {
        out.0[2 * i] = montgomery_reduce(even[i]);
        out.0[2 * i + 1] = montgomery_reduce(odd[i]);
    }
}

#[inline(always)]
fn accumulate_pairs(sums: &mut [i32; 128], a: &Coefficients, b: &Coefficients) {
    let product = |i: usize| i32::from(a[i]) * i32::from(b[i]);
    for (i, sum) in sums.iter_mut().enumerate() {
        *sum += product(2 * i) + product(2 * i + 1);
    }
}

pub(crate) fn add(f: &mut Coefficients, g: &Coefficients) {
    for (f, g) in f.iter_mut().zip(g) {
        // An overflow check would be a branch on a secret.
        *f = f.wrapping_add(*g);
    }
}

pub(crate) fn subtract_from(f: &mut Coefficients, g: &Coefficients) {
    for (f, g) in f.iter_mut().zip(g) {
        *f = g.wrapping_sub(*f);
    }
}

pub(crate) fn reduce(f: &mut Coefficients) {
    let sign = sign_shift();
    for x in f {
        let centred = centre(*x);
        *x = centred + ((centred >> sign) & Q);
    }
}

/// The shift that spreads an `i16`'s sign, hidden from the compiler.
#[inline(always)]
pub(super) fn sign_shift() -> u32 {
    black_box(15) & 15
}

/// Barrett reduction: any `x` to its residue of size at most q/2.
#[inline(always)]
pub(super) fn centre(x: i16) -> i16 {
    let quotient = (high_product(x, BARRETT) + (1 << 9)) >> 10;
    x.wrapping_sub(quotient.wrapping_mul(Q))
}

/// Montgomery multiplication: any `x` times `c`, of size at most 3q/4.
#[inline(always)]
pub(super) fn multiply(x: i16, c: Constant) -> i16 {
    high_product(x, c.value) - high_product(x.wrapping_mul(c.twisted), Q)
}

/// x·2⁻¹⁶ mod q, of size at most |x|/2¹⁶ + q/2 + 1.
#[inline(always)]
fn montgomery_reduce(x: i32) -> i16 {
    (x >> 16) as i16 - high_product((x as i16).wrapping_mul(Q_INVERSE), Q)
}

#[inline(always)]
pub(super) fn high_product(a: i16, b: i16) -> i16 {
    ((i32::from(a) * i32::from(b)) >> 16) as i16
}
