//! A `reqwest` client against an `axum` server over HTTP/2, both in Prefer mode.
//!
//! The client names its own hosts, so it meets any other server as stock rustls would.
//!
//! `cargo run -p gtd-examples --bin http2`

use std::time::Duration;

use axum::routing::get;
use axum::{Extension, Router};
use gtd_examples::{Identity, Result, negotiated};
use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::service::TowerToHyperService;
use rustls_gtd::{OwnHosts, PreferAcceptor, Setup};
use tokio::net::TcpListener;
use tokio::time::timeout;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let identity = Identity::generate()?;
    let server = Setup::smallest().prefer_server(|provider| {
        let mut config = identity.server(provider)?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(config)
    })?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(serve_one(listener, server.into()));

    let hosts = OwnHosts::new(["localhost", "*.internal.example.com"])?;
    let config = Setup::smallest().prefer_client_for(hosts, |provider, resumption| {
        let mut config = identity.client(provider)?;
        config.resumption = resumption;
        // reqwest leaves a config that it is given as it is, ALPN included.
        config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
        Ok(config)
    })?;
    let client = reqwest::Client::builder()
        .tls_backend_preconfigured(config)
        .resolve("localhost", address)
        .no_proxy()
        .build()?;

    let url = format!("https://localhost:{}/", address.port());
    let response = client.get(url).send().await?;
    println!("{:?} over {}", response.version(), response.text().await?);
    Ok(())
}

async fn serve_one(listener: TcpListener, acceptor: PreferAcceptor) -> Result {
    let app = Router::new().route("/", get(async |Extension(group): Extension<String>| group));

    let (tcp, _) = listener.accept().await?;
    let tls = timeout(Duration::from_secs(30), acceptor.accept(tcp)).await??;
    let app = app.layer(Extension(negotiated(tls.get_ref().1)));
    http2::Builder::new(TokioExecutor::new())
        .serve_connection(TokioIo::new(tls), TowerToHyperService::new(app))
        .await?;
    Ok(())
}
