//! A handshake as the datagrams of two quinn endpoints with their default settings.
//!
//! The network between them loses nothing and runs on a clock of its own, so that a busy machine
//! cannot cause a retransmission.

use std::mem;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use quinn_proto::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn_proto::{Connection, ConnectionHandle, DatagramEvent, Endpoint, Event};
use rustls::{ClientConfig, ServerConfig};
use serde::Serialize;

use super::initial::{Initials, ServerHello};
use super::{Handshake, SERVER_NAME};

/// Both ends need an address for the other, though no socket is opened.
const PEER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 4433);
const ONE_WAY_DELAY: Duration = Duration::from_millis(10);
const MAX_ROUND_TRIPS: usize = 100;
/// quinn adds a transport parameter of random length. One seed makes it the same for all groups.
const SEED: [u8; 32] = [0; 32];
/// A probe would leave with the client's Finished, though it is no part of the handshake.
const PROBE_MTU: bool = false;

type Datagram = Vec<u8>;

#[derive(Clone, Copy, Serialize)]
pub(super) struct Packets {
    /// The Initial packets that carry some of the hello, not those that only acknowledge.
    pub(super) client_initial_packets: usize,
    pub(super) server_initial_packets: usize,
    pub(super) client_datagrams: usize,
    pub(super) server_datagrams: usize,
}

/// Runs a handshake. The server's tickets are delivered afterwards, but not counted.
pub(super) fn handshake(
    client_config: &Arc<ClientConfig>,
    server_config: &Arc<ServerConfig>,
) -> Result<Handshake> {
    let mut now = Instant::now();
    let mut client = Node::client(client_config, now)?;
    let mut server = Node::server(server_config)?;
    let (mut from_client, mut from_server) = (Vec::new(), Vec::new());
    let mut flight = Vec::new();
    loop {
        let request = client.step(&mem::take(&mut flight), &mut now)?;
        flight = server.step(&request, &mut now)?;
        from_client.extend(request);
        if server.is_connected() {
            break;
        } else if from_server.len() == MAX_ROUND_TRIPS {
            bail!("the handshake stalled");
        }
        from_server.push(flight.clone());
    }
    client.step(&flight, &mut now)?;
    count(&from_client, &from_server, client_config)
}

fn count(
    from_client: &[Datagram],
    server_flights: &[Vec<Datagram>],
    config: &ClientConfig,
) -> Result<Handshake> {
    let bytes = |datagrams: &[Datagram]| datagrams.iter().map(Vec::len).sum::<usize>();
    let from_server = server_flights.concat();
    let (client, server) = Initials::read(from_client, &from_server, config.check_quic()?)?;
    let hello = ServerHello::parse(&server.hello).context("the ServerHello is malformed")?;
    Ok(Handshake {
        negotiated: hello.group,
        resumed: hello.resumed,
        round_trips: server_flights.len(),
        client_hello: client.hello.len(),
        server_hello: server.hello.len(),
        server_flight: server_flights.first().map_or(0, |flight| bytes(flight)),
        total: bytes(from_client) + bytes(&from_server),
        packets: Some(Packets {
            client_initial_packets: client.packets,
            server_initial_packets: server.packets,
            client_datagrams: from_client.len(),
            server_datagrams: from_server.len(),
        }),
    })
}

/// An endpoint and its one connection.
struct Node {
    endpoint: Endpoint,
    connection: Option<(ConnectionHandle, Connection)>,
}

impl Node {
    fn client(tls: &Arc<ClientConfig>, now: Instant) -> Result<Self> {
        let crypto = Arc::new(QuicClientConfig::try_from(tls.clone())?);
        let config = quinn_proto::ClientConfig::new(crypto);
        let mut node = Self::new(None);
        node.connection = Some(node.endpoint.connect(now, config, PEER, SERVER_NAME)?);
        Ok(node)
    }

    fn server(tls: &Arc<ServerConfig>) -> Result<Self> {
        let crypto = Arc::new(QuicServerConfig::try_from(tls.clone())?);
        Ok(Self::new(Some(quinn_proto::ServerConfig::with_crypto(
            crypto,
        ))))
    }

    fn new(server: Option<quinn_proto::ServerConfig>) -> Self {
        Self {
            endpoint: Endpoint::new(Arc::default(), server.map(Arc::new), PROBE_MTU, Some(SEED)),
            connection: None,
        }
    }

    fn is_connected(&self) -> bool {
        matches!(&self.connection, Some((_, connection)) if !connection.is_handshaking())
    }

    /// Takes a whole flight from the peer, and returns the answer.
    fn step(&mut self, flight: &[Datagram], clock: &mut Instant) -> Result<Vec<Datagram>> {
        *clock += ONE_WAY_DELAY;
        let now = *clock;
        for datagram in flight {
            self.receive(datagram, now)?;
        }
        let (handle, connection) = self.connection.as_mut().context("no connection began")?;
        connection.handle_timeout(now);
        while let Some(event) = connection.poll_endpoint_events() {
            if let Some(event) = self.endpoint.handle_event(*handle, event) {
                connection.handle_event(event);
            }
        }
        while let Some(event) = connection.poll() {
            if let Event::ConnectionLost { reason } = event {
                return Err(reason.into());
            }
        }
        let transmit = || {
            let mut datagram = Vec::new();
            let transmit = connection.poll_transmit(now, 1, &mut datagram);
            transmit.map(|_| datagram)
        };
        Ok(std::iter::from_fn(transmit).collect())
    }

    fn receive(&mut self, datagram: &[u8], now: Instant) -> Result<()> {
        let mut refusal = Vec::new();
        let event = self
            .endpoint
            .handle(now, PEER, None, None, datagram.into(), &mut refusal);
        match (event, &mut self.connection) {
            (Some(DatagramEvent::ConnectionEvent(_, event)), Some((_, connection))) => {
                connection.handle_event(event);
            }
            (Some(DatagramEvent::NewConnection(incoming)), None) => {
                let accepted = self.endpoint.accept(incoming, now, &mut refusal, None);
                self.connection = Some(accepted.map_err(|error| error.cause)?);
            }
            _ => bail!("a datagram was refused"),
        }
        Ok(())
    }
}
