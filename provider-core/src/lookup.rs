//! What a code point stands for.

use alloc::format;
use alloc::string::String;

use rustls::NamedGroup;

use crate::group::Group;
use crate::groups;

/// Names any group, compact or standard. rustls prints the compact groups as numbers.
pub fn group_name(id: NamedGroup) -> String {
    let name = match id {
        // The IANA registry's spelling, which OpenSSL and Go share.
        NamedGroup::secp256r1MLKEM768 => Some("SecP256r1MLKEM768"),
        NamedGroup::secp384r1MLKEM1024 => Some("SecP384r1MLKEM1024"),
        _ => compact(id).map(Group::name).or(id.as_str()),
    };
    name.map_or_else(|| format!("{:#06X}", u16::from(id)), String::from)
}

/// Whether a group, compact or standard, is designed to resist a quantum computer.
///
/// [`NamedGroup::post_quantum_secure`] does not know the compact groups.
pub fn is_post_quantum(id: NamedGroup) -> bool {
    // rustls 0.23.49 leaves the P-384 hybrid out of its own list.
    id.post_quantum_secure() || id == NamedGroup::secp384r1MLKEM1024 || compact(id).is_some()
}

pub(crate) fn compact(id: NamedGroup) -> Option<&'static Group> {
    let mut groups = groups::ALL.iter().copied();
    groups.find(|group| group.code_point() == u16::from(id))
}
