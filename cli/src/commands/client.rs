//! `gtd-tls client`: connects, verifies the certificate and reports.

mod counted;
mod explain;
mod session;
mod target;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use rustls::ClientConfig;
use rustls_gtd::{PostQuantumFirst, group_name, is_post_quantum};
use serde::Serialize;

use self::session::Session;
use self::target::Target;
use crate::args::usage::UsageError;
use crate::args::{names, seconds};
use crate::credentials::trust::Trust;
use crate::display::{labels, output, text};
use crate::tls::configs;
use crate::tls::offer::Offer;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// HOST:PORT for a handshake alone, or an https URL to request it as well
    target: String,

    /// Trust these certificates, as PEM or DER [default: the platform's roots]
    #[arg(long, value_name = "FILE")]
    ca: Option<PathBuf>,

    /// The groups to offer, or `all` [default: every compact group but the single-use ones]
    #[arg(long, value_name = "A,B")]
    groups: Option<Offer>,

    /// `prefer` falls back to standard groups, and `require` fails instead
    #[arg(long, default_value = "prefer", value_parser = parse_mode)]
    mode: Mode,

    /// The time allowed for the whole connection
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds::parse)]
    timeout: Duration,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Prefer,
    Require,
}

#[derive(Serialize)]
struct Report<'a> {
    group: String,
    post_quantum: bool,
    hello_retry: bool,
    bytes_sent: usize,
    bytes_received: usize,
    tls_version: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reply: Option<&'a str>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let target: Target = args
        .target
        .parse()
        .map_err(|cause| UsageError(format!("invalid target: {cause}")))?;
    let config = config(args, &target)?;

    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let session = runtime.block_on(Session::run(&target, config, args.timeout));
    // A name lookup cannot be cancelled, and must not outlast the timeout.
    runtime.shutdown_background();
    let session = session.map_err(|failure| explain::explain(failure, &target, args))?;

    if args.json {
        output::print_json(&report(&session))
    } else {
        output::print(summary(&session, &target))
    }
}

fn parse_mode(typed: &str) -> Result<Mode, UsageError> {
    let modes = [("prefer", Mode::Prefer), ("require", Mode::Require)];
    names::find("mode", typed, modes)
}

fn config(args: &Args, target: &Target) -> Result<ClientConfig> {
    let trust = Arc::new(match &args.ca {
        Some(path) => Trust::from_file(path)?,
        None => Trust::from_platform()?,
    });
    let offer = args.groups.clone().unwrap_or_default();
    let mut config = match (args.mode, offer.setup()?) {
        (Mode::Require, _) => configs::client(offer.exclusive_provider(), &trust),
        (Mode::Prefer, Some(setup)) => setup.prefer_client(|p| configs::client(p, &trust)),
        (Mode::Prefer, None) => configs::client(offer.standard_provider(), &trust),
    }?;
    config.kx_selector = &PostQuantumFirst;
    config.key_log = configs::key_log();
    if target.path.is_some() {
        config.alpn_protocols = vec![b"http/1.1".to_vec()];
    }
    Ok(config)
}

fn report(session: &Session) -> Report<'_> {
    Report {
        group: group_name(session.group),
        post_quantum: is_post_quantum(session.group),
        hello_retry: session.hello_retry,
        bytes_sent: session.bytes_sent,
        bytes_received: session.bytes_received,
        tls_version: session.version,
        reply: session.reply.as_deref(),
    }
}

fn summary(session: &Session, target: &Target) -> String {
    let retry = match session.hello_retry {
        true => "yes: the server wanted another group, which cost a round trip",
        false => "no",
    };
    let mut lines = vec![
        format!(
            "server    {target}, TLS {}, certificate verified",
            session.version
        ),
        format!("group     {}", labels::describe(session.group)),
        format!("retry     {retry}"),
        format!("sent      {} bytes", session.bytes_sent),
        format!("received  {} bytes", session.bytes_received),
    ];
    if let Some(reply) = &session.reply {
        lines.push(format!("reply     {}", text::terminal_safe(reply)));
    }
    lines.join("\n")
}
