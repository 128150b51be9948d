//! The Prefer server on tokio.

use std::future::{Future, poll_fn};
use std::io;
use std::pin::Pin;

use rustls::server::Acceptor;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio_rustls::LazyConfigAcceptor;
use tokio_rustls::server::TlsStream;

use crate::server::PreferServer;

/// A [`PreferServer`] that stands in for [`tokio_rustls::TlsAcceptor`].
///
/// It needs the `tokio` feature, and is cheap to clone.
///
/// ```
/// # async fn serve(server: rustls_gtd::PreferServer, tcp: tokio::io::Empty) -> std::io::Result<()> {
/// let acceptor = rustls_gtd::PreferAcceptor::from(server);
/// let tls = acceptor.accept(tcp).await?;
/// # Ok(()) }
/// ```
#[derive(Clone, Debug)]
pub struct PreferAcceptor(PreferServer);

impl PreferAcceptor {
    /// Completes a handshake on `stream`, or sends the alert that says why not.
    ///
    /// Wrap it in a timeout, since a client may stall. The future owns the stream
    /// and all the handshake's state: dropping it closes that one connection, and
    /// polling it again after a timeout loses nothing.
    pub fn accept<IO>(
        &self,
        stream: IO,
    ) -> impl Future<Output = io::Result<TlsStream<IO>>> + use<IO>
    where
        IO: AsyncRead + AsyncWrite + Unpin,
    {
        let server = self.0.clone();
        async move {
            let mut hello = LazyConfigAcceptor::new(Acceptor::default(), stream);
            let (error, stream) = match (&mut hello).await {
                Ok(start) => {
                    let config = server.config_for(&start.client_hello());
                    match start.into_stream(config).into_fallible().await {
                        Ok(tls) => return Ok(tls),
                        Err((error, stream)) => (error, Some(stream)),
                    }
                }
                Err(error) => (error, hello.take_io()),
            };

            // tokio-rustls leaves the alert in a buffered stream's buffer.
            if let Some(mut stream) = stream {
                let _ = poll_fn(|cx| Pin::new(&mut stream).poll_flush(cx)).await;
            }
            Err(error)
        }
    }
}

impl From<PreferServer> for PreferAcceptor {
    fn from(server: PreferServer) -> Self {
        Self(server)
    }
}
