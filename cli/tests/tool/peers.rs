//! Peers and certificates that owe nothing to the tool's code.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use rcgen::{Certificate, CertificateParams, KeyPair};
use rustls::crypto::CryptoProvider;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{
    ClientConfig, ClientConnection, RootCertStore, ServerConfig, ServerConnection, StreamOwned,
    SupportedProtocolVersion,
};

use crate::process::{PATIENCE, Scratch};

pub(crate) const REQUEST: &str = "GET / HTTP/1.1\r\nHost: localhost\r\n\r\n";

pub(crate) struct Identity {
    pub(crate) certificate: Certificate,
    pub(crate) key: KeyPair,
}

impl Identity {
    /// Ed25519 signatures have one length, so handshakes with this certificate do too.
    pub(crate) fn new(adjust: impl FnOnce(&mut CertificateParams)) -> Self {
        let key = KeyPair::generate_for(&rcgen::PKCS_ED25519).unwrap();
        let names = ["localhost".to_owned(), "127.0.0.1".to_owned()];
        let mut params = CertificateParams::new(names).unwrap();
        adjust(&mut params);
        let certificate = params.self_signed(&key).unwrap();
        Self { certificate, key }
    }

    /// A directory with the certificate in `cert.pem`, and with it and its key in `both.pem`.
    pub(crate) fn saved(&self) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(
            "both.pem",
            self.certificate.pem() + &self.key.serialize_pem(),
        );
        scratch.write("cert.pem", self.certificate.pem());
        scratch
    }

    pub(crate) fn server_config(&self, provider: CryptoProvider) -> ServerConfig {
        self.config_for(provider, rustls::DEFAULT_VERSIONS)
    }

    fn config_for(
        &self,
        provider: CryptoProvider,
        versions: &[&'static SupportedProtocolVersion],
    ) -> ServerConfig {
        let key = PrivateKeyDer::Pkcs8(self.key.serialize_der().into());
        // `with_single_cert` would refuse an impostor's key.
        let key = provider.key_provider.load_private_key(key).unwrap();
        let identity = CertifiedKey::new(vec![self.certificate.der().clone()], key);
        ServerConfig::builder_with_provider(Arc::new(provider))
            .with_protocol_versions(versions)
            .unwrap()
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(SingleCertAndKey::from(identity)))
    }

    /// Serves one connection with stock rustls. It answers any request with `reply`.
    pub(crate) fn serve(
        &self,
        version: &'static SupportedProtocolVersion,
        reply: &'static [u8],
    ) -> SocketAddr {
        let config = self.config_for(default_provider(), &[version]);
        let (address, _) = accept_one(move |tcp| {
            let mut tls = StreamOwned::new(ServerConnection::new(Arc::new(config)).unwrap(), tcp);
            if tls.read(&mut [0; 1024]).is_ok_and(|length| length > 0) {
                tls.write_all(reply).unwrap();
            }
        });
        address
    }
}

pub(crate) fn expire(params: &mut CertificateParams) {
    params.not_after = rcgen::date_time_ymd(2001, 2, 3);
}

pub(crate) fn accept_one<T: Send + 'static>(
    serve: impl FnOnce(TcpStream) -> T + Send + 'static,
) -> (SocketAddr, JoinHandle<T>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    (
        address,
        thread::spawn(move || serve(listener.accept().unwrap().0)),
    )
}

pub(crate) fn connect(address: SocketAddr) -> TcpStream {
    let stream = TcpStream::connect(address).unwrap();
    stream.set_nodelay(true).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream
}

/// Forwards one connection, and returns the bytes that went up and that came down.
pub(crate) fn relay(server: SocketAddr) -> (SocketAddr, JoinHandle<[Vec<u8>; 2]>) {
    let forward = |mut from: &TcpStream, mut to: &TcpStream| {
        let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            seen.extend(&buffer[..length]);
            let _ = to.write_all(&buffer[..length]);
        }
        let _ = to.shutdown(Shutdown::Write);
        seen
    };
    accept_one(move |client| {
        let server = connect(server);
        thread::scope(|scope| {
            let up = scope.spawn(|| forward(&client, &server));
            let down = forward(&server, &client);
            [up.join().unwrap(), down]
        })
    })
}

/// A client configuration that trusts `cert.pem`.
pub(crate) fn client_config(
    provider: impl Into<Arc<CryptoProvider>>,
    scratch: &Scratch,
) -> ClientConfig {
    let mut roots = RootCertStore::empty();
    let certificate = CertificateDer::from_pem_file(scratch.path("cert.pem")).unwrap();
    roots.add(certificate).unwrap();
    ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_root_certificates(roots)
        .with_no_client_auth()
}

pub(crate) fn tls(
    config: &Arc<ClientConfig>,
    address: SocketAddr,
) -> StreamOwned<ClientConnection, TcpStream> {
    let name = "localhost".try_into().unwrap();
    StreamOwned::new(
        ClientConnection::new(config.clone(), name).unwrap(),
        connect(address),
    )
}

/// Sends `request` as it is, and returns whatever comes back.
pub(crate) fn exchange(mut stream: impl Read + Write, request: impl AsRef<[u8]>) -> String {
    stream.write_all(request.as_ref()).unwrap();
    let mut reply = Vec::new();
    if let Err(error) = stream.read_to_end(&mut reply) {
        assert_ne!(
            error.kind(),
            io::ErrorKind::WouldBlock,
            "the peer never closed"
        );
    }
    String::from_utf8_lossy(&reply).into_owned()
}
