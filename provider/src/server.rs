//! The Prefer server.

use std::io::{self, Read, Write};
use std::sync::Arc;

use rustls::server::{AcceptedAlert, Acceptor, ClientHello};
use rustls::{Error, ServerConfig, ServerConnection};

use crate::lookup::{has, is_compact, is_post_quantum};

/// A server that uses a compact group with every client that prefers one.
///
/// [`Setup::prefer_server`](crate::Setup::prefer_server) makes it. Other clients
/// get what stock rustls would give them. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct PreferServer {
    pub(crate) standard: Arc<ServerConfig>,
    pub(crate) compact: Arc<ServerConfig>,
}

impl PreferServer {
    pub(crate) fn new(standard: ServerConfig, mut compact: ServerConfig) -> Self {
        compact.session_storage = standard.session_storage.clone();
        compact.ticketer = standard.ticketer.clone();
        Self {
            standard: Arc::new(standard),
            compact: Arc::new(compact),
        }
    }

    /// Reads a ClientHello from a blocking stream, and returns the connection for it.
    ///
    /// Go on as you would after [`ServerConnection::new`], with a
    /// [`rustls::Stream`] for example. Give the stream a read timeout, or a silent
    /// client will block this call for ever.
    ///
    /// # Errors
    ///
    /// Fails if the stream does, or ends early. A ClientHello that is refused gets
    /// its alert, and gives [`io::ErrorKind::InvalidData`] around the [`Error`].
    pub fn accept(&self, stream: &mut (impl Read + Write)) -> io::Result<ServerConnection> {
        let mut acceptor = Acceptor::default();
        let accepted = loop {
            match acceptor.read_tls(stream) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Err(error) if error.kind() != io::ErrorKind::Interrupted => return Err(error),
                _ => {}
            }
            if let Some(accepted) = acceptor.accept().map_err(|e| refuse(stream, e))? {
                break accepted;
            }
        };

        let config = self.config_for(&accepted.client_hello());
        let mut connection = accepted
            .into_connection(config)
            .map_err(|e| refuse(stream, e))?;
        // Early data that came with the ClientHello must not wait for the next read.
        if let Err(error) = connection.process_new_packets() {
            while connection.write_tls(stream).is_ok_and(|sent| sent > 0) {}
            return Err(refused(stream, error));
        }
        Ok(connection)
    }

    /// The config for this client, for code that runs its own [`Acceptor`].
    ///
    /// It leads to a compact group if the client's first choice among the groups
    /// in common is compact, or if no other group in common is post-quantum.
    pub fn config_for(&self, hello: &ClientHello<'_>) -> Arc<ServerConfig> {
        match self.leads_to_compact(hello) {
            true => self.compact.clone(),
            false => self.standard.clone(),
        }
    }

    pub(crate) fn leads_to_compact(&self, hello: &ClientHello<'_>) -> bool {
        let offered = hello.named_groups().unwrap_or_default();
        let provider = self.standard.crypto_provider();
        let common = || offered.iter().copied().filter(|&id| has(provider, id));
        let post_quantum = || common().filter(|&id| is_post_quantum(id));

        let first_choice = common().next().is_some_and(is_compact);
        let only_choice = common().any(is_compact) && post_quantum().all(is_compact);
        first_choice || only_choice
    }
}

fn refuse(stream: &mut impl Write, (error, mut alert): (Error, AcceptedAlert)) -> io::Error {
    // The reason for the refusal matters more than a failure to send it.
    let _ = alert.write_all(stream);
    refused(stream, error)
}

fn refused(stream: &mut impl Write, error: Error) -> io::Error {
    let _ = stream.flush();
    io::Error::new(io::ErrorKind::InvalidData, error)
}
