//! Look-ups between names, code points and groups.

use rustls::NamedGroup;

use crate::{Group, groups};

impl Group {
    /// Finds a group by name, in any letter case and with `-` or `_`.
    pub fn from_name(name: &str) -> Option<&'static Self> {
        let name = name.replace('_', "-");
        groups::ALL
            .iter()
            .copied()
            .find(|group| group.name().eq_ignore_ascii_case(&name))
    }

    /// Finds a group by its code point, given as a [`NamedGroup`] or a `u16`.
    pub fn from_named_group(id: impl Into<NamedGroup>) -> Option<&'static Self> {
        let code_point = u16::from(id.into());
        groups::ALL
            .iter()
            .copied()
            .find(|group| group.code_point() == code_point)
    }
}

/// Names any group, compact or standard, for a log or a report.
///
/// rustls prints the compact groups as numbers.
///
/// ```
/// use rustls_gtd::group_name;
///
/// assert_eq!(group_name(0xFEA0.into()), "X25519-GTD768-E8-992");
/// assert_eq!(group_name(rustls::NamedGroup::X25519MLKEM768), "X25519MLKEM768");
/// assert_eq!(group_name(0xFE00.into()), "0xFE00");
/// ```
pub fn group_name(id: NamedGroup) -> String {
    let name = match id {
        // The IANA registry's spelling, which OpenSSL and Go share.
        NamedGroup::secp256r1MLKEM768 => Some("SecP256r1MLKEM768"),
        NamedGroup::secp384r1MLKEM1024 => Some("SecP384r1MLKEM1024"),
        _ => Group::from_named_group(id).map(Group::name).or(id.as_str()),
    };
    name.map_or_else(|| format!("{:#06X}", u16::from(id)), str::to_owned)
}

/// Whether a group, compact or standard, is designed to resist a quantum computer.
///
/// Use it in place of [`NamedGroup::post_quantum_secure`], which does not know
/// the compact groups.
pub fn is_post_quantum(id: NamedGroup) -> bool {
    // rustls 0.23.49 leaves the P-384 hybrid out of its own list.
    id.post_quantum_secure() || id == NamedGroup::secp384r1MLKEM1024 || is_compact(id)
}

pub(crate) fn is_compact(id: NamedGroup) -> bool {
    Group::from_named_group(id).is_some()
}
