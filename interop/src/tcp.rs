//! A relay on loopback that keeps what crosses one TCP connection.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

use crate::hellos::Hellos;

type Log = Arc<Mutex<Vec<u8>>>;

/// Stands in front of a server, for one connection.
#[derive(Debug)]
pub struct Relay {
    /// Where the client is to connect.
    pub address: SocketAddr,
    to_server: Log,
    to_client: Log,
}

impl Relay {
    /// Starts listening.
    pub fn to(server: SocketAddr) -> Self {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
        let relay = Self {
            address: listener.local_addr().unwrap(),
            to_server: Log::default(),
            to_client: Log::default(),
        };
        let (to_server, to_client) = (relay.to_server.clone(), relay.to_client.clone());
        thread::spawn(move || {
            let client = listener.accept().unwrap().0;
            let server = TcpStream::connect(server).unwrap();
            thread::scope(|scope| {
                scope.spawn(|| copy(&client, &server, &to_server));
                copy(&server, &client, &to_client);
            });
        });
        relay
    }

    /// The hellos, once the client has had its answer.
    pub fn hellos(&self) -> Hellos {
        self.hellos_after(0, 0)
    }

    /// The same, for a protocol whose client and server send this many bytes before TLS starts.
    pub fn hellos_after(&self, client: usize, server: usize) -> Hellos {
        Hellos::from_records(
            &self.to_server.lock().unwrap()[client..],
            &self.to_client.lock().unwrap()[server..],
        )
    }
}

fn copy(mut from: &TcpStream, mut to: &TcpStream, log: &Log) {
    let mut buffer = [0; 1 << 14];
    while let Ok(len @ 1..) = from.read(&mut buffer) {
        log.lock().unwrap().extend(&buffer[..len]);
        if to.write_all(&buffer[..len]).is_err() {
            break;
        }
    }
    let _ = to.shutdown(Shutdown::Write);
}
