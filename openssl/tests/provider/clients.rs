//! curl, Python and Node.js against `gtd-tls server`.

use rustls_gtd::groups;

use crate::support::page;
use crate::support::process::{Process, run};
use crate::support::site::{Mode, Site, module};

/// The client gets the smallest group by its config file, and does not without.
fn check(client: &str, version: &'static str) {
    let site = Site::new(version, Mode::Stock);
    let tool = module().parent().unwrap().with_file_name("gtd-tls");
    assert!(tool.exists(), "run `cargo build -p gtd-tls` first");
    let mut command = site.command(tool);
    command.args(["server", "--listen", "127.0.0.1:0", "--groups", "all"]);
    let mut server = Process::start(command.args(["--cert", "cert.pem", "--key", "key.pem"]), "");
    let port = server.port();

    for mode in [Mode::Stock, Mode::Prefer, Mode::Require] {
        let page = run(&mut Site::new(version, mode).shell(&page::snippet(client), port));
        let compact = page.contains(groups::SMALLEST[0].name());
        assert_eq!(compact, mode != Mode::Stock, "{mode:?}: {page}");
    }
}

#[test]
#[ignore = "needs .ci/install-openssl and --workspace"]
fn curl() {
    check("curl", "3.0");
    check("curl", "3.5");
}

#[test]
#[ignore = "needs .ci/install-openssl and --workspace"]
fn python() {
    check("python", "3.0");
}

#[test]
#[ignore = "needs .ci/install-openssl, .ci/install-peers and --workspace"]
fn node() {
    check("node", "3.5");
}
