//! Verifying a server's certificate.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, ensure};
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{WebPkiServerVerifier, verify_server_name};
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::{CertificateDer, ServerName, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::{CertificateError, DigitallySignedStruct, Error, RootCertStore, SignatureScheme};
use x509_parser::certificate::X509Certificate;

use super::certificate::parse;
use super::file::Contents;
use crate::files::input::{self, cannot_use};

/// The Web PKI's rules, and certificates that are trusted as they stand.
#[derive(Debug)]
pub(crate) struct Trust {
    web_pki: Arc<WebPkiServerVerifier>,
    direct: Direct,
    refusal: OnceLock<Error>,
}

#[derive(Debug)]
enum Direct {
    /// A root may serve as its own end entity. The Web PKI forbids that, but it is what
    /// `openssl req -x509` makes, and other clients accept it.
    Roots(Vec<CertificateDer<'static>>),
    /// The certificate of a server in this very process, whatever names it has.
    Own(CertificateDer<'static>),
}

impl Trust {
    pub(crate) fn from_file(path: &Path) -> Result<Self> {
        let contents = input::read(path, Contents::parse)?;
        contents
            .certificates()
            .and_then(|roots| Self::new(roots, Direct::Roots(roots.to_vec())))
            .with_context(|| cannot_use(path))
    }

    pub(crate) fn from_platform() -> Result<Self> {
        let found = rustls_native_certs::load_native_certs();
        let trust = Self::new(&found.certs, Direct::Roots(Vec::new()));
        match found.errors.into_iter().next() {
            Some(error) => trust.context(error),
            None => trust,
        }
        .context("cannot load the platform's root certificates; name some with --ca")
    }

    pub(crate) fn own(certificate: CertificateDer<'static>) -> Result<Self> {
        let roots = std::slice::from_ref(&certificate);
        Self::new(roots, Direct::Own(certificate.clone()))
    }

    /// Why a certificate was first refused. quinn passes on only the text of that error.
    pub(crate) fn refusal(&self) -> Option<&Error> {
        self.refusal.get()
    }

    fn new(roots: &[CertificateDer<'static>], direct: Direct) -> Result<Self> {
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(roots.iter().cloned());
        ensure!(
            !store.is_empty(),
            "there is no certificate that rustls accepts"
        );
        let provider = Arc::new(default_provider());
        let web_pki =
            WebPkiServerVerifier::builder_with_provider(store.into(), provider).build()?;
        Ok(Self {
            web_pki,
            direct,
            refusal: OnceLock::new(),
        })
    }

    fn verify(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        match &self.direct {
            Direct::Own(own) if own == end_entity => return Ok(ServerCertVerified::assertion()),
            Direct::Roots(roots) if roots.contains(end_entity) => {
                let root = parse(end_entity).map_err(|_| CertificateError::BadEncoding)?;
                if root.is_ca() {
                    check_dates_and_purpose(&root, now)?;
                    verify_server_name(&ParsedCertificate::try_from(end_entity)?, name)?;
                    return Ok(ServerCertVerified::assertion());
                }
            }
            _ => {}
        }
        self.web_pki
            .verify_server_cert(end_entity, intermediates, name, ocsp, now)
    }
}

impl ServerCertVerifier for Trust {
    fn verify_server_cert(
        &self,
        end_entity: &CertificateDer<'_>,
        intermediates: &[CertificateDer<'_>],
        name: &ServerName<'_>,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        self.verify(end_entity, intermediates, name, ocsp, now)
            .inspect_err(|error| drop(self.refusal.set(error.clone())))
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.web_pki
            .verify_tls12_signature(message, certificate, signature)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer<'_>,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.web_pki
            .verify_tls13_signature(message, certificate, signature)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.web_pki.supported_verify_schemes()
    }
}

fn check_dates_and_purpose(
    certificate: &X509Certificate<'_>,
    now: UnixTime,
) -> Result<(), CertificateError> {
    let now = i64::try_from(now.as_secs()).unwrap_or(i64::MAX);
    if now > certificate.validity().not_after.timestamp() {
        return Err(CertificateError::Expired);
    }
    if now < certificate.validity().not_before.timestamp() {
        return Err(CertificateError::NotValidYet);
    }
    match certificate.extended_key_usage() {
        Ok(None) => Ok(()),
        Ok(Some(usage)) if usage.value.server_auth => Ok(()),
        _ => Err(CertificateError::InvalidPurpose),
    }
}
