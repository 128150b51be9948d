//! gRPC with `tonic`: an Accept server, and two ways to make a Require client.
//!
//! `cargo run -p gtd-examples --bin tonic server [ADDRESS]`, and then the same with `client` for
//! the whole process, or with `channel` for one channel alone.

use std::env;
use std::net::SocketAddr;
use std::sync::Arc;

use gtd_examples::{Identity, Result, address, published, published_roots};
use hyper_util::rt::TokioIo;
use rustls::ClientConfig;
use rustls_gtd::Setup;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsConnector;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{self, Certificate, Channel, ClientTlsConfig, Server, ServerTlsConfig};
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result {
    let channel = match env::args().nth(1).as_deref() {
        Some("server") => return server(address(2)?).await,
        Some("client") => whole_process(address(2)?).await?,
        Some("channel") => one_channel(address(2)?).await?,
        _ => return Err("usage: tonic server|client|channel [ADDRESS]".into()),
    };
    let mut health = HealthClient::new(channel);
    let reply = health.check(HealthCheckRequest::default()).await?;
    println!("{:?}", reply.into_inner().status());
    Ok(())
}

async fn server(address: SocketAddr) -> Result {
    let installed = Setup::smallest().accept().install_default();
    installed.map_err(|_| "a provider is already installed")?;

    let identity = Identity::generate()?;
    let incoming = TcpIncoming::from(TcpListener::from_std(identity.listen(address)?)?);
    let identity = transport::Identity::from_pem(identity.certificate_pem, identity.key_pem);
    let (_reporter, health) = tonic_health::server::health_reporter();
    let mut server = Server::builder().tls_config(ServerTlsConfig::new().identity(identity))?;
    Ok(server
        .add_service(health)
        .serve_with_incoming(incoming)
        .await?)
}

/// After this, no rustls client in the process reaches a standard server.
async fn whole_process(address: SocketAddr) -> Result<Channel> {
    let installed = Setup::smallest().require().install_default();
    installed.map_err(|_| "a provider is already installed")?;

    let tls = ClientTlsConfig::new()
        .ca_certificate(Certificate::from_pem(published(address)?))
        .domain_name("localhost");
    let endpoint = Channel::from_shared(format!("https://{address}"))?.tls_config(tls)?;
    Ok(endpoint.connect().await?)
}

/// tonic takes no rustls config, so the connector does the TLS.
async fn one_channel(address: SocketAddr) -> Result<Channel> {
    let mut config = ClientConfig::builder_with_provider(Setup::smallest().require().into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(published_roots(address)?)
        .with_no_client_auth();
    config.alpn_protocols = vec![b"h2".to_vec()];
    let tls = TlsConnector::from(Arc::new(config));
    let connector = tower::service_fn(move |_| {
        let tls = tls.clone();
        async move {
            let tcp = TcpStream::connect(address).await?;
            tcp.set_nodelay(true)?;
            let stream = tls.connect("localhost".try_into()?, tcp).await?;
            Result::<_>::Ok(TokioIo::new(stream))
        }
    });

    // tonic refuses `https` here, or adds TLS of its own. `origin` is what the server is told.
    let origin = format!("https://localhost:{}", address.port()).parse()?;
    let endpoint = Channel::from_shared(format!("http://{address}"))?.origin(origin);
    Ok(endpoint.connect_with_connector(connector).await?)
}
