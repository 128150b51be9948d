//! quinn on real sockets.

mod datagrams;
mod prefer;
mod repeat;
mod round_trips;

use std::sync::Arc;
use std::time::Duration;

use gtd_interop::quic::{Relay, Seen, endpoint, socket};
use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{Connection, Endpoint, Incoming, TokioRuntime, TransportConfig};
use rustls::crypto::CryptoProvider;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::{ClientConfig, Error, ServerConfig};
use rustls_gtd::{PreferQuicConfig, Setup, repeat_hello};
use tokio::time::timeout;

use crate::support::chain::Chain;
use crate::support::modes::{Mode, Server};
use crate::support::pki::{PKI, client_config, server_config};
use crate::support::tcp::PATIENCE;

const SMALLEST: &str = "X25519-GTD768-BW32-800x896";

#[tokio::test]
async fn quinns_shortcuts_ignore_the_installed_provider() {
    Setup::smallest().require().install_default().unwrap();
    let server = quinn::ServerConfig::with_single_cert(PKI.server.chain(), PKI.server.key());
    let client = quinn::ClientConfig::with_root_certificates(PKI.roots.clone());
    let seen = connect(&client.unwrap(), &serve(server.unwrap())).await;
    assert_eq!(seen.hellos.to_string(), "secp384r1, 0 retries, 340 + 155");
}

fn h3_client(provider: Arc<CryptoProvider>) -> Result<ClientConfig, Error> {
    let mut config = client_config(provider)?;
    config.alpn_protocols = vec![b"h3".to_vec()];
    config.enable_early_data = true;
    Ok(config)
}

fn h3_server(provider: Arc<CryptoProvider>) -> Result<ServerConfig, Error> {
    let mut config = server_config(provider)?;
    config.alpn_protocols = vec![b"h3".to_vec()];
    config.max_early_data_size = u32::MAX;
    Ok(config)
}

fn client(mode: Mode) -> quinn::ClientConfig {
    for_quinn(mode.client_with(&Setup::smallest(), h3_client).0)
}

fn stock_client() -> quinn::ClientConfig {
    for_quinn(h3_client(default_provider().into()).unwrap().into())
}

fn for_quinn(config: Arc<ClientConfig>) -> quinn::ClientConfig {
    quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(config).unwrap()))
}

fn server(mode: Mode) -> quinn::ServerConfig {
    quinn::ServerConfig::with_crypto(match mode.server_with(&Setup::smallest(), h3_server) {
        Server::Plain(config) => Arc::new(QuicServerConfig::try_from(config).unwrap()),
        Server::Prefer(server) => Arc::new(PreferQuicConfig::try_from(server).unwrap()),
    })
}

fn stock_server() -> quinn::ServerConfig {
    let config = h3_server(default_provider().into()).unwrap();
    quinn::ServerConfig::with_crypto(Arc::new(QuicServerConfig::try_from(config).unwrap()))
}

fn server_with_chain(chain: &Chain) -> quinn::ServerConfig {
    let mut tls = h3_server(Setup::smallest().accept().into()).unwrap();
    tls.cert_resolver = chain.0.clone();
    let crypto = Arc::new(QuicServerConfig::try_from(tls).unwrap());
    let mut config = quinn::ServerConfig::with_crypto(crypto);
    config.transport_config(no_early_retransmission());
    config
}

fn patient(mut config: quinn::ClientConfig) -> quinn::ClientConfig {
    config.transport_config(no_early_retransmission());
    config
}

/// On a busy machine, a retransmitted hello would raise the server's allowance.
fn no_early_retransmission() -> Arc<TransportConfig> {
    let mut transport = TransportConfig::default();
    transport.initial_rtt(Duration::from_secs(10));
    transport.into()
}

fn repeating_endpoint(server: Option<quinn::ServerConfig>) -> Endpoint {
    let runtime = repeat_hello(Arc::new(TokioRuntime));
    Endpoint::new(Default::default(), server, socket(), runtime).unwrap()
}

/// An echo server, until the test ends.
fn serve(config: quinn::ServerConfig) -> Endpoint {
    serve_on(endpoint(0, Some(config)))
}

fn serve_on(server: Endpoint) -> Endpoint {
    let listening = server.clone();
    tokio::spawn(async move {
        while let Some(incoming) = listening.accept().await {
            tokio::spawn(echo(incoming));
        }
    });
    server
}

async fn echo(incoming: Incoming) -> Option<()> {
    let connection = incoming.await.ok()?;
    loop {
        let (mut send, mut receive) = connection.accept_bi().await.ok()?;
        send.write_all(&receive.read_to_end(16).await.ok()?)
            .await
            .ok()?;
    }
}

async fn assert_echoes(connection: &Connection) {
    let (mut send, mut receive) = connection.open_bi().await.unwrap();
    send.write_all(b"ping").await.unwrap();
    send.finish().unwrap();
    let reply = timeout(PATIENCE, receive.read_to_end(16)).await;
    assert_eq!(reply.unwrap().unwrap(), b"ping");
}

async fn connect(client: &quinn::ClientConfig, server: &Endpoint) -> Seen {
    let relay = Relay::to(server.local_addr().unwrap());
    connect_through(relay, &endpoint(1, None), client, "localhost").await
}

/// Waits for an echo, by when the session tickets have come too.
async fn connect_through(
    relay: Relay,
    from: &Endpoint,
    client: &quinn::ClientConfig,
    host: &str,
) -> Seen {
    let connecting = from.connect_with(client.clone(), relay.address, host);
    assert_echoes(&connecting.unwrap().await.unwrap()).await;
    relay.seen()
}
