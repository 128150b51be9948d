//! The listening socket.

use std::io::{self, ErrorKind};
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs, UdpSocket};

use anyhow::{Result, anyhow};
use tokio::net::{TcpListener, TcpSocket};

/// How many clients may wait for their turn.
pub(super) const BACKLOG: u16 = 1024;

pub(super) enum Listener {
    Tcp(TcpListener),
    Udp(UdpSocket),
}

impl Listener {
    pub(super) fn bind(address: SocketAddr, quic: bool) -> Result<Self> {
        let bound = match quic {
            true => UdpSocket::bind(address).map(Self::Udp),
            false => listen(address).map(Self::Tcp),
        };
        bound.map_err(|error| anyhow!("cannot listen on {address}: {}", cause(&error)))
    }

    pub(super) fn address(&self) -> io::Result<SocketAddr> {
        match self {
            Self::Tcp(listener) => listener.local_addr(),
            Self::Udp(socket) => socket.local_addr(),
        }
    }
}

/// Takes `IP:PORT`, `HOST:PORT`, or a port alone, which means loopback.
pub(super) fn parse_address(text: &str) -> Result<SocketAddr, String> {
    if let Ok(port) = text.parse() {
        return Ok((Ipv4Addr::LOCALHOST, port).into());
    }
    let expected = "expected an address such as 127.0.0.1:4433 or [::1]:4433";
    text.to_socket_addrs()
        .map_err(|error| format!("{error}; {expected}"))?
        .min_by_key(SocketAddr::is_ipv6)
        .ok_or_else(|| expected.to_owned())
}

fn cause(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::AddrInUse => {
            "the port is already in use; choose another with --listen (port 0 picks a free one)"
        }
        ErrorKind::AddrNotAvailable => "this machine does not have that address",
        _ => return error.to_string(),
    }
    .to_owned()
}

fn listen(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = match address {
        SocketAddr::V4(_) => TcpSocket::new_v4(),
        SocketAddr::V6(_) => TcpSocket::new_v6(),
    }?;
    // On Unix this allows a prompt restart. On Windows it would allow taking a port in use.
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    socket.listen(BACKLOG.into())
}
