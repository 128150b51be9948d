use super::arithmetic::{centre, multiply};
use crate::field::Direction::{self, Forward, Inverse};
use crate::field::{Constant, Constants, INVERSE_128, RADIX, table, twiddle};
use crate::poly::{Coefficients, NttPoly, Poly};

/// Each layer adds a product, at most 3q/4, to the bound.
pub(crate) fn ntt(f: &Poly, out: &mut NttPoly) {
    out.0 = f.0;
    let f = &mut out.0;
    wide_layer::<128>(f, Forward, forward);
    wide_layer::<64>(f, Forward, forward);
    wide_layer::<32>(f, Forward, forward);
    wide_layer::<16>(f, Forward, forward);
    wide_layer::<8>(f, Forward, forward);
    narrow_layer::<4>(f, &const { narrow_twiddles(Forward, 4) }, forward);
    narrow_layer::<2>(f, &const { narrow_twiddles(Forward, 2) }, forward);
}

/// Scaling first brings the bound to 3q/4. Each layer doubles it, so every third one reduces.
pub(crate) fn inverse_ntt(f: &NttPoly, out: &mut Poly) {
    for (out, x) in out.0.iter_mut().zip(&f.0) {
        *out = multiply(*x, INVERSE_128);
    }
    let f = &mut out.0;
    narrow_layer::<2>(f, &const { narrow_twiddles(Inverse, 2) }, inverse);
    narrow_layer::<4>(f, &const { narrow_twiddles(Inverse, 4) }, inverse);
    narrow_layer::<8>(f, &const { narrow_twiddles(Inverse, 8) }, inverse_reducing);
    wide_layer::<16>(f, Inverse, inverse);
    wide_layer::<32>(f, Inverse, inverse);
    wide_layer::<64>(f, Inverse, inverse_reducing);
    wide_layer::<128>(f, Inverse, inverse);
}

trait Butterfly: Fn(i16, i16, Constant) -> (i16, i16) {}
impl<F: Fn(i16, i16, Constant) -> (i16, i16)> Butterfly for F {}

#[inline(always)]
fn forward(a: i16, b: i16, zeta: Constant) -> (i16, i16) {
    let t = multiply(b, zeta);
    (a + t, a - t)
}

#[inline(always)]
fn inverse(a: i16, b: i16, zeta: Constant) -> (i16, i16) {
    (a + b, multiply(b - a, zeta))
}

#[inline(always)]
fn inverse_reducing(a: i16, b: i16, zeta: Constant) -> (i16, i16) {
    let (sum, product) = inverse(a, b, zeta);
    (centre(sum), product)
}

/// A layer whose groups of butterflies fill whole vectors.
#[inline(always)]
fn wide_layer<const LEN: usize>(f: &mut Coefficients, way: Direction, butterfly: impl Butterfly) {
    let halves = f.as_chunks_mut::<LEN>().0;
    for (group, [low, high]) in halves.as_chunks_mut().0.iter_mut().enumerate() {
        let zeta = twiddle(way, LEN, 2 * LEN * group);
        for (a, b) in low.iter_mut().zip(high) {
            (*a, *b) = butterfly(*a, *b, zeta);
        }
    }
}

/// A layer whose groups are no longer than a vector: gathers their halves, so that one loop runs
/// over all 128 butterflies.
#[inline(always)]
fn narrow_layer<const LEN: usize>(
    f: &mut Coefficients,
    zetas: &Constants<128>,
    butterfly: impl Butterfly,
) {
    let groups = f.as_chunks_mut::<LEN>().0.as_chunks_mut::<2>().0;
    let (mut low, mut high) = ([0; 128], [0; 128]);
    for (i, group) in groups.iter().enumerate() {
        [low.as_chunks_mut().0[i], high.as_chunks_mut().0[i]] = *group;
    }
    for i in 0..128 {
        let (value, twisted) = (zetas.values[i], zetas.twisted[i]);
        (low[i], high[i]) = butterfly(low[i], high[i], Constant { value, twisted });
    }
    for (i, group) in groups.iter_mut().enumerate() {
        *group = [low.as_chunks().0[i], high.as_chunks().0[i]];
    }
}

const fn narrow_twiddles(direction: Direction, len: usize) -> Constants<128> {
    Constants::new(table!(|i| RADIX; twiddle(direction, len, 2 * i)))
}
