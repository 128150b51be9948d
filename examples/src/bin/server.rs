//! An Accept server on tokio that tells each client which group it got.
//!
//! `cargo run -p gtd-examples --bin server [ADDRESS]`

use std::sync::Arc;
use std::time::Duration;

use gtd_examples::{Identity, Result, address, negotiated};
use rustls::ServerConfig;
use rustls_gtd::Setup;
use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let identity = Identity::generate()?;
    let listener = TcpListener::from_std(identity.listen(address(1)?)?)?;

    let config = ServerConfig::builder_with_provider(Setup::smallest().accept().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![identity.certificate], identity.key)?;
    let acceptor = TlsAcceptor::from(Arc::new(config));

    loop {
        let (tcp, peer) = listener.accept().await?;
        let acceptor = acceptor.clone();
        tokio::spawn(async move {
            match greet(&acceptor, tcp).await {
                Ok(group) => println!("{peer}: {group}"),
                Err(error) => eprintln!("{peer}: {error}"),
            }
        });
    }
}

async fn greet(acceptor: &TlsAcceptor, tcp: TcpStream) -> Result<String> {
    let mut tls = timeout(Duration::from_secs(30), acceptor.accept(tcp)).await??;
    let group = negotiated(tls.get_ref().1);
    tls.write_all(format!("hello over {group}").as_bytes())
        .await?;
    tls.shutdown().await?;
    Ok(group)
}
