//! Accept mode for a whole process, including code that has never heard of this crate.
//!
//! `cargo run -p gtd-examples --bin install-default`
//!
//! This package turns on both the `ring` and the `aws_lc_rs` feature of rustls.
//! Without the first line of `main`, the first `builder()` would panic.

use gtd_examples::{Identity, Result, loopback};
use rustls::{ClientConfig, ServerConfig};
use rustls_gtd::Setup;

fn main() -> Result {
    Setup::smallest()
        .accept()
        .install_default()
        .map_err(|_| "a provider is already installed")?;

    let identity = Identity::generate()?;
    let (client, server) = library_configs(&identity)?;
    println!(
        "default client: {}",
        loopback::handshake(client, server.clone())?
    );

    let client = identity.client(Setup::smallest().require().into())?;
    println!("Require client: {}", loopback::handshake(client, server)?);
    Ok(())
}

/// Stands for a library that takes whichever provider the process has.
#[allow(deprecated, reason = "most libraries still call builder()")]
fn library_configs(identity: &Identity) -> Result<(ClientConfig, ServerConfig)> {
    let client = ClientConfig::builder()
        .with_root_certificates(identity.roots()?)
        .with_no_client_auth();
    let server = ServerConfig::builder()
        .with_no_client_auth()
        .with_single_cert(vec![identity.certificate.clone()], identity.key.clone_key())?;
    Ok((client, server))
}
