//! What the example programs share: a throwaway certificate, and plain rustls configs.
//!
//! Nothing in the configs is particular to compact groups. Your own code takes their place.

#![forbid(unsafe_code)]

pub mod loopback;

use std::path::PathBuf;
use std::sync::Arc;
use std::{env, io};

use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, CommonState, Error, RootCertStore, ServerConfig};

#[cfg(doctest)]
include!(concat!(env!("OUT_DIR"), "/manual.rs"));

/// Any error, for a `main` that only reports it.
pub type Result<T = (), E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

/// Where `server` listens and `client` connects, unless they are given an address.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:4433";

/// A self-signed certificate for `localhost`, and its key.
#[derive(Debug)]
pub struct Identity {
    /// The certificate.
    pub certificate: CertificateDer<'static>,
    /// Its private key.
    pub key: PrivateKeyDer<'static>,
}

impl Identity {
    /// Makes a new one.
    pub fn generate() -> Result<Self> {
        let made = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
        Ok(Self {
            certificate: made.cert.into(),
            key: made.signing_key.into(),
        })
    }

    /// A server that presents this certificate.
    pub fn server(&self, provider: Arc<CryptoProvider>) -> Result<ServerConfig, Error> {
        ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(vec![self.certificate.clone()], self.key.clone_key())
    }

    /// A client that trusts this certificate and no other.
    pub fn client(&self, provider: Arc<CryptoProvider>) -> Result<ClientConfig, Error> {
        Ok(ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(self.roots()?)
            .with_no_client_auth())
    }

    /// A root store that holds this certificate.
    pub fn roots(&self) -> Result<RootCertStore, Error> {
        let mut roots = RootCertStore::empty();
        roots.add(self.certificate.clone())?;
        Ok(roots)
    }
}

/// Where the `server` on this port leaves its certificate for `client`: beside the two programs.
pub fn certificate_path(port: u16) -> io::Result<PathBuf> {
    Ok(env::current_exe()?.with_file_name(format!("example-server-{port}.der")))
}

/// The name of the group that a connection uses.
pub fn negotiated(connection: &CommonState) -> String {
    match connection.negotiated_key_exchange_group() {
        Some(group) => rustls_gtd::group_name(group.name()),
        None => "none".to_owned(),
    }
}
