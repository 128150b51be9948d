use std::collections::BTreeSet;

use crate::codes::codebook::{Codebook, check_dimension};
use crate::codes::selection::spread_out;
use crate::codes::torus::squared_distance;
use crate::error::Error;
use crate::ring::Q;

const MAX_POINTS: usize = 4096;

/// A lattice in Z^ℓ, from which Liu and Sakzad's construction makes a code.
///
/// ```
/// use gtd_dfr::Lattice;
///
/// assert_eq!(Lattice::d4().points(6)?.len(), 648);
/// assert_eq!(Lattice::doubled_e8().codebook(4)?.words().len(), 256);
/// # Ok::<(), gtd_dfr::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lattice {
    basis: Vec<Vec<i8>>,
}

impl Lattice {
    /// The lattice spanned by ℓ independent vectors of ℓ entries, for ℓ from 1 to 8.
    pub fn new(basis: Vec<Vec<i8>>) -> Result<Self, Error> {
        check_dimension(basis.len())?;
        let is_square = !basis.is_empty() && basis.iter().all(|row| row.len() == basis.len());
        let lattice = Self { basis };
        if !is_square || lattice.determinant() == 0 {
            let reason = "a basis must be a square matrix of independent rows";
            return Err(Error::Parameter(reason.into()));
        }
        Ok(lattice)
    }

    /// D4: the vectors with an even sum.
    pub fn d4() -> Self {
        Self {
            basis: checkerboard(4, 1),
        }
    }

    /// 2·E8: the vectors whose entries have one parity, and whose sum is a multiple of 4.
    pub fn doubled_e8() -> Self {
        let mut basis = checkerboard(8, 2);
        basis[7] = vec![1; 8];
        Self { basis }
    }

    /// The volume per point.
    pub fn determinant(&self) -> u128 {
        // Bareiss's elimination, in which every division is exact.
        let widen = |row: &Vec<i8>| row.iter().copied().map(i128::from).collect();
        let mut rows: Vec<Vec<i128>> = self.basis.iter().map(widen).collect();
        let mut previous = 1;
        for column in 0..self.basis.len() {
            let Some(index) = rows.iter().position(|row| row[column] != 0) else {
                return 0;
            };
            let pivot = rows.swap_remove(index);
            for row in &mut rows {
                for j in column + 1..row.len() {
                    row[j] = (row[j] * pivot[column] - row[column] * pivot[j]) / previous;
                }
            }
            previous = pivot[column];
        }
        previous.unsigned_abs()
    }

    /// The p^ℓ/determinant points in Z_p^ℓ, sorted. The lattice must contain p·Z^ℓ.
    pub fn points(&self, p: u16) -> Result<Vec<Vec<u16>>, Error> {
        if !(2..=Q).contains(&p) {
            return Err(Error::Parameter(format!(
                "p must be from 2 to {Q}, not {p}"
            )));
        }
        let origin = vec![0; self.basis.len()];
        let (mut points, mut fresh) = (BTreeSet::from([origin.clone()]), vec![origin]);
        while let Some(point) = fresh.pop() {
            for row in &self.basis {
                let add = |(&a, &b)| (i32::from(a) + i32::from(b)).rem_euclid(p.into()) as u16;
                let sum: Vec<_> = point.iter().zip(row).map(add).collect();
                if points.insert(sum.clone()) {
                    fresh.push(sum);
                }
            }
            if points.len() > MAX_POINTS {
                let reason = format!("the lattice has more than {MAX_POINTS} points mod {p}");
                return Err(Error::TooLarge(reason));
            }
        }
        // These are the points of the lattice plus p·Z^ℓ, which is denser unless it is the same.
        if points.len() as u128 * self.determinant() != u128::from(p).pow(self.basis.len() as u32) {
            let reason = format!("the lattice does not contain {p} times every unit vector");
            return Err(Error::Parameter(reason));
        }
        Ok(points.into_iter().collect())
    }

    /// 2^ℓ of the [`Self::points`], with the largest minimum distance in Z_p^ℓ, scaled by ⌊q/p⌋.
    pub fn codebook(&self, p: u16) -> Result<Codebook, Error> {
        let distance = |a: &[u16], b: &[u16]| squared_distance(a, b, p);
        Codebook::scaled(
            spread_out(&self.points(p)?, 1 << self.basis.len(), distance)?,
            p,
        )
    }
}

/// A basis of D_ℓ times `scale`: 2·e_0, and each e_i − e_(i−1).
fn checkerboard(dimension: usize, scale: i8) -> Vec<Vec<i8>> {
    let mut basis = vec![vec![0; dimension]; dimension];
    basis[0][0] = 2 * scale;
    for (i, row) in basis.iter_mut().enumerate().skip(1) {
        (row[i - 1], row[i]) = (-scale, scale);
    }
    basis
}
