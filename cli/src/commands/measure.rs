//! `gtd-tls measure`: the bytes of real handshakes, for every group and its standard twin.
//!
//! Both ends run in this process, and we carry their bytes across and count them. Each client
//! offers exactly one group. It therefore sends one key share, with no classical share beside
//! it, and two rows differ by their groups and nothing else.

mod chart;
mod initial;
mod prefer;
mod quic;
mod report;
mod tcp;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rustls::crypto::{CryptoProvider, SupportedKxGroup};
use rustls::sign::CertifiedKey;
use rustls::{ClientConfig, NamedGroup, ServerConfig};
use rustls_gtd::{group_name, groups};

use self::prefer::PreferCosts;
use self::report::{Report, Row};
use crate::credentials::identity::IdentityArgs;
use crate::credentials::steady::with_steady_signatures;
use crate::credentials::trust::Trust;
use crate::display::output;
use crate::files::output_file::{Format, OutputFile};
use crate::tls::configs;
use crate::tls::offer::{self, Offer};

const SERVER_NAME: &str = "localhost";
/// rustls takes handshake messages of up to 64 KiB, framing included.
const MAX_CHAIN_BYTES: usize = 60_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Measure QUIC, with its datagrams and Initial packets, instead of TCP
    #[arg(long)]
    quic: bool,

    /// Measure resumed handshakes instead of full ones
    #[arg(long)]
    resumed: bool,

    #[command(flatten)]
    identity: IdentityArgs,

    /// Draw the result as a chart, too
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// What crossed between the two ends, up to and including the client's Finished message.
#[derive(Clone, Copy)]
struct Handshake {
    negotiated: NamedGroup,
    resumed: bool,
    round_trips: usize,
    client_hello: usize,
    server_hello: usize,
    /// What the server sent in answer to the first ClientHello.
    server_flight: usize,
    total: usize,
    packets: Option<quic::Packets>,
}

/// The two ends' certificate, and the trust in it.
struct Peers {
    identity: Arc<CertifiedKey>,
    trust: Arc<Trust>,
}

impl Peers {
    fn client(
        &self,
        provider: impl Into<Arc<CryptoProvider>>,
    ) -> Result<ClientConfig, rustls::Error> {
        configs::client(provider, &self.trust)
    }

    fn server(
        &self,
        provider: impl Into<Arc<CryptoProvider>>,
    ) -> Result<ServerConfig, rustls::Error> {
        configs::server(provider, &self.identity)
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let svg = args
        .svg
        .as_ref()
        .map(|path| OutputFile::claim(path, Format::Svg));
    let svg = svg.transpose()?;
    let identity = with_steady_signatures(args.identity.load(None)?);
    let chain_bytes = identity.cert.iter().map(|der| der.len()).sum();
    ensure!(
        chain_bytes <= MAX_CHAIN_BYTES,
        "the certificate chain has {chain_bytes} bytes, and the limit is {MAX_CHAIN_BYTES}"
    );
    let peers = Peers {
        trust: Arc::new(Trust::own(
            identity.end_entity_cert()?.clone().into_owned(),
        )?),
        identity: Arc::new(identity),
    };

    // A resumed client remembers the server's group, so only full handshakes pay for a retry.
    let with_prefer = !args.quic && !args.resumed;
    let report = Report {
        args,
        certificates: peers.identity.cert.len(),
        chain_bytes,
        rows: rows(args, &peers)?,
        prefer: with_prefer
            .then(|| PreferCosts::measure(&peers))
            .transpose()?,
    };
    if let Some(svg) = svg {
        svg.write(&chart::draw(&report)?)?;
    }
    if args.json {
        output::print_json(&report.json())
    } else {
        output::print(report.text())
    }
}

/// Each standard group, followed by the compact groups that stand in for it.
fn rows(args: &Args, peers: &Peers) -> Result<Vec<Row>> {
    let measure = |group: &'static dyn SupportedKxGroup| {
        handshake(group, args, peers)
            .with_context(|| format!("no handshake on {}", group_name(group.name())))
    };
    let mut rows = Vec::new();
    for standard in offer::standard_twins() {
        let twin = measure(standard)?;
        rows.push(Row {
            group: standard.name(),
            handshake: twin,
            twin,
        });
        for &group in groups::ALL {
            if group.standard_twin().name() == standard.name() {
                let handshake = measure(group)?;
                rows.push(Row {
                    group: group.named_group(),
                    handshake,
                    twin,
                });
            }
        }
    }
    Ok(rows)
}

fn handshake(
    group: &'static dyn SupportedKxGroup,
    args: &Args,
    peers: &Peers,
) -> Result<Handshake> {
    let provider = Arc::new(Offer::from(group).exclusive_provider());
    let client = Arc::new(peers.client(provider.clone())?);
    let server = Arc::new(peers.server(provider)?);
    let connect = || match args.quic {
        true => quic::handshake(&client, &server),
        false => tcp::handshake(&client, |_| server.clone()),
    };
    if args.resumed {
        connect()?;
    }
    let handshake = connect()?;
    ensure!(
        handshake.resumed == args.resumed,
        "the session was not resumed"
    );
    Ok(handshake)
}
