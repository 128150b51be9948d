//! What Prefer mode saves and what it costs, against rustls with its stock groups.

use std::sync::Arc;

use anyhow::Result;
use rustls::crypto::aws_lc_rs::default_provider;
use rustls_gtd::Setup;

use super::{Handshake, Peers, tcp};

pub(super) const SPARE_SHARE_NOTE: &str =
    "A stock client also sends a classical share. Prefer leaves it out, which adds to its saving.";

pub(super) struct PreferCosts {
    pub(super) stock: Handshake,
    both_prefer: Handshake,
    pub(super) first_contact: Handshake,
    later_contact: Handshake,
}

impl PreferCosts {
    pub(super) fn measure(peers: &Peers) -> Result<Self> {
        let setup = Setup::new();
        let prefer_client = || setup.prefer_client(|provider| peers.client(provider));
        let prefer_server = setup.prefer_server(|provider| peers.server(provider))?;

        // Without tickets the later handshake is a full one too, and so comparable.
        let mut stock_server = peers.server(default_provider())?;
        stock_server.send_tls13_tickets = 0;
        let stock_server = Arc::new(stock_server);
        let with_stock_server = |client| tcp::handshake(client, |_| stock_server.clone());

        let stock_client = Arc::new(peers.client(default_provider())?);
        let returning_client = Arc::new(prefer_client()?);
        Ok(Self {
            stock: with_stock_server(&stock_client)?,
            both_prefer: tcp::handshake(&Arc::new(prefer_client()?), |hello| {
                prefer_server.config_for(hello)
            })?,
            first_contact: with_stock_server(&returning_client)?,
            later_contact: with_stock_server(&returning_client)?,
        })
    }

    pub(super) fn cases(&self) -> [(&'static str, &Handshake); 4] {
        [
            ("stock to stock", &self.stock),
            ("Prefer to Prefer", &self.both_prefer),
            ("Prefer to stock, first time", &self.first_contact),
            ("Prefer to stock, later", &self.later_contact),
        ]
    }

    /// The bytes that a handshake takes beyond the stock one. A saving is negative.
    pub(super) fn extra(&self, handshake: &Handshake) -> isize {
        handshake.total.cast_signed() - self.stock.total.cast_signed()
    }
}
