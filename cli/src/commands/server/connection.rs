//! Serving one client: a handshake and at most one request, each within the timeout.

use std::convert::Infallible;
use std::future::ready;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use hyper::Request;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use rustls::sign::CertifiedKey;
use rustls_gtd::PreferAcceptor;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::server::TlsStream;

use super::log::Log;
use super::page::Handshake;
use crate::tls::configs;
use crate::tls::offer::Offer;

const MAX_REQUEST_HEAD: usize = 32 << 10;

pub(super) struct Service {
    acceptor: Acceptor,
    timeout: Duration,
    pub(super) log: Log,
}

enum Acceptor {
    Prefer(PreferAcceptor),
    Standard(TlsAcceptor),
}

impl Service {
    pub(super) fn new(
        offer: &Offer,
        identity: &Arc<CertifiedKey>,
        timeout: Duration,
        log: Log,
    ) -> Result<Self> {
        let key_log = configs::key_log();
        let config = |provider| {
            let mut config = configs::server(provider, identity)?;
            config.alpn_protocols = vec![b"http/1.1".to_vec(), b"http/1.0".to_vec()];
            config.key_log = key_log.clone();
            Ok(config)
        };
        let acceptor = match offer.setup()? {
            Some(setup) => Acceptor::Prefer(setup.prefer_server(config)?.into()),
            None => {
                let config = config(Arc::new(offer.standard_provider()))?;
                Acceptor::Standard(Arc::new(config).into())
            }
        };
        Ok(Self {
            acceptor,
            timeout,
            log,
        })
    }

    pub(super) async fn serve(self: Arc<Self>, stream: TcpStream, peer: SocketAddr) {
        if let Err(error) = self.converse(stream, peer).await {
            self.log.line(format!("{peer} {error:#}"));
        }
    }

    async fn converse(&self, stream: TcpStream, peer: SocketAddr) -> Result<()> {
        let stream = timeout(self.timeout, self.handshake(stream))
            .await
            .ok()
            .context("handshake timed out")?
            .context("handshake failed")?;
        let handshake = Handshake::of(stream.get_ref().1);
        self.log.line(format!("{peer} {handshake}"));

        let answer = service_fn(|request: Request<_>| {
            let (method, path) = (request.method(), request.uri().path());
            // The query is left out of the log, since it may hold a token.
            self.log.line(format!("{peer} {method} {path}"));
            ready(Ok::<_, Infallible>(handshake.page(path)))
        });
        // Without keep-alive, every page describes a handshake of its own.
        let exchange = http1::Builder::new()
            .keep_alive(false)
            .half_close(true)
            .max_buf_size(MAX_REQUEST_HEAD)
            .serve_connection(TokioIo::new(stream), answer);
        match timeout(self.timeout, exchange)
            .await
            .ok()
            .context("request timed out")?
        {
            Err(error) if error.is_parse() => Err(error).context("bad request"),
            // Clients that came for the handshake alone just leave.
            _ => Ok(()),
        }
    }

    async fn handshake(&self, stream: TcpStream) -> io::Result<TlsStream<TcpStream>> {
        stream.set_nodelay(true)?;
        match &self.acceptor {
            Acceptor::Prefer(acceptor) => acceptor.accept(stream).await,
            Acceptor::Standard(acceptor) => acceptor.accept(stream).await,
        }
    }
}
