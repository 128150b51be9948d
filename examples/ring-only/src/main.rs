//! A Require client and an Accept server on `ring` alone. Run it with `cargo run` in this folder.

#![forbid(unsafe_code)]
#![allow(
    deprecated,
    reason = "rustls deprecates ring's provider, and builder()"
)]

use std::error::Error;
use std::net::{TcpListener, TcpStream};
use std::thread;

use rustls::{ClientConfig, ClientConnection, RootCertStore, ServerConfig, ServerConnection};
use rustls_gtd_core::{Setup, group_name, groups};

fn main() -> Result<(), Box<dyn Error>> {
    let ring = rustls::crypto::ring::default_provider();
    let setup = Setup::from_provider(ring)?.with_groups(groups::SMALLEST)?;

    let identity = rcgen::generate_simple_self_signed(["localhost".to_owned()])?;
    let mut roots = RootCertStore::empty();
    roots.add(identity.cert.der().clone())?;

    // The rest of the application carries on: with a second back end, this would panic.
    let _elsewhere = ClientConfig::builder();

    let server = ServerConfig::builder_with_provider(setup.accept().into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(vec![identity.cert.into()], identity.signing_key.into())?;
    let client = ClientConfig::builder_with_provider(setup.require().into())
        .with_safe_default_protocol_versions()?
        .with_root_certificates(roots)
        .with_no_client_auth();

    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut tcp = TcpStream::connect(listener.local_addr()?)?;
    let mut server = ServerConnection::new(server.into())?;
    let serving = thread::spawn(move || server.complete_io(&mut listener.accept()?.0));
    let mut client = ClientConnection::new(client.into(), "localhost".try_into()?)?;
    client.complete_io(&mut tcp)?;
    serving.join().map_err(|_| "the server panicked")??;

    let group = client.negotiated_key_exchange_group().ok_or("no group")?;
    println!("{}", group_name(group.name()));
    Ok(())
}
