//! The application protocols, as `--alpn` names them.

use std::str::FromStr;

/// What nearly every QUIC endpoint speaks.
pub(crate) const QUIC_DEFAULT: &str = "h3";

/// The limit of the wire format (RFC 7301, 3.1).
const MAX_NAME_BYTES: usize = 255;
/// Our own limit, far below what a hello holds.
const MAX_LIST_BYTES: usize = 1024;

/// Most preferred first. With none, the extension is left out.
#[derive(Clone)]
pub(crate) struct Protocols(Vec<String>);

impl Protocols {
    pub(crate) fn new(names: &[&str]) -> Self {
        Self(names.iter().map(|&name| name.to_owned()).collect())
    }

    pub(crate) fn names(&self) -> &[String] {
        &self.0
    }

    pub(crate) fn to_wire(&self) -> Vec<Vec<u8>> {
        self.0.iter().map(|name| name.clone().into()).collect()
    }
}

impl FromStr for Protocols {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let names: Vec<_> = list.split(',').map(str::trim).collect();
        let fits = |name: &&str| (1..=MAX_NAME_BYTES).contains(&name.len());
        if names == [""] {
            Ok(Self::new(&[]))
        } else if list.len() <= MAX_LIST_BYTES && names.iter().all(fits) {
            Ok(Self::new(&names))
        } else {
            Err(format!(
                "expected names of 1 to {MAX_NAME_BYTES} bytes, and {MAX_LIST_BYTES} in all"
            ))
        }
    }
}
