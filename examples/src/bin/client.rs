//! A Require client for the `server` example. It connects as stock rustls too, and counts the bytes.
//!
//! `cargo run -p gtd-examples --bin client [ADDRESS]`

use std::io::Read;
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use gtd_examples::{Result, address, negotiated, published_roots};
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::{ClientConfig, ClientConnection, StreamOwned};
use rustls_gtd::Setup;

fn main() -> Result {
    let address = address(1)?;
    let compact = connect(address, Setup::smallest().require())?;
    let stock = connect(address, aws_lc_rs::default_provider())?;
    let saved = stock.saturating_sub(compact);
    println!(
        "saved {saved} bytes, {}% of stock rustls's handshake",
        100 * saved / stock
    );
    Ok(())
}

/// Returns the bytes in the handshake, both ways.
fn connect(address: SocketAddr, provider: CryptoProvider) -> Result<usize> {
    let config = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(published_roots(address)?)
        .with_no_client_auth();
    let mut connection = ClientConnection::new(config.into(), "localhost".try_into()?)?;

    let mut tcp = TcpStream::connect(address)
        .map_err(|error| format!("is the example server running on {address}? {error}"))?;
    tcp.set_read_timeout(Some(Duration::from_secs(30)))?;
    let hello = connection.write_tls(&mut tcp)?;
    let (received, sent) = connection.complete_io(&mut tcp)?;
    let total = hello + received + sent;
    println!("negotiated {}", negotiated(&connection));
    println!("  ClientHello {hello} bytes, whole handshake {total}");

    let mut greeting = String::new();
    StreamOwned::new(connection, tcp)
        .take(1024)
        .read_to_string(&mut greeting)?;
    println!("  the server says {greeting:?}");
    Ok(total)
}
