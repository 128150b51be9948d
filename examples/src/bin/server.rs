//! A Prefer server on tokio that tells each client which group it got.
//!
//! `cargo run -p gtd-examples --bin server [ADDRESS]`

use std::time::Duration;
use std::{env, fs};

use gtd_examples::{DEFAULT_ADDRESS, Identity, Result, certificate_path, negotiated};
use rustls::ServerConfig;
use rustls_gtd::{PreferAcceptor, Setup};
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let Identity { certificate, key } = Identity::generate()?;
    let acceptor = PreferAcceptor::from(Setup::new().prefer_server(|provider| {
        ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(vec![certificate.clone()], key.clone_key())
    })?);

    let address = env::args().nth(1).unwrap_or(DEFAULT_ADDRESS.into());
    let listener = TcpListener::bind(address).await?;
    let address = listener.local_addr()?;
    fs::write(certificate_path(address.port())?, &certificate)?;
    println!("listening on {address}");

    loop {
        let (tcp, peer) = listener.accept().await?;
        let acceptor = acceptor.clone();
        tokio::spawn(async move {
            if let Err(error) = greet(&acceptor, tcp).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn greet(acceptor: &PreferAcceptor, tcp: TcpStream) -> Result {
    let mut tls = timeout(Duration::from_secs(30), acceptor.accept(tcp)).await??;
    let greeting = format!("hello over {}", negotiated(tls.get_ref().1));
    tls.write_all(greeting.as_bytes()).await?;
    Ok(tls.shutdown().await?)
}
