//! The measurements as text and as JSON.

use gtd_kem::ParameterSet;
use gtd_kem::sets::{MlKem768, MlKem1024};
use rustls::NamedGroup;
use rustls_gtd::{Group, group_name};
use serde::Serialize;

use super::prefer::{PreferCosts, SPARE_SHARE_NOTE};
use super::quic::Packets;
use super::{Args, Handshake};
use crate::display::labels;
use crate::display::table::Table;

pub(super) struct Report<'a> {
    pub(super) args: &'a Args,
    pub(super) certificates: usize,
    pub(super) chain_bytes: usize,
    pub(super) rows: Vec<Row>,
    pub(super) prefer: Option<PreferCosts>,
}

pub(super) struct Row {
    pub(super) group: NamedGroup,
    pub(super) handshake: Handshake,
    /// The same handshake on the standard group. A standard group is its own twin.
    pub(super) twin: Handshake,
}

#[derive(Serialize)]
struct JsonRow {
    group: String,
    negotiated: String,
    twin: String,
    client_hello: usize,
    server_hello: usize,
    server_flight: usize,
    total: usize,
    saved: usize,
    log2_failure_bound: f64,
    single_use: bool,
    #[serde(flatten)]
    packets: Option<Packets>,
    #[serde(skip_serializing_if = "Option::is_none")]
    prefer_retry_cost: Option<isize>,
}

impl Row {
    pub(super) fn compact(&self) -> Option<&'static Group> {
        Group::from_named_group(self.group)
    }

    pub(super) fn label(&self) -> String {
        self.compact()
            .map_or_else(|| group_name(self.group), labels::label)
    }

    pub(super) fn saved(&self) -> usize {
        self.twin
            .server_hello
            .saturating_sub(self.handshake.server_hello)
    }

    /// The saving as a share of the twin's whole handshake.
    pub(super) fn saved_percent(&self) -> String {
        format!(
            "{:.1}%",
            100.0 * self.saved() as f64 / self.twin.total as f64
        )
    }

    fn is_default(&self) -> bool {
        self.compact().is_some_and(labels::is_default)
    }

    fn log2_failure_bound(&self) -> f64 {
        match (self.compact(), self.group) {
            (Some(group), _) => group.log2_failure_bound(),
            (None, NamedGroup::secp384r1MLKEM1024) => MlKem1024::INFO.log2_failure_bound,
            (None, _) => MlKem768::INFO.log2_failure_bound,
        }
    }
}

impl Report<'_> {
    pub(super) fn json(&self) -> impl Serialize {
        let retry_cost = self
            .prefer
            .as_ref()
            .map(|costs| costs.extra(&costs.first_contact));
        let json_row = |row: &Row| JsonRow {
            group: group_name(row.group),
            negotiated: group_name(row.handshake.negotiated),
            twin: group_name(row.twin.negotiated),
            client_hello: row.handshake.client_hello,
            server_hello: row.handshake.server_hello,
            server_flight: row.handshake.server_flight,
            total: row.handshake.total,
            saved: row.saved(),
            log2_failure_bound: row.log2_failure_bound(),
            single_use: row.compact().is_some_and(Group::is_single_use),
            packets: row.handshake.packets,
            prefer_retry_cost: retry_cost.filter(|_| row.is_default()),
        };
        self.rows.iter().map(json_row).collect::<Vec<_>>()
    }

    pub(super) fn text(&self) -> String {
        let mut sections = vec![
            format!("{}\n{}", self.title(), self.conditions()),
            self.table().to_string(),
            self.notes(),
        ];
        sections.extend(self.prefer.as_ref().map(prefer_text));
        sections.push(EXPERIMENTAL.to_owned());
        sections.join("\n\n")
    }

    pub(super) fn title(&self) -> String {
        let kind = if self.args.resumed { "resumed" } else { "full" };
        let transport = if self.args.quic { "QUIC" } else { "TCP" };
        format!("Bytes in a {kind} TLS 1.3 handshake over {transport}")
    }

    pub(super) fn conditions(&self) -> String {
        let bytes = self.chain_bytes;
        let certificate = match self.certificates {
            _ if self.args.resumed => "no certificate is sent".to_owned(),
            _ if self.args.identity.is_generated() => {
                format!("the certificate is self-signed ECDSA, {bytes} bytes")
            }
            1 => format!("your certificate has {bytes} bytes"),
            count => format!("your {count} certificates have {bytes} bytes"),
        };
        format!("Each client requires one group; {certificate}.")
    }

    fn table(&self) -> Table {
        let extra_headings: &[&str] = match (self.args.quic, self.args.resumed) {
            (true, _) => &["server\nInitials", "datagrams\nup+down"],
            (false, true) => &["server\nflight"],
            (false, false) => &[],
        };
        let headings = [
            "Client\nHello",
            "Server\nHello",
            "\ntotal",
            "\nsaved",
            "of\ntotal",
        ];
        let headings = [&headings, extra_headings, &["failure\nrate"]].concat();
        let mut table = Table::new(&["\ngroup"], &headings);
        for (index, row) in self.rows.iter().enumerate() {
            if index > 0 && row.compact().is_none() {
                table.gap();
            }
            table.row(self.cells(row));
        }
        table
    }

    fn cells(&self, row: &Row) -> Vec<String> {
        let handshake = &row.handshake;
        let [label, saved, percent] = match row.compact() {
            Some(_) => [
                format!("  {}", row.label()),
                row.saved().to_string(),
                row.saved_percent(),
            ],
            None => [row.label(), String::new(), String::new()],
        };
        let mut cells = vec![label];
        let sizes = [
            handshake.client_hello,
            handshake.server_hello,
            handshake.total,
        ];
        cells.extend(sizes.map(|bytes| bytes.to_string()));
        cells.extend([saved, percent]);
        if let Some(packets) = handshake.packets {
            cells.push(packets.server_initial_packets.to_string());
            cells.push(format!(
                "{}+{}",
                packets.client_datagrams, packets.server_datagrams
            ));
        } else if self.args.resumed {
            cells.push(handshake.server_flight.to_string());
        }
        cells.push(labels::failure_rate(row.log2_failure_bound()));
        cells
    }

    fn notes(&self) -> String {
        let mut notes = vec![
            "Only the ServerHello shrinks. The total is both directions, up to the client's Finished.",
        ];
        if self.args.quic {
            notes.push(
                "It counts UDP payloads with their padding, so it falls by more or less than the saving.",
            );
        } else if self.args.resumed {
            notes
                .push("A server flight of up to 1220 bytes fits one TCP segment on any IPv6 path.");
        }
        notes.push(
            "Failure rates are upper bounds. A single-use group is used only if you name it.",
        );
        notes.join("\n")
    }
}

const EXPERIMENTAL: &str = "The compact groups are experimental, unaudited and not FIPS 203.";

fn prefer_text(costs: &PreferCosts) -> String {
    let mut table = Table::new(
        &["client to server", "group"],
        &["round trips", "total", "change"],
    );
    for (index, (case, handshake)) in costs.cases().into_iter().enumerate() {
        table.row([
            case.to_owned(),
            group_name(handshake.negotiated),
            handshake.round_trips.to_string(),
            handshake.total.to_string(),
            match index {
                0 => String::new(),
                _ => format!("{:+}", costs.extra(handshake)),
            },
        ]);
    }
    format!(
        "What Prefer mode saves and costs, against rustls with its stock groups\n\n{table}\n\n\
         A stock server makes a Prefer client retry, which costs {} bytes and a round trip.\n\
         That happens once per server, for as long as the client remembers it.\n\
         {SPARE_SHARE_NOTE}",
        costs.extra(&costs.first_contact)
    )
}
