//! A handshake on every group.
//!
//! Each client offers exactly one group. It therefore sends one key share, with no classical
//! share beside it, and two rows differ by their groups and nothing else.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use rustls::crypto::SupportedKxGroup;
use rustls::crypto::aws_lc_rs::kx_group::X25519;
use rustls_gtd::{Group, group_name, groups};

use super::handshake::Handshake;
use super::modes::Modes;
use super::peers::Peers;
use super::row::Row;
use super::{quic, tcp};
use crate::display::labels;
use crate::quic::node::MIN_DATAGRAM_SIZE;
use crate::tls::offer::{self, Offer};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transport {
    Tcp,
    Quic { datagram_size: u16 },
}

pub(super) struct Survey {
    pub(super) transport: Transport,
    pub(super) resumed: bool,
    chain: String,
    /// A classical handshake, which no post-quantum one can undercut.
    pub(super) floor: Row,
    pub(super) families: Vec<Family>,
    /// The compact group with the smallest handshake.
    pub(super) best: Row,
    /// In a survey of TCP: that group over QUIC, where it can save a packet too.
    best_over_quic: Option<Row>,
    pub(super) modes: Option<Modes>,
}

/// A standard group, and the compact groups that stand in for it.
pub(super) struct Family {
    pub(super) standard: Row,
    pub(super) compact: Vec<Row>,
}

impl Survey {
    pub(super) fn take(transport: Transport, resumed: bool, peers: &Peers) -> Result<Self> {
        let row = |group: &'static dyn SupportedKxGroup, twin: Option<&Row>| {
            row(group, twin, transport, resumed, peers)
        };
        let mut families = Vec::new();
        for twin in offer::standard_twins() {
            let standard = row(twin, None)?;
            let compact = groups::ALL
                .iter()
                .filter(|group| group.standard_twin().name() == twin.name())
                .map(|&group| row(group, Some(&standard)))
                .collect::<Result<_>>()?;
            families.push(Family { standard, compact });
        }
        let compact = families.iter().flat_map(|family| &family.compact);
        let best = *compact.min_by_key(|row| row.size()).context("no groups")?;

        let best_over_quic = match (transport, best.compact()) {
            (Transport::Tcp, Some(group)) => Some(over_quic(group, resumed, peers)?),
            _ => None,
        };

        // A resumed client remembers the server's group, so only full handshakes pay for a retry.
        let with_modes = transport == Transport::Tcp && !resumed;
        Ok(Self {
            transport,
            resumed,
            chain: peers.chain.clone(),
            floor: row(X25519, None)?,
            families,
            best,
            best_over_quic,
            modes: with_modes.then(|| Modes::measure(peers)).transpose()?,
        })
    }

    /// The result in one sentence.
    pub(super) fn headline(&self) -> String {
        let best = &self.best;
        let (bytes, percent) = (best.total_saved(), best.percent_saved());
        let kind = if self.resumed { "resumed " } else { "" };
        let protocol = match self.transport {
            Transport::Tcp => "TLS",
            Transport::Quic { .. } => "QUIC",
        };
        let name = group_name(best.group);
        format!("{name} saves {bytes} bytes, {percent} of a {kind}{protocol} handshake")
    }

    /// What the best group does for QUIC's packets, in two lines.
    pub(super) fn packets(&self) -> Option<[String; 2]> {
        let Row {
            handshake, twin, ..
        } = self.best_over_quic.unwrap_or(self.best);
        let (ours, twins) = (handshake.packets?, twin.packets?);
        let against = |ours, twins| match ours == twins {
            true => format!("the same {}", labels::count(ours, "packet")),
            false => format!("{} instead of {twins}", labels::count(ours, "packet")),
        };
        Some([
            format!(
                "Over QUIC, in datagrams of up to {} bytes, the compact handshake takes {} instead of {}.",
                ours.datagram_size, handshake.total, twin.total
            ),
            format!(
                "The ClientHello takes {}, and the ServerHello {}.",
                against(ours.client_initial_packets, twins.client_initial_packets),
                against(ours.server_initial_packets, twins.server_initial_packets)
            ),
        ])
    }

    /// What the figures hold for.
    pub(super) fn conditions(&self) -> String {
        let transport = match self.transport {
            Transport::Tcp => "TLS 1.3 over TCP".to_owned(),
            Transport::Quic { datagram_size } => {
                format!("QUIC in datagrams of up to {datagram_size} bytes")
            }
        };
        match self.resumed {
            true => format!("{transport}, resumed and so without a certificate"),
            false => format!("{transport}, with {}", self.chain),
        }
    }
}

impl Family {
    pub(super) fn smallest_first(&self) -> Vec<Row> {
        let mut rows = self.compact.clone();
        rows.sort_by_key(Row::size);
        rows
    }
}

fn over_quic(group: &'static Group, resumed: bool, peers: &Peers) -> Result<Row> {
    let quic = Transport::Quic {
        datagram_size: MIN_DATAGRAM_SIZE,
    };
    let twin = row(group.standard_twin(), None, quic, resumed, peers)?;
    row(group, Some(&twin), quic, resumed, peers)
}

fn row(
    group: &'static dyn SupportedKxGroup,
    twin: Option<&Row>,
    transport: Transport,
    resumed: bool,
    peers: &Peers,
) -> Result<Row> {
    let handshake = handshake(group, transport, resumed, peers)
        .with_context(|| format!("no handshake on {}", group_name(group.name())))?;
    Ok(Row {
        group: group.name(),
        handshake,
        twin: twin.map_or(handshake, |twin| twin.handshake),
    })
}

fn handshake(
    group: &'static dyn SupportedKxGroup,
    transport: Transport,
    resumed: bool,
    peers: &Peers,
) -> Result<Handshake> {
    let provider = Arc::new(Offer::from(group).exclusive_provider());
    let client = Arc::new(peers.client(provider.clone())?);
    let server = Arc::new(peers.server(provider)?);
    let connect = || match transport {
        Transport::Tcp => tcp::handshake(&client, |_| server.clone()),
        Transport::Quic { datagram_size } => quic::handshake(&client, &server, datagram_size),
    };
    if resumed {
        connect()?;
    }
    let handshake = connect()?;
    ensure!(handshake.resumed == resumed, "the session was not resumed");
    Ok(handshake)
}
