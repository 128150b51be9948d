//! A certificate for users who bring none. Its key never leaves the process.

use anyhow::{Result, bail};
use rcgen::{CertificateParams, DnType, ExtendedKeyUsagePurpose};
use rustls::crypto::aws_lc_rs::sign::any_ecdsa_type;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::CertifiedKey;
use time::{Duration, OffsetDateTime};
use zeroize::Zeroizing;

use super::certificate::parse;
use super::steady;

const LOOPBACK_NAMES: [&str; 3] = ["localhost", "127.0.0.1", "::1"];

/// Makes a self-signed ECDSA P-256 certificate, whose length depends on its names alone.
pub(super) fn self_signed(extra_name: Option<String>) -> Result<CertifiedKey> {
    let mut names = Vec::from(LOOPBACK_NAMES.map(String::from));
    names.extend(extra_name.filter(|name| !LOOPBACK_NAMES.contains(&name.as_str())));
    let mut params = CertificateParams::new(names)?;
    params
        .distinguished_name
        .push(DnType::CommonName, "gtd-tls");
    params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];
    let now = OffsetDateTime::now_utc();
    params.not_before = now - Duration::DAY;
    params.not_after = now + Duration::days(365);
    // A leading 1 keeps DER from shortening or padding the number.
    let mut serial = [1; 16];
    aws_lc_rs::rand::fill(&mut serial[1..]).map_err(|_| rustls::Error::FailedToGetRandomBytes)?;
    params.serial_number = Some(serial.to_vec().into());

    let pair = Zeroizing::new(rcgen::KeyPair::generate_for(
        &rcgen::PKCS_ECDSA_P256_SHA256,
    )?);
    for _ in 0..steady::ATTEMPTS {
        let certificate = CertificateDer::from(params.self_signed(&*pair)?);
        if parse(&certificate)?.signature_value.data.len() == steady::P256_LENGTH {
            let key = any_ecdsa_type(&PrivateKeyDer::Pkcs8(pair.serialized_der().into()))?;
            return Ok(CertifiedKey::new(vec![certificate], key));
        }
    }
    bail!("no signature had the usual length")
}
