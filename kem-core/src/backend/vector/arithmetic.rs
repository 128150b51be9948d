use super::{Multipliers, Rounding, Vector, unrolled};
use crate::field::{RADIX, pair_scale, table};
use crate::poly::{Coefficients, Factor, NttPoly};

/// Visits the sixteen vectors of an element, four to a turn of the loop.
macro_rules! each_vector {
    (|$index:ident| $body:expr) => {
        for quarter in 0..4 {
            unrolled!(for offset in [0, 1, 2, 3] {
                let $index = 4 * quarter + offset;
                $body;
            });
        }
    };
}

#[inline(always)]
pub(in crate::backend) fn prepare<V: Vector>(
    f: &NttPoly<V::Coefficient>,
    out: &mut Factor<V::Coefficient>,
) {
    static PAIR_SCALES: [Multipliers; 16] = table!(|i| Multipliers::BLANK; {
        Multipliers::new(table!(|lane| RADIX; pair_scale(16 * i + lane)))
    });
    each_vector!(|i| {
        let x = V::load(&f.0, i);
        x.times(&PAIR_SCALES[i]).store(&mut out.for_even, i);
        let scaled = x.times(&const { Multipliers::new([RADIX; 16]) });
        scaled.swap_within_pairs().store(&mut out.for_odd, i);
    });
}

#[inline(always)]
pub(in crate::backend) fn dot<V: Vector>(
    a: &[NttPoly<V::Coefficient>],
    stride: usize,
    b: &[Factor<V::Coefficient>],
    out: &mut NttPoly<V::Coefficient>,
) {
    assert!(b.len() <= 4);
    // The sums of two vectors fill half of NEON's registers.
    for eighth in 0..8 {
        let mut sums = [V::no_sums(); 2];
        accumulate::<V>(&mut sums, &a[0], &b[0], 2 * eighth);
        unrolled!(for term in [1, 2, 3] {
            if let Some(b) = b.get(term) {
                accumulate::<V>(&mut sums, &a[term * stride], b, 2 * eighth);
            }
        });
        unrolled!(for i in [0, 1] {
            V::montgomery_reduce(sums[i]).store(&mut out.0, 2 * eighth + i);
        });
    }
}

#[inline(always)]
fn accumulate<V: Vector>(
    sums: &mut [V::Sums; 2],
    a: &NttPoly<V::Coefficient>,
    b: &Factor<V::Coefficient>,
    first: usize,
) {
    unrolled!(for i in [0, 1] {
        let at = first + i;
        let (for_even, for_odd) = (V::load(&b.for_even, at), V::load(&b.for_odd, at));
        sums[i] = V::load(&a.0, at).accumulate(for_even, for_odd, sums[i]);
    });
}

#[inline(always)]
pub(in crate::backend) fn add<V: Rounding>(f: &mut Coefficients, g: &Coefficients) {
    each_vector!(|i| V::load(f, i).plus(V::load(g, i)).store(f, i));
}

#[inline(always)]
pub(in crate::backend) fn subtract_from<V: Rounding>(f: &mut Coefficients, g: &Coefficients) {
    each_vector!(|i| V::load(g, i).minus(V::load(f, i)).store(f, i));
}

#[inline(always)]
pub(in crate::backend) fn reduce<V: Rounding>(f: &mut Coefficients) {
    each_vector!(|i| V::load(f, i).residue().store(f, i));
}

#[inline(always)]
pub(in crate::backend) fn compress<V: Rounding>(d: u32, f: &mut Coefficients) {
    each_vector!(|i| V::load(f, i).centre().compress(d).store(f, i));
}

#[inline(always)]
pub(in crate::backend) fn decompress<V: Rounding>(d: u32, f: &mut Coefficients) {
    each_vector!(|i| V::load(f, i).decompress(d).store(f, i));
}
