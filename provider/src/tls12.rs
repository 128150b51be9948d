//! Groups that a Prefer server's compact config needs for TLS 1.2 alone.

use std::ptr;
use std::sync::{Mutex, PoisonError};

use rustls::crypto::{ActiveKeyExchange, SupportedKxGroup};
use rustls::ffdhe_groups::FfdheGroup;
use rustls::{Error, NamedGroup, ProtocolVersion};

/// A group hidden from TLS 1.3, where rustls would choose it over a compact one.
#[derive(Debug)]
pub(crate) struct Tls12Only(&'static dyn SupportedKxGroup);

impl Tls12Only {
    /// rustls needs groups that live for ever, so each is wrapped once in a process's life.
    pub(crate) fn wrap(group: &'static dyn SupportedKxGroup) -> &'static dyn SupportedKxGroup {
        static WRAPPED: Mutex<Vec<&Tls12Only>> = Mutex::new(Vec::new());

        let mut wrapped = WRAPPED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = wrapped.iter().find(|known| ptr::eq(known.0, group)) {
            return known;
        }
        let new: &Self = Box::leak(Box::new(Self(group)));
        wrapped.push(new);
        new
    }
}

impl SupportedKxGroup for Tls12Only {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        self.0.start()
    }

    fn ffdhe_group(&self) -> Option<FfdheGroup<'static>> {
        self.0.ffdhe_group()
    }

    fn name(&self) -> NamedGroup {
        self.0.name()
    }

    fn usable_for_version(&self, version: ProtocolVersion) -> bool {
        version == ProtocolVersion::TLSv1_2 && self.0.usable_for_version(version)
    }
}
