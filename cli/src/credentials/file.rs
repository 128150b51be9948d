//! Finding the certificates and private keys in a PEM or DER file.
//!
//! No error quotes the file, since any part of it may be a key.

use anyhow::{Context, Result, anyhow, bail, ensure};
use base64ct::{Base64, Encoding};
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use x509_parser::asn1_rs::{Any, FromBer, Tag};
use x509_parser::parse_x509_certificate;
use zeroize::Zeroizing;

use crate::files::input;

const BEGIN: &str = "-----BEGIN ";
const END: &str = "-----END ";
const DASHES: &str = "-----";
const SEQUENCE: u8 = 0x30;

/// What a file holds, in the file's order.
#[derive(Default)]
pub(crate) struct Contents {
    certificates: Vec<CertificateDer<'static>>,
    keys: Vec<Zeroizing<PrivateKeyDer<'static>>>,
    unusable: Vec<Unusable>,
}

impl Contents {
    pub(crate) fn parse(bytes: &[u8]) -> Result<Self> {
        let mut contents = Self::default();
        match input::decode_text(bytes) {
            Ok(text) if text.contains(BEGIN) => contents.add_pem(&text)?,
            Ok(text) if text.trim().is_empty() => bail!("it is empty"),
            _ if bytes.starts_with(&[SEQUENCE]) => contents.add_der(bytes)?,
            _ => bail!("it is neither PEM (there is no \"-----BEGIN\" line) nor DER"),
        }
        Ok(contents)
    }

    /// At least one certificate.
    pub(crate) fn certificates(&self) -> Result<&[CertificateDer<'static>]> {
        if !self.certificates.is_empty() {
            return Ok(&self.certificates);
        }
        match self.unusable.first() {
            Some(found) => bail!("it holds no certificate, but {}", found.advice()),
            None if self.keys.is_empty() => bail!("it holds no certificate"),
            None => bail!("it holds a private key but no certificate"),
        }
    }

    /// The file's one private key, or `None` if nothing in it resembles one.
    pub(crate) fn private_key(&self) -> Result<Option<&PrivateKeyDer<'static>>> {
        match (self.keys.as_slice(), self.unusable.first()) {
            ([], None) => Ok(None),
            ([], Some(found)) => bail!("it holds no usable private key, but {}", found.advice()),
            ([key], _) => Ok(Some(key)),
            (keys, _) => bail!("it holds {} private keys; keep one", keys.len()),
        }
    }

    /// Blocks may be indented, wrapped at any width, and surrounded by any text.
    fn add_pem(&mut self, text: &str) -> Result<()> {
        let mut pieces = text.split(BEGIN);
        let mut before = pieces.next().unwrap_or_default();
        let mut line = 1;
        for block in pieces {
            line += before.matches('\n').count();
            let line_start = before.rsplit('\n').next().unwrap_or_default();
            let commented_out = line_start.trim_start().starts_with('#');
            if !commented_out {
                self.add_pem_block(block)
                    .with_context(|| format!("the PEM block at line {line}"))?;
            }
            before = block;
        }
        Ok(())
    }

    fn add_pem_block(&mut self, block: &str) -> Result<()> {
        let (label, rest) = block.split_once(DASHES).context("it is cut short")?;
        let (body, _) = rest.split_once(END).context("it has no END line")?;
        match label {
            "CERTIFICATE" | "X509 CERTIFICATE" => {
                let der = decode_base64(body)?;
                ensure!(is_certificate(&der), "it is not a valid certificate");
                self.certificates.push(der.to_vec().into());
            }
            _ if body.contains("Proc-Type:") => self.unusable.push(Unusable::EncryptedKey),
            "PRIVATE KEY" | "RSA PRIVATE KEY" | "EC PRIVATE KEY" => {
                self.add_key(&decode_base64(body)?)?;
            }
            _ => self.unusable.extend(Unusable::from_label(label)),
        }
        Ok(())
    }

    /// Several values may follow each other, as `cat` leaves them.
    fn add_der(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.trim_ascii().is_empty() {
            let (rest, value) = Any::from_ber(bytes)
                .map_err(|_| anyhow!("it starts like DER, but is damaged or cut short"))?;
            let der = &bytes[..bytes.len() - rest.len()];
            if is_certificate(der) {
                self.certificates.push(der.to_vec().into());
            } else if let Some(found) = Unusable::from_fields(value.data) {
                self.unusable.push(found);
            } else {
                self.add_key(der)
                    .map_err(|_| anyhow!("it is DER, but neither a certificate nor a key"))?;
            }
            bytes = rest;
        }
        Ok(())
    }

    /// The structure tells the format, since labels are sometimes wrong.
    fn add_key(&mut self, der: &[u8]) -> Result<()> {
        let key = PrivateKeyDer::try_from(der)
            .map_err(|_| anyhow!("it is not a PKCS#8, SEC1 or PKCS#1 key"))?;
        self.keys.push(Zeroizing::new(key.clone_key()));
        Ok(())
    }
}

fn is_certificate(der: &[u8]) -> bool {
    matches!(parse_x509_certificate(der), Ok(([], _)))
}

fn decode_base64(body: &str) -> Result<Zeroizing<Vec<u8>>> {
    let mut buffer = Zeroizing::new(Vec::with_capacity(body.len()));
    // JSON and environment files spell their line breaks out.
    let lines = body.split("\\n").flat_map(|line| line.split("\\r"));
    for word in lines.flat_map(str::split_whitespace) {
        buffer.extend_from_slice(word.as_bytes());
    }
    let length = Base64::decode_in_place(&mut buffer)
        .map_err(|_| anyhow!("its base64 is damaged"))?
        .len();
    buffer.truncate(length);
    Ok(buffer)
}

/// Things that users take for a certificate or a key.
#[derive(Clone, Copy)]
enum Unusable {
    EncryptedKey,
    Pkcs12,
    Pkcs7,
    PublicKey,
    Request,
    SshKey,
    TrustedCertificate,
}

impl Unusable {
    fn from_label(label: &str) -> Option<Self> {
        Some(match label {
            "ENCRYPTED PRIVATE KEY" => Self::EncryptedKey,
            "PKCS12" => Self::Pkcs12,
            "PKCS7" => Self::Pkcs7,
            "PUBLIC KEY" | "RSA PUBLIC KEY" => Self::PublicKey,
            "CERTIFICATE REQUEST" | "NEW CERTIFICATE REQUEST" => Self::Request,
            "OPENSSH PRIVATE KEY" => Self::SshKey,
            "TRUSTED CERTIFICATE" => Self::TrustedCertificate,
            _ => return None,
        })
    }

    /// Tells the formats apart by the first two fields of their outer sequence.
    fn from_fields(fields: &[u8]) -> Option<Self> {
        let (rest, first) = Any::from_ber(fields).ok()?;
        let (_, second) = Any::from_ber(rest).ok()?;
        Some(match (first.tag(), second.tag()) {
            (Tag::Sequence, Tag::OctetString) => Self::EncryptedKey,
            (Tag::Integer, Tag::Sequence) if first.data == [3] => Self::Pkcs12,
            (Tag::Oid, _) => Self::Pkcs7,
            (Tag::Sequence, Tag::BitString) => Self::PublicKey,
            _ => return None,
        })
    }

    fn advice(self) -> &'static str {
        match self {
            Self::EncryptedKey => {
                "an encrypted private key; decrypt it with `openssl pkey -in FILE -out key.pem`"
            }
            Self::Pkcs12 => {
                "a PKCS#12 archive; convert it with `openssl pkcs12 -in FILE -nodes -out both.pem`"
            }
            Self::Pkcs7 => {
                "a PKCS#7 bundle; convert it with `openssl pkcs7 -in FILE -print_certs`, \
                 adding `-inform der` if it is binary"
            }
            Self::PublicKey => "a public key",
            Self::Request => "a certificate signing request",
            Self::SshKey => "an OpenSSH key",
            Self::TrustedCertificate => {
                "one with OpenSSL's trust settings; remove them with `openssl x509 -in FILE`"
            }
        }
    }
}

#[cfg(test)]
mod tests;
