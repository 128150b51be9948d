//! Real elements of R\[y\]/(y^ℓ + 1), alone or in a batch.
//!
//! A batch is ℓ rows, one after the other. Row j holds coefficient j of every element.

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    // Independent sums, which the compiler can turn into vector code.
    let mut lanes = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        for i in 0..8 {
            lanes[i] += a[i] * b[i];
        }
    }
    let rest = a_rest.iter().zip(b_rest).map(|(a, b)| a * b);
    lanes.iter().sum::<f64>() + rest.sum::<f64>()
}

pub(super) fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    for (sum, entry) in sum.iter_mut().zip(vector) {
        *sum += factor * entry;
    }
}

/// ⟨f, v⟩ for each element f of the batch.
pub(super) fn dot_each(batch: &[f64], v: &[f64]) -> Vec<f64> {
    let mut dots = vec![0.0; batch.len() / v.len()];
    for (row, &entry) in batch.chunks(dots.len()).zip(v) {
        add_multiple(&mut dots, entry, row);
    }
    dots
}

/// ⟨yⁱ·f, d⟩ for each i below ℓ and each element f of the batch.
pub(super) fn correlations(batch: &[f64], d: &[f64]) -> Vec<f64> {
    let twice_round: Vec<_> = d.iter().copied().chain(d.iter().map(|d| -d)).collect();
    let shifts = twice_round.windows(d.len()).take(d.len());
    shifts.flat_map(|shift| dot_each(batch, shift)).collect()
}

/// The matrix of Σ weight·⟨yⁱ·f, yʲ·f⟩ over the elements f of some batches.
pub(super) struct Gram {
    /// Entry (i, j) depends on |i − j| alone. This is the first row backwards, and then forwards.
    mirrored: Vec<f64>,
}

impl Gram {
    pub(super) fn new(dimension: usize, batches: &[(&[f64], f64)]) -> Self {
        let mut first_row = vec![0.0; dimension];
        for m in 0..dimension.div_ceil(2) {
            for (batch, weight) in batches {
                let shift = m * batch.len() / dimension;
                let wrapped = &batch[batch.len() - shift..];
                first_row[m] += weight * (dot(batch, &batch[shift..]) - dot(batch, wrapped));
            }
            if m > 0 {
                first_row[dimension - m] = -first_row[m];
            }
        }
        let mirrored = first_row.iter().rev().chain(&first_row[1..]);
        Self {
            mirrored: mirrored.copied().collect(),
        }
    }

    pub(super) fn row(&self, i: usize) -> &[f64] {
        let last = self.mirrored.len() / 2;
        &self.mirrored[last - i..=2 * last - i]
    }

    /// vᵀ·M·v.
    pub(super) fn form(&self, v: &[f64]) -> f64 {
        let nonzero = v.iter().enumerate().filter(|(_, entry)| **entry != 0.0);
        nonzero.map(|(i, entry)| entry * dot(self.row(i), v)).sum()
    }
}
