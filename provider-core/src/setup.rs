//! Accept and Require modes, on the caller's provider.

use alloc::format;
use alloc::vec::Vec;

use rustls::Error;
use rustls::crypto::{CryptoProvider, SupportedKxGroup};

use crate::group::Group;
use crate::groups;
use crate::hybrid::Hybrid;
use crate::lookup::{compact, is_post_quantum};

/// Your provider, and compact groups built on its curves and its generator.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Holds no compact group.
    base: CryptoProvider,
    /// Never empty.
    compact: Vec<&'static dyn SupportedKxGroup>,
}

impl Setup {
    /// Starts from `base` and those [default groups](groups::DEFAULT) whose curves it has.
    ///
    /// If `base` lacks X25519MLKEM768, that is added ahead of its curves, on this project's
    /// ML-KEM. Without it, a rustls server would choose P-384 over a compact group. A provider
    /// without X25519 gets the standard hybrid on P-256, or failing that on P-384.
    ///
    /// # Errors
    ///
    /// Refuses a FIPS provider, because it would stop being one, and a provider with none of the
    /// three curves.
    pub fn from_provider(mut base: CryptoProvider) -> Result<Self, Error> {
        if base.fips() {
            return Err(Error::General(
                "a FIPS provider cannot take the compact groups, which are not approved".into(),
            ));
        }
        base.kx_groups.retain(|kx| compact(kx.name()).is_none());

        let buildable = groups::DEFAULT.iter().flat_map(|group| build(group, &base));
        let hybrids: Vec<_> = buildable.collect();
        let standard = hybrids.first().map(Hybrid::standard_twin).ok_or_else(|| {
            Error::General("the provider has none of X25519, secp256r1 and secp384r1".into())
        })?;
        let listed = &mut base.kx_groups;
        if listed.iter().all(|kx| kx.name() != standard.name()) {
            let first_curve = listed.iter().take_while(|kx| is_post_quantum(kx.name()));
            listed.insert(first_curve.count(), standard.interned());
        }

        let compact = hybrids.into_iter().map(Hybrid::interned).collect();
        Ok(Self { base, compact })
    }

    /// Uses these groups, such as [`groups::SMALLEST`], most preferred first.
    ///
    /// # Errors
    ///
    /// Refuses an empty list, and a group whose curve the provider lacks.
    pub fn with_groups(mut self, groups: &[&'static Group]) -> Result<Self, Error> {
        if groups.is_empty() {
            return Err(Error::General("the list of compact groups is empty".into()));
        }
        self.compact.clear();
        for (i, group) in groups.iter().enumerate() {
            if !groups[..i].contains(group) {
                self.compact.push(build(group, &self.base)?.interned());
            }
        }
        Ok(self)
    }

    /// Accept mode: the provider with the compact groups last, for a peer that insists on one.
    pub fn accept(&self) -> CryptoProvider {
        let mut provider = self.base.clone();
        provider.kx_groups.extend(&self.compact);
        provider
    }

    /// Require mode: compact groups and TLS 1.3, or no connection.
    pub fn require(&self) -> CryptoProvider {
        let mut provider = self.base.clone();
        provider.kx_groups.clone_from(&self.compact);
        provider.cipher_suites.retain(|s| s.tls13().is_some());
        provider
    }
}

fn build(group: &'static Group, provider: &CryptoProvider) -> Result<Hybrid, Error> {
    let needed = group.curve();
    match provider.kx_groups.iter().find(|kx| kx.name() == needed) {
        Some(&curve) => Ok(Hybrid::new(group, curve, provider.secure_random)),
        None => Err(Error::General(format!(
            "{group} needs the curve {needed:?}, which the provider lacks"
        ))),
    }
}
