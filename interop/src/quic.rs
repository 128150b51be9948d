//! A relay on loopback that keeps the datagrams of one QUIC connection.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::thread;

use quinn::{Endpoint, EndpointConfig, TokioRuntime};
use rustls::Side;

use crate::hellos::{Hellos, bodies};
use crate::initial;

/// Its sender, and its bytes.
type Datagram = (Side, Vec<u8>);

/// An endpoint on loopback. `seed` fixes the length of quinn's random transport parameter.
pub fn endpoint(seed: u8, server: Option<quinn::ServerConfig>) -> Endpoint {
    let mut config = EndpointConfig::default();
    config.rng_seed(Some([seed; 32]));
    Endpoint::new(config, server, socket(), Arc::new(TokioRuntime)).unwrap()
}

/// A UDP socket on loopback.
pub fn socket() -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

/// Stands in front of a server, for one connection.
#[derive(Debug)]
pub struct Relay {
    /// Where the client is to connect.
    pub address: SocketAddr,
    log: Arc<Mutex<Vec<Datagram>>>,
}

/// What a [`Relay`] saw.
#[derive(Debug)]
pub struct Seen {
    /// The sizes are those of the TLS messages alone.
    pub hellos: Hellos,
    /// The size of each datagram that brought a new part of the first ClientHello.
    pub first_flight: Vec<usize>,
}

impl Relay {
    /// Starts listening.
    pub fn to(server: SocketAddr) -> Self {
        Self::reversing(1, server)
    }

    /// Delivers the client's first `count` datagrams last first.
    pub fn reversing(count: usize, server: SocketAddr) -> Self {
        let socket = socket();
        let relay = Self {
            address: socket.local_addr().unwrap(),
            log: Arc::default(),
        };
        let log = relay.log.clone();
        thread::spawn(move || {
            let (mut buffer, mut client) = ([0; 1 << 16], server);
            while let Ok((len @ 1.., from)) = socket.recv_from(&mut buffer) {
                let mut log = log.lock().unwrap();
                let (sender, to) = if from == server {
                    (Side::Server, client)
                } else {
                    client = from;
                    (Side::Client, server)
                };
                log.push((sender, buffer[..len].to_vec()));
                let due = match log.len() {
                    seen if seen < count => 0,
                    seen if seen == count => count,
                    _ => 1,
                };
                for (_, datagram) in log.iter().rev().take(due) {
                    socket.send_to(datagram, to).unwrap();
                }
            }
        });
        relay
    }

    /// Opens the Initial packets, once the client has had its answer.
    pub fn seen(&self) -> Seen {
        let log = self.log.lock().unwrap();
        // The keys come from the client's first destination, and change after a Retry.
        let ids: Vec<_> = log
            .iter()
            .flat_map(|(_, d)| initial::destination(d))
            .collect();
        let (mut client, mut server, mut arrivals) = (Vec::new(), Vec::new(), Vec::new());
        for (sender, datagram) in log.iter() {
            let frames = ids
                .iter()
                .find_map(|id| initial::open(datagram, id, *sender));
            let stream = match sender {
                Side::Client => &mut client,
                Side::Server => &mut server,
            };
            let known = stream.len();
            for (offset, bytes) in frames.unwrap_or_default() {
                stream.resize(stream.len().max(offset + bytes.len()), 0);
                stream[offset..][..bytes.len()].copy_from_slice(&bytes);
            }
            if *sender == Side::Client && stream.len() > known {
                arrivals.push((known, datagram.len()));
            }
        }
        arrivals.retain(|&(offset, _)| offset < 4 + bodies(&client)[0].len());
        Seen {
            hellos: Hellos::from_messages(&client, &server),
            first_flight: arrivals.into_iter().map(|(_, size)| size).collect(),
        }
    }
}

/// An empty datagram ends the relay's thread.
impl Drop for Relay {
    fn drop(&mut self) {
        let _ = socket().send_to(&[], self.address);
    }
}
