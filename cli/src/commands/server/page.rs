//! What the server says about a handshake, in its page and in its log.

use std::fmt;

use hyper::Response;
use hyper::header::{self, HeaderName, HeaderValue};
use rustls::{HandshakeKind, ServerConnection};

use crate::display::{labels, text};
use crate::tls::configs;

const HEADERS: [(HeaderName, &str); 4] = [
    (header::CONTENT_TYPE, "text/html; charset=utf-8"),
    (header::CONTENT_SECURITY_POLICY, "default-src 'none'"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
];

pub(super) struct Handshake {
    group: String,
    version: &'static str,
    kind: &'static str,
    server_name: String,
}

impl Handshake {
    pub(super) fn of(connection: &ServerConnection) -> Self {
        Self {
            group: match connection.negotiated_key_exchange_group() {
                Some(group) => labels::describe(group.name()),
                None => "no key exchange (not post-quantum)".to_owned(),
            },
            version: configs::tls_version(connection),
            kind: match connection.handshake_kind() {
                Some(HandshakeKind::Full) | None => "full",
                Some(HandshakeKind::FullWithHelloRetryRequest) => "full, after a retry",
                Some(HandshakeKind::Resumed) => "resumed",
            },
            server_name: connection.server_name().unwrap_or("none").to_owned(),
        }
    }

    pub(super) fn page(&self, path: &str) -> Response<String> {
        let Self {
            group,
            version,
            kind,
            ..
        } = self;
        let (server_name, path) = (text::html_safe(&self.server_name), text::html_safe(path));
        let mut response = Response::new(format!(
            "<!doctype html><html lang=\"en\"><title>gtd-tls</title><pre>\n\
             group        {group}\n\
             handshake    TLS {version}, {kind}\n\
             server name  {server_name}\n\
             path         {path}\n\
             </pre></html>\n"
        ));
        let headers = HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value)));
        response.headers_mut().extend(headers);
        response
    }
}

impl fmt::Display for Handshake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            group,
            version,
            kind,
            server_name,
        } = self;
        write!(
            f,
            "{group}, TLS {version}, {kind}, server name {server_name}"
        )
    }
}
