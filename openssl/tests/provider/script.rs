//! `check-service`, against servers whose answers are known.

use std::net::TcpListener;
use std::thread;

use rustls::crypto::CryptoProvider;
use rustls::crypto::aws_lc_rs::{default_provider, kx_group};
use rustls_gtd::{Setup, groups};

use crate::support::peer::Server;
use crate::support::service::{CLOSED, OPEN, Service, check, check_on};
use crate::support::site::{Mode, Site};

#[test]
#[ignore = "needs .ci/install-openssl"]
fn it_tells_each_kind_of_client_and_fails_unless_the_service_is_closed() {
    let with = |group| {
        let mut provider = Setup::smallest().require();
        provider.kx_groups.push(group);
        provider
    };
    let rare = Setup::new().with_groups(&[groups::P384_GTD1024_D4_1440]);
    let cases: [(CryptoProvider, _); _] = [
        (Setup::smallest().require(), CLOSED),
        (rare.unwrap().require(), CLOSED),
        (Setup::smallest().accept(), OPEN),
        (with(kx_group::SECP384R1MLKEM1024), "compact, standard"),
        (with(kx_group::SECP256R1), "compact, classical"),
        (default_provider(), "standard, classical, TLS 1.2"),
    ];
    for (provider, admitted) in cases {
        let port = Server::on(provider).port;
        assert_eq!(check(port, ""), (0, admitted.to_owned()));
        assert_eq!(check(port, "-require").0, i32::from(admitted != CLOSED));
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn a_demand_for_a_client_certificate_hides_no_way_in() {
    let command =
        "openssl s_server -www -accept 127.0.0.1:8443 -cert cert.pem -key key.pem -Verify 1";
    let service = Service::start(Site::new("3.5", Mode::Prefer), command, "").unwrap();
    assert_eq!(service.admits(), OPEN);
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn it_says_what_it_could_not_try() {
    let port = Server::on(Setup::smallest().require()).port;
    let (code, output) = check_on(&Site::new("3.0", Mode::Prefer), port, "-require");
    assert!(
        code == 0 && output.contains("standard   not tried"),
        "{output}"
    );

    let site = Site::new("3.5", Mode::Require);
    let broken = Site::new("3.5", Mode::Require).with_module("missing.so");
    // Bound, so that nothing else can listen there, and hanging up on everyone.
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let mute_port = mute.local_addr().unwrap().port();
    thread::spawn(move || mute.incoming().for_each(drop));
    for (site, port, flags, code, cause) in [
        (&broken, port, "", 2, "cannot load the module"),
        (&site, port, "-starttls nonsense", 2, "could not start TLS"),
        (&site, port, "-strict", 2, "usage"),
        (&site, mute_port, "", 1, "no client gets in"),
    ] {
        let (found, output) = check_on(site, port, flags);
        assert!(found == code && output.contains(cause), "{output}");
    }
}
