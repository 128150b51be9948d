//! A relay on loopback that passes one flight at a time, and so counts round trips without a clock.
//!
//! Both endpoints must run on the caller's single-threaded runtime. They have then said all that
//! they can once it has nothing left to do, however busy the machine is.

use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use crate::quic::socket;

/// The datagrams that one side sent without hearing from the other.
pub type Flight = Vec<Vec<u8>>;

/// Stands between one client endpoint and one server.
#[derive(Debug)]
pub struct LockStep {
    /// Where the client is to connect.
    pub address: SocketAddr,
    /// The client's flights, one for each round trip.
    pub requests: Vec<Flight>,
    /// The server's.
    pub answers: Vec<Flight>,
    socket: UdpSocket,
    ends: [SocketAddr; 2],
}

impl LockStep {
    /// Starts listening.
    pub fn between(client: &quinn::Endpoint, server: &quinn::Endpoint) -> Self {
        let socket = socket();
        socket.set_nonblocking(true).unwrap();
        Self {
            address: socket.local_addr().unwrap(),
            requests: Vec::new(),
            answers: Vec::new(),
            socket,
            ends: [client, server].map(|end| end.local_addr().unwrap()),
        }
    }

    /// Relays until `work` is done.
    pub async fn run<T: Send + 'static>(
        &mut self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> T {
        let work = tokio::spawn(work);
        let [client, server] = self.ends;
        loop {
            let request = self.flight().await;
            if work.is_finished() {
                return work.await.unwrap();
            }
            assert!(self.requests.len() < 100, "the handshake stalled");
            self.deliver(&request, server);
            let answer = self.flight().await;
            self.deliver(&answer, client);
            self.requests.push(request);
            self.answers.push(answer);
        }
    }

    /// Takes what has been sent, once several turns of the runtime have added nothing.
    pub async fn flight(&self) -> Flight {
        let (mut flight, mut buffer, mut idle_turns) = (Vec::new(), [0; 2048], 0);
        while idle_turns < 8 {
            tokio::time::sleep(Duration::from_millis(1)).await;
            idle_turns += 1;
            while let Ok(len) = self.socket.recv(&mut buffer) {
                flight.push(buffer[..len].to_vec());
                idle_turns = 0;
            }
        }
        flight
    }

    fn deliver(&self, flight: &Flight, to: SocketAddr) {
        for datagram in flight {
            self.socket.send_to(datagram, to).unwrap();
        }
    }
}
