//! A Prefer client on tokio, for the `server` example.
//!
//! `cargo run -p gtd-examples --bin client [ADDRESS]`

use std::sync::Arc;
use std::{env, fs};

use gtd_examples::{DEFAULT_ADDRESS, Result, certificate_path, negotiated};
use rustls::{ClientConfig, RootCertStore};
use rustls_gtd::Setup;
use tokio::io::AsyncReadExt;
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let address = env::args().nth(1).unwrap_or(DEFAULT_ADDRESS.into());
    let tcp = TcpStream::connect(&address)
        .await
        .map_err(|error| format!("is the server example running on {address}? {error}"))?;

    let certificate = fs::read(certificate_path(tcp.peer_addr()?.port())?)
        .map_err(|error| format!("cannot read the server example's certificate: {error}"))?;
    let mut roots = RootCertStore::empty();
    roots.add(certificate.into())?;

    let config = Setup::new().prefer_client(|provider| {
        Ok(ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth())
    })?;
    let connector = TlsConnector::from(Arc::new(config));
    let tls = connector.connect("localhost".try_into()?, tcp).await?;
    println!("negotiated {}", negotiated(tls.get_ref().1));

    let mut greeting = String::new();
    tls.take(1024).read_to_string(&mut greeting).await?;
    println!("the server says {greeting:?}");
    Ok(())
}
