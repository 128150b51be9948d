//! What the tests share.

pub(crate) mod memory;
pub(crate) mod modes;
pub(crate) mod outcome;
pub(crate) mod pki;
pub(crate) mod shares;
pub(crate) mod tcp;

use std::fs;
use std::path::Path;

use rand_chacha::ChaCha8Rng;
use rand_core::Rng;

/// Holds a page under `docs/` to what a test measured.
#[track_caller]
pub(crate) fn assert_documented(page: &str, measured: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../docs")
        .join(page);
    let text = fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(
        text.contains(measured),
        "docs/{page} does not say:\n{measured}"
    );
}

/// One line of a Markdown table.
pub(crate) fn row(label: impl ToString, cells: impl IntoIterator<Item = String>) -> String {
    let cells: Vec<_> = cells.into_iter().collect();
    format!("| {} | {} |\n", label.to_string(), cells.join(" | "))
}

pub(crate) fn below(rng: &mut ChaCha8Rng, limit: usize) -> usize {
    rng.next_u32() as usize % limit
}
