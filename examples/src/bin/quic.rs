//! `quinn` with a Require client and a Prefer server.
//!
//! `cargo run -p gtd-examples --bin quic`

use std::net::UdpSocket;
use std::sync::Arc;

use gtd_examples::{Identity, Result};
use quinn::crypto::rustls::QuicClientConfig;
use quinn::{Endpoint, TokioRuntime};
use rustls::client::{ClientSessionMemoryCache, ClientSessionStore, Resumption};
use rustls_gtd::{PreferQuicConfig, Setup, repeat_hello};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let identity = Identity::generate()?;
    let loopback = "127.0.0.1:0".parse()?;

    // An Accept server would do for this client: pass its config to `QuicServerConfig::try_from`.
    let tls = Setup::smallest().prefer_server(|provider| identity.server(provider))?;
    let config = quinn::ServerConfig::with_crypto(Arc::new(PreferQuicConfig::try_from(tls)?));
    let server = Endpoint::server(config, loopback)?;
    let address = server.local_addr()?;
    tokio::spawn(greet(server));

    let mut tls = identity.client(Setup::smallest().require().into())?;
    // quinn does not report the group, but rustls notes it in the session store.
    let sessions = Arc::new(ClientSessionMemoryCache::new(256));
    tls.resumption = Resumption::store(sessions.clone());
    let config = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls)?));
    // Without the repeat, a certificate chain of over 2 kB costs a round trip.
    let runtime = repeat_hello(Arc::new(TokioRuntime));
    let socket = UdpSocket::bind(loopback)?;
    let client = Endpoint::new(Default::default(), None, socket, runtime)?;

    let connection = client.connect_with(config, address, "localhost")?.await?;
    let greeting = connection.accept_uni().await?.read_to_end(1024).await?;
    let group = sessions.kx_hint(&"localhost".try_into()?);
    let group = rustls_gtd::group_name(group.ok_or("no group was noted")?);
    println!("{} over {group}", String::from_utf8(greeting)?);
    Ok(())
}

async fn greet(server: Endpoint) -> Result {
    let connection = server.accept().await.ok_or("the endpoint closed")?.await?;
    let mut stream = connection.open_uni().await?;
    stream.write_all(b"hello").await?;
    stream.finish()?;
    connection.closed().await;
    Ok(())
}
