//! A process of its own, in which no provider is ever installed.

/// Shows that this package really has the ambiguity that `install-default` settles.
#[test]
#[should_panic(expected = "process-level CryptoProvider")]
#[allow(deprecated)]
fn both_back_ends_and_no_process_default() {
    rustls::ClientConfig::builder();
}
