//! The part of a TLS 1.3 handshake that is not encrypted.

use std::fmt;

use rustls::NamedGroup;

const RECORD_HEADER_LEN: usize = 5;
const KEY_SHARE: usize = 51;

/// What the hellos of one connection say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hellos {
    /// The group in the server's last hello, if it sent one.
    pub group: Option<NamedGroup>,
    /// How many times the client was asked for another hello.
    pub retries: usize,
    /// Bytes in the client's hellos.
    pub client: usize,
    /// Bytes in the server's hellos, a request to retry included.
    pub server: usize,
}

impl Hellos {
    /// Reads both directions of a TCP connection. The sizes include each hello's record header.
    pub fn from_records(to_server: &[u8], to_client: &[u8]) -> Self {
        let mut hellos = Self::from_messages(&handshake(to_server), &handshake(to_client));
        let headers = RECORD_HEADER_LEN * (1 + hellos.retries);
        hellos.client += headers;
        hellos.server += hellos.group.map_or(0, |_| headers);
        hellos
    }

    pub(crate) fn from_messages(client: &[u8], server: &[u8]) -> Self {
        Self {
            group: bodies(server).last().map(|hello| group_of(hello)),
            retries: bodies(client).len() - 1,
            client: client.len(),
            server: server.len(),
        }
    }

    /// The group's name, or `fails`.
    pub fn outcome(&self) -> String {
        self.group.map_or("fails".into(), rustls_gtd::group_name)
    }
}

impl fmt::Display for Hellos {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (group, retries) = (self.outcome(), self.retries);
        write!(
            f,
            "{group}, {retries} retries, {} + {}",
            self.client, self.server
        )
    }
}

/// The contents of the handshake records.
fn handshake(mut records: &[u8]) -> Vec<u8> {
    let mut messages = Vec::new();
    while records.len() >= RECORD_HEADER_LEN && records[0] != 23 {
        let header = take(&mut records, 3);
        let body = take_prefixed(&mut records, 2);
        if header[0] == 22 {
            messages.extend(body);
        }
    }
    messages
}

pub(crate) fn bodies(mut messages: &[u8]) -> Vec<&[u8]> {
    let mut bodies = Vec::new();
    while !messages.is_empty() {
        take(&mut messages, 1);
        bodies.push(take_prefixed(&mut messages, 3));
    }
    bodies
}

/// RFC 8446, 4.1.3.
fn group_of(mut server_hello: &[u8]) -> NamedGroup {
    let hello = &mut server_hello;
    let _version_and_random = take(hello, 2 + 32);
    let _session_id = take_prefixed(hello, 1);
    let _suite_and_compression = take(hello, 2 + 1);
    let extensions = &mut take_prefixed(hello, 2);
    loop {
        let (kind, body) = (number(take(extensions, 2)), take_prefixed(extensions, 2));
        if kind == KEY_SHARE {
            return u16::from_be_bytes([body[0], body[1]]).into();
        }
    }
}

pub(crate) fn take<'a>(bytes: &mut &'a [u8], len: usize) -> &'a [u8] {
    bytes.split_off(..len).unwrap()
}

pub(crate) fn take_prefixed<'a>(bytes: &mut &'a [u8], prefix_len: usize) -> &'a [u8] {
    let len = number(take(bytes, prefix_len));
    take(bytes, len)
}

pub(crate) fn number(big_endian: &[u8]) -> usize {
    big_endian.iter().fold(0, |n, &b| n << 8 | usize::from(b))
}
