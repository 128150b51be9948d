//! Whole rustls handshakes in memory, both ends on one thread, with an ECDSA P-256 certificate.

use std::sync::Arc;
use std::time::Instant;

use rustls::client::Resumption;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ClientConfig, ClientConnection, Connection, HandshakeKind, NamedGroup};
use rustls::{RootCertStore, ServerConfig, ServerConnection};
use rustls_gtd::{Setup, group_name};

use crate::median;

const ROUNDS: usize = 3000;

pub(crate) fn print() {
    let stock = aws_lc_rs::default_provider;
    let hybrid_only = CryptoProvider {
        kx_groups: vec![aws_lc_rs::kx_group::X25519MLKEM768],
        ..stock()
    };
    let pairs = [
        Pair::new(hybrid_only, stock()),
        Pair::new(Setup::new().require(), rustls_gtd::provider()),
        Pair::new(Setup::smallest().require(), Setup::smallest().accept()),
    ];

    let samples: Vec<_> = (0..ROUNDS)
        .map(|_| pairs.each_ref().map(Pair::handshake))
        .collect();
    let rates = [0, 1, 2].map(|i| 1.0 / median(samples.iter().map(|seconds| seconds[i])));
    println!("\nhandshakes per second, with a client that requires the group, and to stock rustls");
    for (pair, rate) in pairs.iter().zip(rates) {
        println!(
            "{rate:6.0}  {:.2}  {}",
            rate / rates[0],
            group_name(pair.group)
        );
    }
    println!("handshakes to stock rustls: {:.2}", rates[1] / rates[0]);
}

struct Pair {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
    group: NamedGroup,
}

impl Pair {
    fn new(client: CryptoProvider, server: CryptoProvider) -> Self {
        let group = client.kx_groups[0].name();
        let key = rcgen::KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let names = rcgen::CertificateParams::new(["localhost".into()]).unwrap();
        let certificate = names.self_signed(&key).unwrap();
        let mut roots = RootCertStore::empty();
        roots.add(certificate.der().clone()).unwrap();

        let mut client = ClientConfig::builder_with_provider(client.into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots)
            .with_no_client_auth();
        client.resumption = Resumption::disabled();

        let key = PrivatePkcs8KeyDer::from(key.serialize_der());
        let server = ServerConfig::builder_with_provider(server.into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![certificate.into()], key.into())
            .unwrap();
        Self {
            client: client.into(),
            server: server.into(),
            group,
        }
    }

    /// The seconds until both ends have finished.
    fn handshake(&self) -> f64 {
        let start = Instant::now();
        let name = "localhost".try_into().unwrap();
        let mut client =
            Connection::from(ClientConnection::new(self.client.clone(), name).unwrap());
        let mut server = Connection::from(ServerConnection::new(self.server.clone()).unwrap());
        while client.is_handshaking() || server.is_handshaking() {
            deliver(&mut client, &mut server);
            if server.is_handshaking() {
                deliver(&mut server, &mut client);
            }
        }
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(
            client.negotiated_key_exchange_group().unwrap().name(),
            self.group
        );
        assert_eq!(client.handshake_kind(), Some(HandshakeKind::Full));
        seconds
    }
}

fn deliver(from: &mut Connection, to: &mut Connection) {
    let mut flight = Vec::new();
    while from.wants_write() {
        from.write_tls(&mut flight).unwrap();
    }
    let mut rest = &flight[..];
    while !rest.is_empty() {
        to.read_tls(&mut rest).unwrap();
        to.process_new_packets().unwrap();
    }
}
