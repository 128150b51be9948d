//! The files in `conf/`, under `s_server` and `s_client` of every version.

use std::fs;

use rustls::NamedGroup;
use rustls_gtd::{OwnHosts, Setup, groups};

use crate::support::peer::{client_config, visit};
use crate::support::process::{Process, run};
use crate::support::service::{CLOSED, OPEN, OPEN_ON_3_0, Service};
use crate::support::site::{EVERY_VERSION, Mode, Site};
use crate::support::tools::{s_client, s_server};

const S_SERVER: &str = "openssl s_server -www -accept 127.0.0.1:8443 -cert cert.pem -key key.pem";
const MODES: [Mode; 3] = [Mode::Accept, Mode::Prefer, Mode::Require];

#[test]
#[ignore = "needs .ci/install-openssl"]
fn each_file_admits_whom_its_mode_should() {
    for version in EVERY_VERSION {
        let open = [OPEN, OPEN_ON_3_0][usize::from(version.starts_with("3.0"))];
        for (mode, expected) in MODES.into_iter().zip([open, open, CLOSED]) {
            let service = Service::start(Site::new(version, mode), S_SERVER, "").unwrap();
            assert_eq!(service.admits(), expected, "{version} {mode:?}");
        }
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn require_holds_when_a_program_overrides_any_two_of_its_three_lines() {
    // `s_server` has no flag that undoes `Protocol`, so the last case takes that line out.
    for (flags, line) in [
        ("-min_protocol TLSv1.2 -cipher ALL", "nothing"),
        ("-min_protocol TLSv1.2", "gtd.Protocol"),
        ("-cipher ALL", "gtd.Protocol"),
    ] {
        for version in EVERY_VERSION {
            let site = Site::new(version, Mode::Require).edited(line, &format!("# {line}"));
            let service = Service::start(site, &format!("{S_SERVER} {flags}"), "").unwrap();
            assert_eq!(service.admits(), CLOSED, "{version} {flags}");
        }
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn require_admits_nobody_if_the_module_does_not_load() {
    let stock = Site::new("3.5", Mode::Stock);
    let (_server, port) = s_server(stock.command("openssl"), &[]);
    for version in EVERY_VERSION {
        for (module, diagnostics) in [
            ("missing.so", 1),
            ("missing.so", 0),
            ("/opt/gtd/key.pem", 1),
        ] {
            let system = format!("config_diagnostics = {diagnostics}");
            let site = Site::new(version, Mode::Require).with_module(module);
            let site = site.with_system_settings(&system);
            assert_eq!(s_client(&site, port, &[]).outcome(), None, "{version}");
            match Service::start(site, S_SERVER, "") {
                Ok(service) => assert_eq!(service.admits(), "", "{version}"),
                Err(output) => assert!(output.contains("Groups"), "{output}"),
            }
        }
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn the_file_of_another_version_costs_no_protection() {
    let stock = Site::new("3.5", Mode::Stock);
    let (_server, port) = s_server(stock.command("openssl"), &[]);
    for mode in ["accept", "prefer"] {
        let site = Site::with_file("3.0", &format!("{mode}.cnf"));
        let outcome = s_client(&site, port, &[]).outcome();
        assert_eq!(outcome, Some((NamedGroup::X25519, false)));

        let site = || Site::with_file("3.5", &format!("{mode}-3.0.cnf"));
        assert!(
            s_client(&site(), port, &[])
                .0
                .contains("unrecognized value")
        );
        let quiet = site().with_system_settings("config_diagnostics = 0");
        let outcome = s_client(&quiet, port, &[]).outcome();
        assert_eq!(outcome, Some((NamedGroup::X25519MLKEM768, false)));
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn the_systems_settings_are_kept() {
    const SYSTEM: &str = "openssl_conf = openssl_init
        [openssl_init]
        ssl_conf = ssl_sect
        providers = provider_sect
        [provider_sect]
        default = default_sect
        base = base_sect
        [default_sect]
        [base_sect]
        activate = 1
        [ssl_sect]
        system_default = system_default_sect
        [system_default_sect]
        CipherString = ECDHE+AESGCM:@SECLEVEL=2
        Ciphersuites = TLS_AES_256_GCM_SHA384";
    for version in EVERY_VERSION {
        for mode in MODES {
            let site = Site::new(version, mode).with_system_settings(SYSTEM);
            let said = |script| run(&mut site.shell(script, 0));
            let suites = said("openssl ciphers -s");
            let count = if mode == Mode::Require { 1 } else { 5 };
            assert_eq!(suites.split(':').count(), count, "{version} {suites}");
            assert!(suites.starts_with("TLS_AES_256_GCM_SHA384"));
            assert_eq!(said("openssl list -providers").matches("active").count(), 3);
        }
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn debians_own_file_still_makes_a_ca_certificate() {
    for mode in MODES {
        let site = Site::new("3.0", mode).with_system_settings(".include /etc/ssl/openssl.cnf");
        let script = "openssl req -x509 -key key.pem -subj /CN=gtd -text";
        let certificate = run(&mut site.shell(script, 0));
        assert!(certificate.contains("Version: 3") && certificate.contains("CA:TRUE"));
        let service = Service::start(site, S_SERVER, "").unwrap();
        assert!(service.admits().starts_with("compact"));
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn on_4_1_a_client_keeps_its_hybrid_on_p256() {
    let (stock, list) = (Site::new("4.1", Mode::Stock), "SecP256r1MLKEM768/P-256");
    for mode in [Mode::Stock, Mode::Accept, Mode::Prefer] {
        let site = Site::new("4.1", mode);
        let (_theirs, port) = s_server(stock.command("openssl"), &["-groups", list]);
        let as_client = s_client(&site, port, &[]).outcome();
        let (_ours, port) = s_server(site.command("openssl"), &[]);
        let as_server = s_client(&stock, port, &["-groups", "SecP256r1MLKEM768:P-256"]).outcome();
        let groups = [as_client, as_server].map(|outcome| outcome.unwrap().0);
        assert_eq!(groups, [NamedGroup::secp256r1MLKEM768; 2], "{mode:?}");
    }
}

/// The key exchange of a DTLS handshake with a stock server, if there is one.
fn dtls(version: &'static str, mode: Mode) -> Option<String> {
    let (stock, site) = (Site::new(version, Mode::Stock), Site::new(version, mode));
    let mut command = stock.command("openssl");
    command.args("s_server -dtls -accept 127.0.0.1:0 -cert cert.pem -key key.pem".split(' '));
    let mut server = Process::start(&mut command, "");
    let script = "openssl s_client -dtls -trace -connect 127.0.0.1:8443 </dev/null";
    let (connected, said) = Process::start(&mut site.shell(script, server.port()), "").finish();
    let last = |words: &[&str]| {
        said.lines()
            .rfind(|line| words.iter().any(|w| line.contains(w)))
    };
    let facts = [last(&["NamedGroup", "named_curve"]), last(&["Protocol"])];
    // If a ticket comes in time, the protocol is named again, with other spacing.
    connected.then(|| facts.map(Option::unwrap).concat().replace(' ', ""))
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn dtls_is_as_stock_or_under_require_closed() {
    for version in EVERY_VERSION {
        let stock = dtls(version, Mode::Stock).unwrap();
        assert_eq!(stock.contains("DTLSv1.3"), version == "4.1", "{stock}");
        let expected = [Some(stock.clone()), Some(stock), None];
        assert_eq!(MODES.map(|mode| dtls(version, mode)), expected, "{version}");
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn a_server_held_to_tls_1_2_fails_on_3_0_8_unless_it_ranks_the_curves_first() {
    let client = Site::new("3.0", Mode::Prefer);
    for (version, mode, flags, serves) in [
        ("3.0", Mode::Prefer, &["-tls1_2"][..], true),
        ("3.0.8", Mode::Prefer, &["-tls1_2"], false),
        ("3.0.8", Mode::Accept, &["-tls1_2", "-serverpref"], true),
    ] {
        let site = Site::new(version, mode);
        let (_server, port) = s_server(site.command("openssl"), flags);
        let said = s_client(&client, port, &[]).0;
        assert_eq!(said.contains("HTTP/1.0 200"), serves, "{version} {mode:?}");
    }
}

#[test]
#[ignore = "needs .ci/install-openssl"]
fn a_named_host_that_gains_the_module_is_found_at_once() {
    let hosts = OwnHosts::new(["127.0.0.1"]).unwrap();
    let config = Setup::smallest().prefer_client_for(hosts, |provider, resumption| {
        let mut config = client_config(provider, rustls::ALL_VERSIONS)?;
        config.resumption = resumption;
        Ok(config)
    });
    let config = config.unwrap().into();
    for (version, mode) in [
        ("3.0", Mode::Accept),
        ("3.0", Mode::Prefer),
        ("3.5", Mode::Prefer),
    ] {
        let compact = [Mode::Stock, Mode::Stock, mode].map(|mode| {
            let site = Site::new(version, mode);
            let (_server, port) = s_server(site.command("openssl"), &[]);
            visit(&config, port).unwrap().group == groups::SMALLEST[0].named_group()
        });
        assert_eq!(compact, [false, false, true], "{version} {mode:?}");
    }
}

#[test]
fn each_file_names_the_module_once_and_the_smallest_groups() {
    let names: Vec<_> = groups::SMALLEST.iter().map(|group| group.name()).collect();
    let files = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/conf")).unwrap();
    let texts = files.map(|file| fs::read_to_string(file.unwrap().path()).unwrap());
    let counts =
        texts.map(|text| ["\nmodule = ", &names.join(":")].map(|s| text.matches(s).count()));
    assert_eq!(counts.collect::<Vec<_>>(), [[1, 1]; 5]);
}
