//! A TLS group seen as a KEM: the client's share is the public key, and the server's the ciphertext.

use std::process;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange, SharedSecret, SupportedKxGroup};
use rustls_gtd_core::Group;

use crate::curve;
use crate::error::{Error, Reason, Result};

/// Empty, a public key, or a key pair. OpenSSL lets threads share one.
pub(crate) struct Key {
    group: &'static Group,
    public: OnceLock<Vec<u8>>,
    private: Option<PrivateKey>,
}

struct PrivateKey {
    /// Wiped when dropped, and gone once it has decapsulated.
    exchange: Mutex<Option<Box<dyn ActiveKeyExchange>>>,
    /// `fork` copies a key, and each copy could otherwise decapsulate once.
    process: u32,
}

impl Key {
    pub(crate) fn empty(group: &'static Group) -> Self {
        Self {
            group,
            public: OnceLock::new(),
            private: None,
        }
    }

    pub(crate) fn generate(group: &'static Group) -> Result<Self> {
        let exchange = curve::hybrid(group)
            .start()
            .map_err(|error| explain(group, error))?;
        Ok(Self {
            group,
            public: exchange.pub_key().to_vec().into(),
            private: Some(PrivateKey {
                exchange: Mutex::new(Some(exchange)),
                process: process::id(),
            }),
        })
    }

    pub(crate) fn group(&self) -> &'static Group {
        self.group
    }

    pub(crate) fn public(&self) -> Option<&[u8]> {
        self.public.get().map(Vec::as_slice)
    }

    /// Checks the length alone. The combiner checks the contents, in [`Self::encapsulate`].
    pub(crate) fn set_public(&self, share: &[u8]) -> Result<()> {
        self.check_len(share, self.group.client_share_len())?;
        (self.public.set(share.to_vec())).map_err(|_| Reason::KeyAlreadySet.with(self.group))
    }

    /// Whether this was made as a key pair, used or not.
    pub(crate) fn is_generated(&self) -> bool {
        self.private.is_some()
    }

    pub(crate) fn has_private(&self) -> bool {
        self.private
            .as_ref()
            .is_some_and(|private| private.lock().is_some())
    }

    pub(crate) fn encapsulate(&self) -> Result<CompletedKeyExchange> {
        let share = self.public().ok_or(Reason::NoPublicKey)?;
        curve::hybrid(self.group)
            .start_and_complete(share)
            .map_err(|error| explain(self.group, error))
    }

    /// Any share of the right length uses the key up, valid or not.
    pub(crate) fn decapsulate(&self, share: &[u8]) -> Result<SharedSecret> {
        let private = self.private.as_ref().ok_or(Reason::NoPrivateKey)?;
        self.check_len(share, self.group.server_share_len())?;
        if private.process != process::id() {
            return Err(Reason::KeyInherited.with(self.group));
        }
        let exchange = private.lock().take();
        exchange
            .ok_or_else(|| Reason::KeyUsed.with(self.group))?
            .complete(share)
            .map_err(|error| explain(self.group, error))
    }

    fn check_len(&self, share: &[u8], expected: usize) -> Result<()> {
        let (group, len) = (self.group, share.len());
        if len != expected {
            let detail = format!("{group} takes {expected} bytes, not {len}");
            return Err(Reason::ShareLength.with(detail));
        }
        Ok(())
    }
}

impl PrivateKey {
    fn lock(&self) -> MutexGuard<'_, Option<Box<dyn ActiveKeyExchange>>> {
        self.exchange.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn explain(group: &Group, error: rustls::Error) -> Error {
    match error {
        rustls::Error::PeerMisbehaved(_) => Reason::InvalidShare.with(group),
        rustls::Error::FailedToGetRandomBytes => Reason::NoRandomness.with(group),
        other => Reason::Internal.with(other),
    }
}

#[cfg(test)]
mod tests {
    use rustls_gtd_core::groups;

    use super::Key;
    use crate::error::{Reason, Result};
    use crate::strength::Strength;

    fn reason<T>(result: Result<T>) -> Option<Reason> {
        result.err().map(|error| error.reason)
    }

    #[test]
    fn every_group_agrees_once_on_a_secret_of_the_stated_length() {
        for &group in groups::ALL {
            let (client, server) = (Key::generate(group).unwrap(), Key::empty(group));
            server.set_public(client.public().unwrap()).unwrap();
            let reply = server.encapsulate().unwrap();
            let secret = client.decapsulate(&reply.pub_key).unwrap();

            assert_eq!(secret.secret_bytes(), reply.secret.secret_bytes());
            let stated = Strength::of(group).unwrap().secret_len;
            assert_eq!(secret.secret_bytes().len(), stated);
            let again = client.decapsulate(&reply.pub_key);
            assert_eq!(reason(again), Some(Reason::KeyUsed));
        }
    }

    #[test]
    fn every_wrong_length_is_refused_and_leaves_the_key_as_it_was() {
        for &group in groups::ALL {
            let (client, server) = (Key::generate(group).unwrap(), Key::empty(group));
            let bytes = [1; 2048];
            for len in (0..bytes.len()).filter(|&len| len != group.client_share_len()) {
                let result = server.set_public(&bytes[..len]);
                assert_eq!(reason(result), Some(Reason::ShareLength));
            }
            for len in (0..bytes.len()).filter(|&len| len != group.server_share_len()) {
                let result = client.decapsulate(&bytes[..len]);
                assert_eq!(reason(result), Some(Reason::ShareLength));
            }
            assert!(client.has_private() && server.public().is_none());
        }
    }
}
