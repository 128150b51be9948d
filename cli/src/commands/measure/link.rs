//! A simulated link, as `--rtt`, `--rate` and `--loss` describe it, and one handshake across it.

use std::collections::VecDeque;
use std::fmt;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::quic::ends::Ends;
use crate::quic::node::{Datagram, Node};

/// IPv4 and UDP.
const HEADER_BYTES: usize = 28;
const DEFAULT_RTT_MS: f64 = 50.0;
/// quinn gives up after 30 silent seconds, but a trickle of datagrams could keep it waiting.
const PATIENCE: Duration = Duration::from_secs(300);

#[derive(clap::Args)]
pub(super) struct LinkArgs {
    /// Time the handshakes on a simulated link with this round trip [default: 50]
    #[arg(long, value_name = "MS", requires = "quic", allow_negative_numbers = true, value_parser = within("milliseconds", 0.0..=10_000.0))]
    rtt: Option<f64>,

    /// The same, with this rate in each direction [default: no limit]
    #[arg(long, value_name = "KBITS", requires = "quic", allow_negative_numbers = true, value_parser = within("kbit/s", 1.0..=1e9))]
    rate: Option<f64>,

    /// The same, losing this share of the datagrams in each direction [default: 0]
    #[arg(long, value_name = "PERCENT", requires = "quic", allow_negative_numbers = true, value_parser = within("a percentage", 0.0..=99.0))]
    loss: Option<f64>,
}

impl LinkArgs {
    pub(super) fn link(&self) -> Option<Link> {
        self.rtt.or(self.rate).or(self.loss).map(|_| Link {
            rtt_ms: self.rtt.unwrap_or(DEFAULT_RTT_MS),
            kbits: self.rate,
            loss_percent: self.loss.unwrap_or(0.0),
        })
    }
}

fn within(
    unit: &'static str,
    range: RangeInclusive<f64>,
) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let value = text.parse().ok().filter(|value| range.contains(value));
        let (least, most) = (range.start(), range.end());
        let refusal = || format!("expected {unit} as a plain number, from {least} to {most}");
        value.map(f64::abs).ok_or_else(refusal)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) rtt_ms: f64,
    pub(super) kbits: Option<f64>,
    pub(super) loss_percent: f64,
}

impl Link {
    /// The time until the client is connected, or `None` if it never is. The ends compute in no
    /// time, and `is_lost` is asked about each datagram as it is sent.
    pub(super) fn connect(
        &self,
        ends: &Ends,
        mut is_lost: impl FnMut() -> bool,
    ) -> Result<Option<Duration>> {
        let start = Instant::now();
        let mut nodes = ends.start(start)?;
        let mut wires = [(); 2].map(|()| Wire {
            free_at: start,
            in_flight: VecDeque::new(),
        });
        let mut now = start;
        while now - start <= PATIENCE {
            for (side, node) in nodes.iter_mut().enumerate() {
                if let Some(datagram) = wires[1 - side].take_arrival(now) {
                    node.receive(&datagram, now);
                }
                let datagrams = node.advance(now);
                if side == 0 && (node.has_connected() || node.lost().is_some()) {
                    return Ok(node.has_connected().then(|| now - start));
                }
                for datagram in datagrams {
                    wires[side].send(self, datagram, is_lost(), now);
                }
            }
            let arrivals = wires.iter().filter_map(Wire::next_arrival);
            let timers = nodes.iter_mut().filter_map(Node::next_timer);
            match arrivals.chain(timers).min() {
                Some(next) => now = now.max(next),
                None => break,
            }
        }
        Ok(None)
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kbits {
            Some(kbits) if kbits >= 1000.0 => write!(f, "{} Mbit/s", kbits / 1000.0),
            Some(kbits) => write!(f, "{kbits} kbit/s"),
            None => write!(f, "an unlimited rate"),
        }?;
        write!(f, ", a {} ms round trip and ", self.rtt_ms)?;
        match self.loss_percent {
            0.0 => write!(f, "no loss"),
            percent => write!(f, "{percent}% loss"),
        }
    }
}

/// One direction, whose queue has no limit.
struct Wire {
    free_at: Instant,
    in_flight: VecDeque<(Instant, Datagram)>,
}

impl Wire {
    /// A datagram that is lost still takes its turn.
    fn send(&mut self, link: &Link, datagram: Datagram, is_lost: bool, now: Instant) {
        let milliseconds = |count: f64| Duration::from_secs_f64(count / 1000.0);
        let bits = 8.0 * (HEADER_BYTES + datagram.len()) as f64;
        let sending = milliseconds(link.kbits.map_or(0.0, |kbits| bits / kbits));
        self.free_at = self.free_at.max(now) + sending;
        if !is_lost {
            let arrival = self.free_at + milliseconds(link.rtt_ms / 2.0);
            self.in_flight.push_back((arrival, datagram));
        }
    }

    fn next_arrival(&self) -> Option<Instant> {
        self.in_flight.front().map(|&(arrival, _)| arrival)
    }

    fn take_arrival(&mut self, now: Instant) -> Option<Datagram> {
        self.next_arrival().filter(|&arrival| arrival <= now)?;
        self.in_flight.pop_front().map(|(_, datagram)| datagram)
    }
}

#[cfg(test)]
mod tests;
