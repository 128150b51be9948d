//! The server's certificate chain and key, as `--cert` and `--key` name them.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, anyhow, ensure};
use rustls::crypto::aws_lc_rs::sign::any_supported_type;
use rustls::pki_types::CertificateDer;
use rustls::sign::{CertifiedKey, SigningKey};
use x509_parser::x509::X509Version;

use super::certificate::{check_dates, parse};
use super::file::Contents;
use super::generate;
use crate::args::usage::UsageError;
use crate::display::output;
use crate::files::input::{self, cannot_use};

#[derive(clap::Args)]
pub(crate) struct IdentityArgs {
    /// The server's certificate chain, as PEM or DER [default: a new one for localhost]
    #[arg(long, value_name = "FILE")]
    cert: Option<PathBuf>,

    /// Its private key, unless the certificate's file holds that too
    #[arg(long, value_name = "FILE", requires = "cert")]
    key: Option<PathBuf>,
}

impl IdentityArgs {
    /// The user's chain and key, or a new certificate for loopback and `extra_name`.
    pub(crate) fn load(&self, extra_name: Option<String>) -> Result<CertifiedKey> {
        let Some(chain_path) = &self.cert else {
            return generate::self_signed(extra_name).context("cannot make a certificate");
        };
        let contents = input::read(chain_path, Contents::parse)?;
        let chain = contents
            .certificates()
            .with_context(|| cannot_use(chain_path))?;
        let key = match &self.key {
            Some(path) if path != chain_path => signing_key(&input::read(path, Contents::parse)?)
                .and_then(|key| key.context("it holds no private key"))
                .with_context(|| cannot_use(path))?,
            _ => signing_key(&contents)
                .with_context(|| cannot_use(chain_path))?
                .ok_or_else(|| {
                    let path = chain_path.display();
                    UsageError(format!("{path} holds no private key; name one with --key"))
                })?,
        };
        pair(chain.to_vec(), key).with_context(|| cannot_use(chain_path))
    }

    pub(crate) fn is_generated(&self) -> bool {
        self.cert.is_none()
    }
}

fn signing_key(contents: &Contents) -> Result<Option<Arc<dyn SigningKey>>> {
    let key = contents.private_key()?.map(any_supported_type);
    key.transpose().map_err(|_| {
        anyhow!(
            "the private key is damaged or of an unsupported type; use RSA with 2048 to 8192 \
             bits, ECDSA on P-256, P-384 or P-521, or Ed25519"
        )
    })
}

/// Puts the key's own certificate first, wherever the file had it, and checks that it is usable.
fn pair(mut chain: Vec<CertificateDer<'static>>, key: Arc<dyn SigningKey>) -> Result<CertifiedKey> {
    let public_key = key.public_key().context("the key has no public half")?;
    let position = chain
        .iter()
        .position(|der| parse(der).is_ok_and(|parsed| parsed.public_key().raw == &*public_key))
        .context("the private key does not match any certificate in it")?;
    chain[..=position].rotate_right(1);

    let own = parse(&chain[0])?;
    check_dates(&own)?;
    ensure!(
        own.version() == X509Version::V3,
        "the certificate is not X.509 version 3; issue it again with a subjectAltName"
    );
    // Clients may know another path to a root, so an old issuer need not be fatal.
    for issuer in &chain[1..] {
        if let Err(error) = check_dates(&parse(issuer)?) {
            output::note(format_args!("warning: further up the chain, {error}"));
        }
    }
    Ok(CertifiedKey::new(chain, key))
}
