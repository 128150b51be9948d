//! The count of one handshake, over either transport.

use rustls::NamedGroup;
use serde::Serialize;

/// What crossed between the two ends, up to and including the client's Finished message.
#[derive(Clone, Copy)]
pub(super) struct Handshake {
    pub(super) negotiated: NamedGroup,
    pub(super) resumed: bool,
    pub(super) round_trips: usize,
    pub(super) client_hello: usize,
    pub(super) server_hello: usize,
    /// What the server sent in answer to the first ClientHello.
    pub(super) server_flight: usize,
    pub(super) total: usize,
    pub(super) packets: Option<Packets>,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Packets {
    /// The limit under which the counts hold.
    pub(super) datagram_size: u16,
    /// The Initial packets that carry some of the hello, not those that only acknowledge.
    pub(super) client_initial_packets: usize,
    pub(super) server_initial_packets: usize,
    pub(super) client_datagrams: usize,
    pub(super) server_datagrams: usize,
    /// The copy counts as a datagram and in the total, but is no further packet.
    pub(super) hello_repeated: bool,
}

impl Handshake {
    /// How many more bytes this took than `other`. A saving is negative.
    pub(super) fn bytes_over(&self, other: &Self) -> isize {
        self.total.cast_signed() - other.total.cast_signed()
    }
}
