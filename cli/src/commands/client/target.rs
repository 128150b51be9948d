//! Where the client connects: `HOST`, `HOST:PORT` or an `https` URL.
//!
//! No error quotes the target, since a URL may hold a password or a token.

use std::fmt;
use std::net::Ipv6Addr;
use std::str::FromStr;

use rustls::pki_types::ServerName;

const HTTPS_PORT: u16 = 443;

#[derive(Debug, PartialEq)]
pub(crate) struct Target {
    pub(crate) name: ServerName<'static>,
    pub(crate) port: u16,
    /// The path and query to request, if the target is a URL.
    pub(crate) path: Option<String>,
}

impl FromStr for Target {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let text = text.trim();
        let (has_scheme, rest) = match text.split_once("://") {
            Some((scheme, rest)) if scheme.eq_ignore_ascii_case("https") => (true, rest),
            Some((scheme, _)) if !scheme.contains('/') => return Err("a URL must use https"),
            _ => (false, text),
        };
        let (authority, path) = rest.split_at(rest.find(['/', '?', '#']).unwrap_or(rest.len()));
        let (name, port) = parse_authority(authority)?;
        let is_url = has_scheme || !path.is_empty();
        let path = is_url.then(|| parse_path(path)).transpose()?;
        Ok(Self { name, port, path })
    }
}

/// Shows the host and port, as an HTTP `Host` header has them.
impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name.to_str() {
            host if host.contains(':') => write!(f, "[{host}]:{}", self.port),
            host => write!(f, "{host}:{}", self.port),
        }
    }
}

fn parse_authority(authority: &str) -> Result<(ServerName<'static>, u16), &'static str> {
    if authority.contains('@') {
        return Err("a user name or password is not supported");
    }
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, Some(port)),
        _ => (authority, None),
    };
    Ok((parse_host(host)?, port.map_or(Ok(HTTPS_PORT), parse_port)?))
}

fn parse_host(host: &str) -> Result<ServerName<'static>, &'static str> {
    if let Some(bracketed) = host.strip_prefix('[') {
        let address = bracketed.strip_suffix(']').map(Ipv6Addr::from_str);
        return match address {
            Some(Ok(address)) => Ok(address.into()),
            _ => Err("the brackets do not hold an IPv6 address"),
        };
    }
    if host.contains(':') {
        Err("an IPv6 address needs brackets, as in [::1]:4433")
    } else if !host.is_ascii() {
        Err("an international host name needs its xn-- form")
    } else {
        ServerName::try_from(host.to_owned())
            .map_err(|_| "the host is neither a DNS name nor an IP address")
    }
}

fn parse_port(port: &str) -> Result<u16, &'static str> {
    match port.parse() {
        Ok(number @ 1..) if !port.starts_with('+') => Ok(number),
        _ => Err("the port must be a number from 1 to 65535"),
    }
}

fn parse_path(path: &str) -> Result<String, &'static str> {
    let path = path.split('#').next().unwrap_or_default();
    let path = format!("/{}", path.strip_prefix('/').unwrap_or(path));
    if path.bytes().all(|byte| byte.is_ascii_graphic()) {
        Ok(path)
    } else {
        Err("the path holds a character that needs percent-encoding")
    }
}

#[cfg(test)]
mod tests;
