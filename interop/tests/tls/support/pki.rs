//! A certificate authority, and plain configs that use it.

use std::sync::{Arc, LazyLock};

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use rustls::crypto::CryptoProvider;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, Error, RootCertStore, ServerConfig};

pub(crate) static PKI: LazyLock<Pki> = LazyLock::new(Pki::generate);

type Authority = CertifiedIssuer<'static, KeyPair>;

pub(crate) struct Pki {
    pub(super) ca: Authority,
    pub(crate) ca_pem: String,
    pub(crate) roots: Arc<RootCertStore>,
    pub(crate) server: Leaf,
    pub(crate) client: Leaf,
}

pub(crate) struct Leaf {
    pub(crate) certificate: rcgen::Certificate,
    pub(crate) key_pair: KeyPair,
}

impl Pki {
    fn generate() -> Self {
        let mut params = CertificateParams::default();
        params.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        params
            .distinguished_name
            .push(DnType::CommonName, "test authority");
        let ca = CertifiedIssuer::self_signed(params, KeyPair::generate().unwrap()).unwrap();

        let leaf = |names: &[&str]| {
            let key_pair = KeyPair::generate().unwrap();
            Leaf {
                certificate: issue(&ca, names, &key_pair),
                key_pair,
            }
        };
        let mut roots = RootCertStore::empty();
        roots.add(ca.der().clone()).unwrap();
        Self {
            ca_pem: ca.pem(),
            roots: roots.into(),
            server: leaf(&["localhost", "127.0.0.1", "*.own.test", "*.other.test"]),
            client: leaf(&["client.test"]),
            ca,
        }
    }
}

pub(super) fn issue(ca: &Authority, names: &[&str], key: &KeyPair) -> rcgen::Certificate {
    let names: Vec<_> = names.iter().map(|&name| name.to_owned()).collect();
    let params = CertificateParams::new(names).unwrap();
    params.signed_by(key, ca).unwrap()
}

impl Leaf {
    pub(crate) fn chain(&self) -> Vec<CertificateDer<'static>> {
        vec![self.certificate.der().clone()]
    }

    pub(crate) fn key(&self) -> PrivateKeyDer<'static> {
        PrivateKeyDer::Pkcs8(self.key_pair.serialize_der().into())
    }
}

pub(crate) fn client_config(provider: Arc<CryptoProvider>) -> Result<ClientConfig, Error> {
    Ok(ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_root_certificates(PKI.roots.clone())
        .with_no_client_auth())
}

pub(crate) fn server_config(provider: Arc<CryptoProvider>) -> Result<ServerConfig, Error> {
    ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(PKI.server.chain(), PKI.server.key())
}
