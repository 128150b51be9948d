//! One blocking connection on loopback, for the examples that are only about configs.

use std::net::{TcpListener, TcpStream};
use std::thread;

use rustls::{ClientConfig, ClientConnection, ServerConfig, ServerConnection};

use crate::{Result, negotiated};

/// Completes a handshake between the two, and returns the name of its group.
pub fn handshake(client: ClientConfig, server: ServerConfig) -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut client_tcp = TcpStream::connect(listener.local_addr()?)?;
    let (mut server_tcp, _) = listener.accept()?;

    let mut server = ServerConnection::new(server.into())?;
    let server = thread::spawn(move || server.complete_io(&mut server_tcp));
    let mut client = ClientConnection::new(client.into(), "localhost".try_into()?)?;
    client.complete_io(&mut client_tcp)?;
    server.join().map_err(|_| "the server panicked")??;
    Ok(negotiated(&client))
}
