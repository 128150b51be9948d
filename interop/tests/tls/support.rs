//! What the tests share.

pub(crate) mod chain;
pub(crate) mod memory;
pub(crate) mod modes;
pub(crate) mod outcome;
pub(crate) mod pki;
pub(crate) mod shares;
pub(crate) mod tcp;

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;

/// The first two lines of a Markdown table.
pub(crate) fn head(corner: &str, columns: &[&str]) -> String {
    let titles = row(corner, columns.iter().map(|&title| title.to_owned()));
    titles + &"|---".repeat(1 + columns.len()) + "|\n"
}

/// One line of a Markdown table.
pub(crate) fn row(label: impl ToString, cells: impl IntoIterator<Item = String>) -> String {
    let cells: Vec<_> = cells.into_iter().collect();
    format!("| {} | {} |\n", label.to_string(), cells.join(" | "))
}

pub(crate) fn below(rng: &mut ChaCha8Rng, limit: usize) -> usize {
    rng.next_u32() as usize % limit
}
