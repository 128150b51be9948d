//! Matching the names that users type.

use crate::args::usage::UsageError;

/// Finds `typed` among named choices. The error lists them all, as the `kind` of thing they are.
pub(crate) fn find<'a, T>(
    kind: &str,
    typed: &str,
    choices: impl IntoIterator<Item = (&'a str, T)>,
) -> Result<T, UsageError> {
    let mut known = Vec::new();
    for (name, choice) in choices {
        if same(name, typed) {
            return Ok(choice);
        }
        known.push(name);
    }
    Err(UsageError(format!(
        "unknown {kind} {typed:?}; choose from: {}",
        known.join(", ")
    )))
}

/// Compares in any letter case, with `_` for `-`, and without surrounding space.
pub(crate) fn same(name: &str, typed: &str) -> bool {
    let fold = |text: &str| text.trim().to_ascii_lowercase().replace('_', "-");
    fold(name) == fold(typed)
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHOICES: [(&str, u8); 2] = [("ML-KEM-512", 1), ("ML-KEM-768", 2)];

    #[test]
    fn case_and_separator_do_not_matter() {
        assert_eq!(find("set", " ml_kem-768", CHOICES).unwrap(), 2);
    }

    #[test]
    fn a_wrong_name_lists_the_right_ones() {
        assert_eq!(
            find("set", "ML-KEM", CHOICES).unwrap_err().0,
            "unknown set \"ML-KEM\"; choose from: ML-KEM-512, ML-KEM-768"
        );
    }
}
