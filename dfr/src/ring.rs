//! ML-KEM's ring, and short vectors as elements of Z\[y\]/(y^ℓ + 1).

use std::f64::consts::PI;

/// The modulus q of ML-KEM.
pub const Q: u16 = 3329;

/// The number n of coefficients in a polynomial, and of bits in a message.
pub(crate) const N: usize = 256;

/// The largest ℓ of a codebook. One step further, an exact rate would enumerate 5^16 polynomials.
pub(crate) const MAX_DIMENSION: usize = 8;

/// ℓ coefficients, then zeros.
pub(crate) type Vector = [i32; MAX_DIMENSION];

pub(crate) fn norm_squared(d: &Vector) -> u32 {
    d.iter().map(|entry| entry.unsigned_abs().pow(2)).sum()
}

/// y^shift · d(y^power), for an odd power.
pub(crate) fn transform(d: &Vector, dimension: usize, shift: usize, power: usize) -> Vector {
    let mut image = Vector::default();
    for (i, &entry) in d[..dimension].iter().enumerate() {
        // ℓ is a power of two, and y^ℓ = −1.
        let exponent = shift + i * power;
        image[exponent & (dimension - 1)] = if exponent & dimension == 0 {
            entry
        } else {
            -entry
        };
    }
    image
}

/// One vector that stands for all the images of d under [`transform`].
///
/// These maps only permute the factor b and change its signs, so the images share their bounds.
pub(crate) fn class_of(d: &Vector, dimension: usize) -> Vector {
    let mut class = *d;
    for shift in 0..2 * dimension {
        for power in (1..2 * dimension).step_by(2) {
            class = class.max(transform(d, dimension, shift, power));
        }
    }
    class
}

/// The real and imaginary part of ζ^exponent, where ζ is the given root of y^ℓ + 1.
///
/// The roots from 0 to ⌈ℓ/2⌉ − 1 hold one of each conjugate pair.
pub(crate) fn root_power(dimension: usize, root: usize, exponent: usize) -> [f64; 2] {
    let angle = PI * ((2 * root + 1) * exponent) as f64 / dimension as f64;
    [angle.cos(), angle.sin()]
}

/// |d(ζ)|² for one root ζ of each conjugate pair.
pub(crate) fn spectrum(d: &[i32]) -> Vec<f64> {
    let at_root = |root| {
        let part = |part: usize| {
            let term = |(i, &entry)| f64::from(entry) * root_power(d.len(), root, i)[part];
            d.iter().enumerate().map(term).sum::<f64>()
        };
        part(0).powi(2) + part(1).powi(2)
    };
    (0..d.len().div_ceil(2)).map(at_root).collect()
}
