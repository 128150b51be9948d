//! QUIC peers as other people write them with quinn, and a relay that counts datagrams.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, LazyLock, Mutex};
use std::thread;
use std::time::Duration;

use quinn::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn::{Connection, ConnectionError, Endpoint, Incoming};
use rustls::NamedGroup;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::crypto::{ActiveKeyExchange, CryptoProvider, SharedSecret, SupportedKxGroup};
use tokio::runtime::Runtime;

use crate::peers;
use crate::process::{PATIENCE, Server};

const ANY_PORT: (Ipv4Addr, u16) = (Ipv4Addr::LOCALHOST, 0);

/// Its threads keep the peers going while a test waits for the tool.
static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub(crate) fn wait<T>(work: impl Future<Output = T>) -> T {
    let in_time = async { tokio::time::timeout(PATIENCE, work).await };
    RUNTIME.block_on(in_time).unwrap()
}

/// Hands every client to `serve`.
pub(crate) fn server<Work: Future<Output = ()> + Send + 'static>(
    mut tls: rustls::ServerConfig,
    alpn: &[&str],
    serve: fn(Incoming) -> Work,
) -> SocketAddr {
    tls.alpn_protocols = alpn.iter().map(|&name| name.into()).collect();
    let crypto = Arc::new(QuicServerConfig::try_from(tls).unwrap());
    let _context = RUNTIME.enter();
    let endpoint = Endpoint::server(quinn::ServerConfig::with_crypto(crypto), ANY_PORT.into());
    let endpoint = endpoint.unwrap();
    let address = endpoint.local_addr().unwrap();
    RUNTIME.spawn(async move {
        while let Some(incoming) = endpoint.accept().await {
            tokio::spawn(serve(incoming));
        }
    });
    address
}

pub(crate) async fn stay(incoming: Incoming) {
    if let Ok(connection) = incoming.await {
        connection.closed().await;
    }
}

/// A client of `server` that offers `h3`, and never gives up by itself.
pub(crate) fn client(provider: CryptoProvider, server: &Server) -> Endpoint {
    let mut tls = peers::client_config(provider, &server.scratch);
    tls.alpn_protocols = vec![b"h3".to_vec()];
    let mut config = quinn::ClientConfig::new(Arc::new(QuicClientConfig::try_from(tls).unwrap()));
    let mut transport = quinn::TransportConfig::default();
    transport.max_idle_timeout(None);
    config.transport_config(Arc::new(transport));
    let _context = RUNTIME.enter();
    let mut endpoint = Endpoint::client(ANY_PORT.into()).unwrap();
    endpoint.set_default_client_config(config);
    endpoint
}

pub(crate) fn connect(client: &Endpoint, to: SocketAddr) -> Result<Connection, ConnectionError> {
    wait(async { client.connect(to, "localhost").unwrap().await })
}

pub(crate) fn ask(connection: &Connection) -> String {
    wait(async {
        let (mut request, mut reply) = connection.open_bi().await.unwrap();
        request.write_all(b"GET /\r\n").await.unwrap();
        request.finish().unwrap();
        String::from_utf8(reply.read_to_end(1000).await.unwrap()).unwrap()
    })
}

/// The datagrams that went up, and those that came down.
pub(crate) type Traffic = Arc<Mutex<[Vec<Vec<u8>>; 2]>>;

/// Forwards one client's datagrams, but for the answers that `drops` picks.
pub(crate) fn relay(server: SocketAddr, drops: fn(usize) -> bool) -> (SocketAddr, Traffic) {
    let socket = UdpSocket::bind(ANY_PORT).unwrap();
    socket
        .set_read_timeout(Some(Duration::from_secs(1)))
        .unwrap();
    let (address, traffic) = (socket.local_addr().unwrap(), Traffic::default());
    let watched = Arc::downgrade(&traffic);
    thread::spawn(move || {
        let (mut client, mut buffer) = (None, [0; 2000]);
        while let Some(traffic) = watched.upgrade() {
            let Ok((length, from)) = socket.recv_from(&mut buffer) else {
                continue;
            };
            let [up, down] = &mut *traffic.lock().unwrap();
            let datagram = &buffer[..length];
            if from != server {
                client = Some(from);
                up.push(datagram.to_vec());
                let _ = socket.send_to(datagram, server);
            } else {
                down.push(datagram.to_vec());
                if !drops(down.len()) {
                    let _ = socket.send_to(datagram, client.unwrap());
                }
            }
        }
    });
    (address, traffic)
}

/// Makes a client close its handshake with a reason that holds a line break and an escape.
pub(crate) fn rude_provider() -> CryptoProvider {
    CryptoProvider {
        kx_groups: vec![&Rude],
        ..default_provider()
    }
}

/// That reason, as a terminal must be shown it.
pub(crate) const RUDE_REASON: &str = r"one\ntwo\u{1b}[2J";

#[derive(Debug)]
struct Rude;

impl SupportedKxGroup for Rude {
    fn start(&self) -> Result<Box<dyn ActiveKeyExchange>, rustls::Error> {
        Ok(Box::new(Self))
    }

    fn name(&self) -> NamedGroup {
        NamedGroup::X25519
    }
}

impl ActiveKeyExchange for Rude {
    fn complete(self: Box<Self>, _: &[u8]) -> Result<SharedSecret, rustls::Error> {
        Err(rustls::Error::General("one\ntwo\x1b[2J".to_owned()))
    }

    fn pub_key(&self) -> &[u8] {
        &[9; 32]
    }

    fn group(&self) -> NamedGroup {
        NamedGroup::X25519
    }
}
