//! The groups that `server` and `client` offer, as `--groups` names them.

use std::str::FromStr;

use rustls::crypto::aws_lc_rs::default_provider;
use rustls::crypto::{CryptoProvider, SupportedKxGroup};
use rustls_gtd::{Group, Setup, group_name, groups};

use crate::args::names;
use crate::args::usage::UsageError;

/// Post-quantum groups, most preferred first and without repeats. Never empty.
#[derive(Clone)]
pub(crate) struct Offer(Vec<&'static dyn SupportedKxGroup>);

impl Offer {
    /// The library's modes on the compact groups, or `None` if only standard ones are named.
    pub(crate) fn setup(&self) -> Result<Option<Setup>, rustls::Error> {
        let compact: Vec<_> = self.0.iter().copied().filter_map(as_compact).collect();
        if compact.is_empty() {
            return Ok(None);
        }
        Setup::from_provider(self.standard_provider())?
            .with_groups(&compact)
            .map(Some)
    }

    /// The stock provider, with any standard groups that are named in front.
    pub(crate) fn standard_provider(&self) -> CryptoProvider {
        let mut provider = default_provider();
        let named = self.0.iter().filter(|group| as_compact(**group).is_none());
        provider.kx_groups = without_repeats(named.chain(&provider.kx_groups).copied());
        provider
    }

    /// A provider with these groups and no other.
    pub(crate) fn exclusive_provider(&self) -> CryptoProvider {
        let mut provider = default_provider();
        provider.kx_groups.clone_from(&self.0);
        provider
            .cipher_suites
            .retain(|suite| suite.tls13().is_some());
        provider
    }

    pub(crate) fn names(&self) -> Vec<String> {
        self.0
            .iter()
            .map(|group| group_name(group.name()))
            .collect()
    }
}

impl Default for Offer {
    fn default() -> Self {
        Self(erase(groups::DEFAULT).collect())
    }
}

impl From<&'static dyn SupportedKxGroup> for Offer {
    fn from(group: &'static dyn SupportedKxGroup) -> Self {
        Self(vec![group])
    }
}

impl FromStr for Offer {
    type Err = UsageError;

    fn from_str(list: &str) -> Result<Self, UsageError> {
        let mut choices: Vec<_> = erase(groups::ALL)
            .chain(standard_twins())
            .map(|group| (group_name(group.name()), vec![group]))
            .collect();
        choices.push(("all".to_owned(), erase(groups::ALL).collect()));

        let mut named = Vec::new();
        for typed in list.split(',') {
            let choices = choices.iter().map(|(name, groups)| (name.as_str(), groups));
            named.extend(names::find("group", typed, choices)?);
        }
        Ok(Self(without_repeats(named)))
    }
}

/// The standard hybrids that the compact groups stand in for.
pub(crate) fn standard_twins() -> Vec<&'static dyn SupportedKxGroup> {
    without_repeats(groups::ALL.iter().map(|group| group.standard_twin()))
}

fn as_compact(group: &dyn SupportedKxGroup) -> Option<&'static Group> {
    Group::from_named_group(group.name())
}

fn erase(groups: &[&'static Group]) -> impl Iterator<Item = &'static dyn SupportedKxGroup> {
    groups.iter().map(|&group| group as _)
}

fn without_repeats(
    groups: impl IntoIterator<Item = &'static dyn SupportedKxGroup>,
) -> Vec<&'static dyn SupportedKxGroup> {
    let mut seen = std::collections::HashSet::new();
    let is_new = |group: &&dyn SupportedKxGroup| seen.insert(u16::from(group.name()));
    groups.into_iter().filter(is_new).collect()
}
