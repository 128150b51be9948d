//! The two ends' certificate, and the trust in it.

use std::sync::Arc;

use anyhow::{Result, ensure};
use rustls::crypto::CryptoProvider;
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, Error, ServerConfig};

use crate::credentials::identity::IdentityArgs;
use crate::credentials::steady::with_steady_signatures;
use crate::credentials::trust::Trust;
use crate::tls::configs;

/// rustls takes handshake messages of up to 64 KiB, framing included.
const MAX_CHAIN_BYTES: usize = 60_000;

pub(super) struct Peers {
    identity: Arc<CertifiedKey>,
    trust: Arc<Trust>,
    /// The chain in words, for a reader who wants to know what was measured.
    pub(super) chain: String,
}

impl Peers {
    pub(super) fn load(args: &IdentityArgs) -> Result<Self> {
        let identity = with_steady_signatures(args.load(None)?);
        let bytes: usize = identity.cert.iter().map(|der| der.len()).sum();
        ensure!(
            bytes <= MAX_CHAIN_BYTES,
            "the certificate chain has {bytes} bytes, and the limit is {MAX_CHAIN_BYTES}"
        );
        let chain = match identity.cert.len() {
            _ if args.is_generated() => format!("a self-signed ECDSA certificate of {bytes} bytes"),
            1 => format!("your certificate of {bytes} bytes"),
            count => format!("your {count} certificates, of {bytes} bytes in all"),
        };
        let trust = Trust::own(identity.end_entity_cert()?.clone().into_owned())?;
        Ok(Self {
            identity: Arc::new(identity),
            trust: Arc::new(trust),
            chain,
        })
    }

    pub(super) fn client(
        &self,
        provider: impl Into<Arc<CryptoProvider>>,
    ) -> Result<ClientConfig, Error> {
        configs::client(provider, &self.trust)
    }

    pub(super) fn server(
        &self,
        provider: impl Into<Arc<CryptoProvider>>,
    ) -> Result<ServerConfig, Error> {
        configs::server(provider, &self.identity)
    }
}
