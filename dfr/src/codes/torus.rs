//! Distances and paths on a torus.

use crate::ring::{self, Q, Vector};

/// The Euclidean length of the shortest way from `a` to `b` on the torus of the given modulus.
///
/// # Panics
///
/// If the lengths differ, or the modulus is zero.
pub fn toroidal_distance(a: &[u16], b: &[u16], modulus: u16) -> f64 {
    (squared_distance(a, b, modulus) as f64).sqrt()
}

/// The sum over the coordinates of the shorter way round.
///
/// # Panics
///
/// If the lengths differ, or the modulus is zero.
pub fn lee_distance(a: &[u16], b: &[u16], modulus: u16) -> u64 {
    gaps(a, b, modulus).sum()
}

pub(crate) fn squared_distance(a: &[u16], b: &[u16], modulus: u16) -> u64 {
    gaps(a, b, modulus).map(|gap| gap * gap).sum()
}

fn gaps(a: &[u16], b: &[u16], modulus: u16) -> impl Iterator<Item = u64> {
    assert_eq!(a.len(), b.len(), "the points differ in dimension");
    let gap = move |(&a, &b)| centred(i32::from(a) - i32::from(b), modulus);
    a.iter()
        .zip(b)
        .map(gap)
        .map(|gap| gap.unsigned_abs().into())
}

/// The representative of `value` that is nearest to zero.
#[inline]
pub(crate) fn centred(value: i32, modulus: u16) -> i32 {
    let modulus = i32::from(modulus);
    (value + modulus / 2).rem_euclid(modulus) - modulus / 2
}

/// The vectors from `word` to copies of `other`, with entries below q in size, up to a length.
pub(crate) fn ways_round(word: &[u16], other: &[u16], radius_squared: f64) -> Vec<Vector> {
    let mut shortest = Vector::default();
    for (entry, (&from, &to)) in shortest.iter_mut().zip(word.iter().zip(other)) {
        *entry = centred(i32::from(to) - i32::from(from), Q);
    }
    let is_near = |d: &Vector| f64::from(ring::norm_squared(d)) <= radius_squared;
    if !is_near(&shortest) {
        return Vec::new();
    }
    let mut ways = vec![shortest];
    for i in (0..word.len()).filter(|&i| shortest[i] != 0) {
        for way in 0..ways.len() {
            let mut longer = ways[way];
            longer[i] -= longer[i].signum() * i32::from(Q);
            ways.extend(Some(longer).filter(is_near));
        }
    }
    ways
}
