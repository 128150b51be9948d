//! How every command presents a group, and the words that they share.

use rustls_gtd::{Group, group_name, groups};

pub(crate) const EXPERIMENTAL: &str =
    "The compact groups are experimental, unaudited and not FIPS 203, and both ends need them.";

pub(crate) const SINGLE_USE: &str = "\
A single-use group fails too often for its keys to be reused, and each connection has its own.
`server` and `client` use one only if --groups asks for it, as `--groups smallest` does.";

pub(crate) const REPEATED: &str =
    "Every hello of one datagram is sent twice, the classical one too, and the copy is counted.";

pub(crate) fn is_default(group: &Group) -> bool {
    group.code_point() == groups::DEFAULT[0].code_point()
}

/// The group's name, marked if it is the default or for single use.
pub(crate) fn label(group: &Group) -> String {
    let mark = match (is_default(group), group.is_single_use()) {
        (true, _) => " (default)",
        (_, true) => " (single use)",
        _ => "",
    };
    format!("{}{mark}", group.name())
}

/// Any group's name, and what it means for the connection.
pub(crate) fn describe(id: rustls::NamedGroup) -> String {
    let kind = match Group::from_named_group(id) {
        Some(group) if group.is_single_use() => "post-quantum, compact, single use",
        Some(_) => "post-quantum, compact",
        None if rustls_gtd::is_post_quantum(id) => "post-quantum, standard",
        None => "not post-quantum",
    };
    format!("{} ({kind})", group_name(id))
}

pub(crate) fn failure_rate(log2: f64) -> String {
    format!("2^{log2:.1}")
}

/// A number with its noun, such as "1 packet" or "2 packets".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
