use super::arithmetic::{high_product, reduce, sign_shift};
use crate::backend::at_width;
use crate::field::{COMPRESS_MULTIPLIERS, HALF_Q, Q};
use crate::poly::Coefficients;

/// Multiplies instead of dividing, since division time depends on x. The estimate is the rounded
/// quotient or one less, and the remainder tells which.
pub(crate) fn compress(d: u32, f: &mut Coefficients) {
    reduce(f);
    let multiplier = COMPRESS_MULTIPLIERS[d as usize];
    let sign = sign_shift();
    for x in f {
        let estimate = high_product(*x << 3, multiplier);
        let remainder = (*x << d).wrapping_sub(estimate.wrapping_mul(Q));
        *x = (estimate - ((HALF_Q - remainder) >> sign)) & ((1 << d) - 1);
    }
}

pub(crate) fn decompress(d: u32, f: &mut Coefficients) {
    for x in f {
        *x = (unsigned_high_product(*x << (16 - d), 2 * Q) + 1) >> 1;
    }
}

#[inline(always)]
fn unsigned_high_product(a: i16, b: i16) -> i16 {
    ((u32::from(a as u16) * u32::from(b as u16)) >> 16) as i16
}

pub(crate) fn pack(d: u32, f: &Coefficients, out: &mut [u8]) {
    at_width!(d, pack_width(f, out));
}

pub(crate) fn unpack(d: u32, bytes: &[u8], out: &mut Coefficients) {
    at_width!(d, unpack_width(bytes, out));
}

/// Eight coefficients make D bytes.
fn pack_width<const D: usize>(f: &Coefficients, out: &mut [u8]) {
    let out = &mut out[..32 * D];
    for (n, eight) in f.as_chunks::<8>().0.iter().enumerate() {
        let mut bits = 0;
        for (i, x) in eight.iter().enumerate() {
            bits |= u128::from(*x as u16) << (i * D);
        }
        out[n * D..][..D].copy_from_slice(&bits.to_le_bytes()[..D]);
    }
}

fn unpack_width<const D: usize>(bytes: &[u8], out: &mut Coefficients) {
    let bytes = &bytes[..32 * D];
    for (n, eight) in out.as_chunks_mut::<8>().0.iter_mut().enumerate() {
        let mut padded = [0; 16];
        padded[..D].copy_from_slice(&bytes[n * D..][..D]);
        let bits = u128::from_le_bytes(padded);
        for (i, x) in eight.iter_mut().enumerate() {
            *x = (bits >> (i * D)) as i16 & ((1 << D) - 1);
        }
    }
}
