//! A rustls group that damages the share it sends.

use std::sync::Arc;

use rustls::crypto::{
    ActiveKeyExchange, CompletedKeyExchange, CryptoProvider, SharedSecret, SupportedKxGroup,
};
use rustls::{ClientConfig, Error, NamedGroup};
use rustls_gtd::{Group, Setup};

use super::peer::client_config;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Damage {
    Shorter,
    Longer,
    Zeros,
}

impl Damage {
    pub(crate) const ALL: [Self; 3] = [Self::Shorter, Self::Longer, Self::Zeros];

    /// What the module puts on the error queue.
    pub(crate) fn reason(self) -> &'static str {
        match self {
            Self::Shorter | Self::Longer => "key share of the wrong length",
            Self::Zeros => "invalid key share",
        }
    }

    pub(crate) fn provider(self, group: &'static Group) -> CryptoProvider {
        CryptoProvider {
            kx_groups: vec![Box::leak(Box::new(Damaged(group, self)))],
            ..Setup::new().require()
        }
    }

    pub(crate) fn client(self, group: &'static Group) -> Arc<ClientConfig> {
        let config = client_config(self.provider(group).into(), rustls::ALL_VERSIONS);
        config.unwrap().into()
    }

    fn apply(self, share: &[u8]) -> Vec<u8> {
        match self {
            Self::Shorter => share[1..].to_vec(),
            Self::Longer => [share, &[0]].concat(),
            Self::Zeros => vec![0; share.len()],
        }
    }
}

#[derive(Debug)]
struct Damaged(&'static Group, Damage);

impl SupportedKxGroup for Damaged {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let share = self.1.apply(self.0.start()?.pub_key());
        Ok(Box::new(Sent(self.name(), share)))
    }

    fn start_and_complete(&self, share: &[u8]) -> Result<CompletedKeyExchange, Error> {
        let mut reply = self.0.start_and_complete(share)?;
        reply.pub_key = self.1.apply(&reply.pub_key);
        Ok(reply)
    }

    fn name(&self) -> NamedGroup {
        self.0.named_group()
    }
}

struct Sent(NamedGroup, Vec<u8>);

impl ActiveKeyExchange for Sent {
    fn complete(self: Box<Self>, _: &[u8]) -> Result<SharedSecret, Error> {
        panic!("the server took a damaged share")
    }

    fn pub_key(&self) -> &[u8] {
        &self.1
    }

    fn group(&self) -> NamedGroup {
        self.0
    }
}
