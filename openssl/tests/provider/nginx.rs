//! Debian's nginx, with four workers.

use std::collections::BTreeSet;
use std::fs;
use std::net::TcpListener;
use std::sync::Arc;

use rustls::client::Resumption;
use rustls::crypto::aws_lc_rs;
use rustls::version::TLS12;
use rustls::{Error, HandshakeKind};
use rustls_gtd::{Setup, groups};

use crate::support::damage::Damage;
use crate::support::page;
use crate::support::peer::{client, client_config, tls_error, visit};
use crate::support::process::{Process, eventually, run};
use crate::support::site::{Mode, Site, VERSIONS};

struct Nginx {
    // Stopped before its folder goes.
    _process: Process,
    site: Site,
    port: u16,
}

impl Nginx {
    fn start(version: &'static str, mode: Mode) -> Self {
        let site = Site::new(version, mode);
        // nginx cannot pick a port.
        let free = TcpListener::bind("127.0.0.1:0").and_then(|socket| socket.local_addr());
        let port = free.unwrap().port();
        let config = site.localise(&page::snippet("nginx.conf"), port);
        fs::write(site.path("nginx.conf"), config).unwrap();

        let script = format!("exec {} -g 'daemon off;'", page::snippet("nginx"));
        let mut process = Process::start(&mut site.shell(&script, port), "");
        process.wait_until(|_| site.path("nginx.pid").exists().then_some(()));
        Self {
            _process: process,
            site,
            port,
        }
    }

    fn read(&self, log: &str) -> String {
        fs::read_to_string(self.site.path(log)).unwrap()
    }

    /// The workers that have served a request, and the KiB of heap and stack that they hold.
    fn workers(&self) -> (BTreeSet<String>, u64) {
        let log = self.read("access.log");
        let pids = log.lines().filter_map(|line| line.split_once(' '));
        let pids: BTreeSet<_> = pids.map(|(pid, _)| pid.to_owned()).collect();
        let memory = pids.iter().map(|pid| {
            let totals = fs::read_to_string(format!("/proc/{pid}/smaps_rollup")).unwrap();
            let (_, rest) = totals.split_once("\nAnonymous:").unwrap();
            rest.split_whitespace()
                .next()
                .unwrap()
                .parse::<u64>()
                .unwrap()
        });
        let memory = memory.sum();
        (pids, memory)
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn a_require_client_and_curl_get_the_smallest_group() {
    let smallest = groups::SMALLEST[0];
    let code_point = format!("{:#06x}", smallest.code_point());
    assert!(page::says(&format!("curl prints `{code_point}`")));
    for version in VERSIONS {
        for mode in [Mode::Accept, Mode::Prefer, Mode::Require] {
            let nginx = Nginx::start(version, mode);
            let config = client(&Setup::smallest(), Mode::Require);
            for kind in [HandshakeKind::Full, HandshakeKind::Resumed] {
                let visit = visit(&config, nginx.port).unwrap();
                assert_eq!((visit.group, visit.kind), (smallest.named_group(), kind));
            }
            for curl_version in VERSIONS {
                let site = Site::new(curl_version, Mode::Prefer);
                let page = run(&mut site.shell(&page::snippet("curl"), nginx.port));
                assert_eq!(page.trim(), code_point);
            }
            let site = Site::new("3.0", Mode::Prefer);
            let trace = run(&mut site.shell(&page::snippet("trace"), nginx.port));
            assert!(trace.contains(&format!("UNKNOWN ({})", smallest.code_point())));
        }
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn stock_and_tls_1_2_clients_get_what_they_got_before() {
    for version in VERSIONS {
        let served = |mode| {
            let nginx = Nginx::start(version, mode);
            [rustls::ALL_VERSIONS, &[&TLS12]].map(|versions| {
                let config = client_config(aws_lc_rs::default_provider().into(), versions);
                visit(&config.unwrap().into(), nginx.port).unwrap()
            })
        };
        let before = served(Mode::Stock);
        assert_eq!(served(Mode::Accept), before);
        assert_eq!(served(Mode::Prefer), before);
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn a_bad_share_is_logged_and_no_worker_dies() {
    for version in VERSIONS {
        let nginx = Nginx::start(version, Mode::Prefer);
        for damage in Damage::ALL {
            let seen = nginx.read("error.log").len();
            let error = tls_error(visit(&damage.client(groups::SMALLEST[0]), nginx.port));
            assert!(matches!(error, Error::AlertReceived(_)), "{error}");
            eventually(|| nginx.read("error.log")[seen..].find(damage.reason()));
        }
        visit(&client(&Setup::smallest(), Mode::Require), nginx.port).unwrap();
        assert!(!nginx.read("error.log").contains("exited"));
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn ten_thousand_handshakes_neither_fail_nor_grow_the_workers() {
    let nginx = Nginx::start("3.0", Mode::Prefer);
    let mut config = Arc::unwrap_or_clone(client(&Setup::smallest(), Mode::Require));
    config.resumption = Resumption::disabled();
    let config = Arc::new(config);
    let load = |handshakes| {
        for _ in 0..handshakes {
            let visit = visit(&config, nginx.port).unwrap();
            assert_eq!(visit.group, groups::SMALLEST[0].named_group());
        }
        nginx.workers()
    };

    let (first_workers, before) = load(500);
    let (workers, after) = load(10_000);
    println!("{before} KiB after 500 handshakes, and {after} KiB after 10,000 more");
    assert_eq!((workers.len(), workers), (4, first_workers));
    // To lose malloc's smallest block in each handshake would take 312 KiB.
    assert!(after <= before + 64, "from {before} to {after} KiB");
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn only_3_0_overlooks_a_missing_module_and_only_until_a_program_names_a_group() {
    let smallest = groups::SMALLEST[0];
    let nginx = Nginx::start("3.0", Mode::Stock);
    for version in VERSIONS {
        let site = Site::new(version, Mode::Require);
        let config = fs::read_to_string(site.path("openssl.cnf")).unwrap();
        let config = config.replace("libgtd_openssl.so", "missing.so");
        fs::write(site.path("openssl.cnf"), config).unwrap();
        let succeeds = |snippet, flags: &str| {
            let script = format!("{} {flags}", page::snippet(snippet));
            let process = Process::start(&mut site.shell(&script, nginx.port), "");
            process.finish().0
        };
        assert_eq!(succeeds("curl", ""), version == "3.0");
        assert!(!succeeds("curl", &format!("--curves {smallest}")));

        let config = site.localise(&page::snippet("nginx.conf"), nginx.port);
        fs::write(site.path("nginx.conf"), &config).unwrap();
        assert_eq!(succeeds("nginx", "-t"), version == "3.0");
        let named = format!("ssl_ecdh_curve {smallest}; ssl_protocols");
        let config = config.replace("ssl_protocols", &named);
        fs::write(site.path("nginx.conf"), config).unwrap();
        assert!(!succeeds("nginx", "-t"));
    }
}
