//! An RSA certificate as long as a real chain.

use std::sync::LazyLock;

use rcgen::{CertificateParams, CustomExtension, KeyPair, PKCS_RSA_SHA256};

use crate::process::Scratch;

static KEY: LazyLock<KeyPair> = LazyLock::new(|| KeyPair::generate_for(&PKCS_RSA_SHA256).unwrap());

/// A directory with a certificate of exactly `len` bytes, and its key, in `chain.pem`.
pub(crate) fn rsa_chain(len: usize) -> Scratch {
    let with_filler = |filler| {
        let mut params =
            CertificateParams::new(["localhost", "127.0.0.1"].map(Into::into)).unwrap();
        let extension = CustomExtension::from_oid_content(&[2, 999], vec![0; filler]);
        params.custom_extensions.push(extension);
        params.serial_number = Some(1.into());
        params.self_signed(&*KEY).unwrap()
    };
    let certificate = with_filler(len + 300 - with_filler(300).der().len());
    assert_eq!(certificate.der().len(), len);
    let scratch = Scratch::new();
    scratch.write("chain.pem", certificate.pem() + &KEY.serialize_pem());
    scratch
}
