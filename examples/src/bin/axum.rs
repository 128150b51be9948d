//! `axum-server` with its own `RustlsConfig`, and `reqwest`. One line sets up each process.
//!
//! `cargo run -p gtd-examples --bin axum server [ADDRESS]`, and then the same with `client`.

use std::env;
use std::net::SocketAddr;

use axum::Router;
use axum::routing::get;
use axum_server::tls_rustls::RustlsConfig;
use gtd_examples::{Identity, Result, address, published};
use reqwest::Certificate;
use rustls_gtd::Setup;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    match env::args().nth(1).as_deref() {
        Some("server") => server(address(2)?).await,
        Some("client") => client(address(2)?).await,
        _ => Err("usage: axum server|client [ADDRESS]".into()),
    }
}

async fn server(address: SocketAddr) -> Result {
    let installed = Setup::smallest().accept().install_default();
    installed.map_err(|_| "a provider is already installed")?;

    let identity = Identity::generate()?;
    let listener = identity.listen(address)?;
    let (certificate, key) = (identity.certificate_pem, identity.key_pem);
    let config = RustlsConfig::from_pem(certificate.into(), key.into()).await?;
    let app = Router::new().route("/", get(async || "hello"));
    let server = axum_server::from_tcp_rustls(listener, config)?;
    Ok(server.serve(app.into_make_service()).await?)
}

async fn client(address: SocketAddr) -> Result {
    let installed = Setup::smallest().require().install_default();
    installed.map_err(|_| "a provider is already installed")?;

    let client = reqwest::Client::builder()
        .tls_certs_only([Certificate::from_pem(published(address)?.as_bytes())?])
        .resolve("localhost", address)
        .no_proxy()
        .build()?;
    let url = format!("https://localhost:{}/", address.port());
    let response = client.get(url).send().await?;
    println!("{:?}: {}", response.version(), response.text().await?);
    Ok(())
}
