//! A Prefer client and a Prefer server on blocking sockets.
//!
//! `cargo run -p gtd-examples --bin blocking`

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::thread;
use std::time::Duration;

use gtd_examples::{Identity, Result, negotiated};
use rustls::{ClientConnection, StreamOwned};
use rustls_gtd::{PreferServer, Setup};

fn main() -> Result {
    let identity = Identity::generate()?;
    let server = Setup::smallest().prefer_server(|provider| identity.server(provider))?;
    let client = Setup::smallest().prefer_client(|provider| identity.client(provider))?;

    let listener = TcpListener::bind("127.0.0.1:0")?;
    let tcp = TcpStream::connect(listener.local_addr()?)?;
    let server = thread::spawn(move || greet(&server, listener.accept()?.0));

    let connection = ClientConnection::new(client.into(), "localhost".try_into()?)?;
    let mut tls = StreamOwned::new(connection, tcp);
    let mut greeting = String::new();
    tls.read_to_string(&mut greeting)?;
    println!("{greeting} over {}", negotiated(&tls.conn));
    server.join().map_err(|_| "the server panicked")?
}

fn greet(server: &PreferServer, mut tcp: TcpStream) -> Result {
    tcp.set_read_timeout(Some(Duration::from_secs(30)))?;
    let connection = server.accept(&mut tcp)?;
    let mut tls = StreamOwned::new(connection, tcp);
    tls.write_all(b"hello")?;
    tls.conn.send_close_notify();
    Ok(tls.flush()?)
}
