//! A handshake as the datagrams of two quinn endpoints with their default settings,
//! but for the size of a datagram.
//!
//! The network between them loses nothing and runs on a clock of its own, so that a busy machine
//! cannot cause a retransmission.

use std::mem;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use quinn_proto::crypto::rustls::{QuicClientConfig, QuicServerConfig};
use quinn_proto::{Endpoint, EndpointConfig, TransportConfig};
use rustls::{ClientConfig, ServerConfig};

use super::handshake::{Handshake, Packets, SERVER_NAME};
use super::initial::Initials;
use crate::quic::hello::ServerHello;
use crate::quic::node::{Datagram, Node, PROBE_MTU};

/// Both ends need an address for the other, though no socket is opened.
const PEER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 4433);
const ONE_WAY_DELAY: Duration = Duration::from_millis(10);
const MAX_ROUND_TRIPS: usize = 100;
/// quinn adds a transport parameter of random length. One seed makes it the same for all groups.
const SEED: [u8; 32] = [0; 32];

/// Runs a handshake. The server's tickets are delivered afterwards, but not counted.
pub(super) fn handshake(
    client_config: &Arc<ClientConfig>,
    server_config: &Arc<ServerConfig>,
    datagram_size: u16,
) -> Result<Handshake> {
    let mut now = Instant::now();
    let [mut client, mut server] = nodes(client_config, server_config, datagram_size, now)?;
    let (mut from_client, mut from_server) = (Vec::new(), Vec::new());
    let mut flight = Vec::new();
    loop {
        let request = step(&mut client, &mem::take(&mut flight), &mut now)?;
        flight = step(&mut server, &request, &mut now)?;
        from_client.extend(request);
        if server.has_connected() {
            break;
        } else if from_server.len() == MAX_ROUND_TRIPS {
            bail!("the handshake stalled");
        }
        from_server.push(flight.clone());
    }
    step(&mut client, &flight, &mut now)?;
    count(&from_client, &from_server, client_config, datagram_size)
}

fn nodes(
    client: &Arc<ClientConfig>,
    server: &Arc<ServerConfig>,
    datagram_size: u16,
    now: Instant,
) -> Result<[Node; 2]> {
    let mut transport = TransportConfig::default();
    transport.initial_mtu(datagram_size);
    let transport = Arc::new(transport);
    let mut endpoint = EndpointConfig::default();
    endpoint.max_udp_payload_size(datagram_size)?;
    let endpoint = Arc::new(endpoint);

    let crypto = QuicClientConfig::try_from(client.clone())?;
    let mut client = quinn_proto::ClientConfig::new(Arc::new(crypto));
    client.transport_config(transport.clone());
    let crypto = QuicServerConfig::try_from(server.clone())?;
    let mut server = quinn_proto::ServerConfig::with_crypto(Arc::new(crypto));
    server.transport_config(transport);

    let mut nodes = [None, Some(Arc::new(server))]
        .map(|server| Endpoint::new(endpoint.clone(), server, PROBE_MTU, Some(SEED)))
        .map(|endpoint| Node::new(endpoint, PEER));
    nodes[0].connect(client, SERVER_NAME, now)?;
    Ok(nodes)
}

/// Gives a node a whole flight from its peer, and returns the answer.
fn step(node: &mut Node, flight: &[Datagram], clock: &mut Instant) -> Result<Vec<Datagram>> {
    *clock += ONE_WAY_DELAY;
    for datagram in flight {
        node.receive(datagram, *clock);
    }
    let answer = node.advance(*clock);
    match node.lost() {
        Some(reason) => Err(reason.clone().into()),
        None => Ok(answer),
    }
}

fn count(
    from_client: &[Datagram],
    server_flights: &[Vec<Datagram>],
    config: &ClientConfig,
    datagram_size: u16,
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
            datagram_size,
            client_initial_packets: client.packets,
            server_initial_packets: server.packets,
            client_datagrams: from_client.len(),
            server_datagrams: from_server.len(),
        }),
    })
}
