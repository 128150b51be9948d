//! The hint for a host that should have the compact groups, but last answered without them.

use rustls::crypto::{ActiveKeyExchange, SupportedKxGroup};
use rustls::{Error, NamedGroup, ProtocolVersion};

/// A private-use code point that is never sent.
pub(crate) const DOUBTED: NamedGroup = NamedGroup::Unknown(0xFEFF);

/// A session store can tell a selector nothing but a group in the provider's list. This is listed
/// for that purpose, and is usable in no version of TLS.
#[derive(Debug)]
pub(crate) struct Doubted;

impl SupportedKxGroup for Doubted {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        Err(Error::General(
            "a client with named hosts needs the `kx_selector` that it was given".into(),
        ))
    }

    fn name(&self) -> NamedGroup {
        DOUBTED
    }

    fn usable_for_version(&self, _: ProtocolVersion) -> bool {
        false
    }
}
