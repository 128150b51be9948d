//! The `gtd-tls` program against other implementations.

use std::env;
use std::process::Command;

use rustls_gtd::{Setup, groups};
use serde_json::Value;

use super::process::Process;
use super::programs::{LISTENING, Listening, Peer, credentials, load_page};
use super::servers;
use crate::support::modes::Mode;
use crate::support::outcome::describe;
use crate::support::pki::client_config;

#[test]
#[ignore = "needs .ci/install-peers and --workspace"]
fn chromium_loads_the_servers_page() {
    let server = serve(&[]);
    let page = load_page(&format!("https://localhost:{}/", server.port));
    assert!(page.contains("X25519MLKEM768"), "{page}");
}

#[test]
#[ignore = "needs --workspace"]
fn the_server_offers_single_use_groups_only_when_told_to() {
    let (default, all) = (serve(&[]), serve(&["--groups", "all"]));
    for &group in groups::ALL {
        let named = Setup::new().with_groups(&[group]).unwrap();
        let connect = |server: &Listening| {
            describe(server.serve(&Mode::Require.client_with(&named, client_config)))
        };
        assert_eq!(connect(&all), group.name());
        assert_eq!(
            connect(&default),
            if group.is_single_use() {
                "fails"
            } else {
                group.name()
            }
        );
    }
}

#[test]
#[ignore = "needs .ci/install-peers and --workspace"]
fn the_client_falls_back_under_prefer_and_says_why_not_under_require() {
    for (name, peer, post_quantum) in servers() {
        let server = peer.listen(false);
        let (code, output) = client(&server, &["--json"]);
        assert_eq!(code, Some(0), "{name}: {output}");
        let report: Value = serde_json::from_str(&output).expect(&output);
        assert_eq!(report["post_quantum"], post_quantum, "{name}");
        assert_eq!(report["hello_retry"], true, "{name}");
        assert_says_why(&server);
    }
    assert_says_why(&Peer::OpenSsl30.listen(true));
}

fn assert_says_why(server: &Listening) {
    let (code, output) = client(server, &["--mode", "require"]);
    assert_eq!(code, Some(1), "{output}");
    assert!(
        output.contains("required groups") && output.contains("--mode prefer"),
        "{output}"
    );
}

fn serve(args: &[&str]) -> Listening {
    let mut command = tool();
    command.args([
        "server",
        "--listen",
        "127.0.0.1:0",
        "--cert",
        "cert.pem",
        "--key",
        "key.pem",
    ]);
    Listening::start(command.args(args), LISTENING, credentials())
}

fn client(server: &Listening, args: &[&str]) -> (Option<i32>, String) {
    let files = credentials();
    let mut command = tool();
    command.args([
        "client",
        &format!("127.0.0.1:{}", server.port),
        "--ca",
        "ca.pem",
    ]);
    let (status, output) = Process::start(command.args(args).current_dir(&files)).finish();
    (status.code(), output)
}

/// Cargo names only a package's own programs to its tests, but `cargo test --workspace`
/// builds this one too, in the folder above the test's.
fn tool() -> Command {
    let test = env::current_exe().unwrap();
    let name = format!("gtd-tls{}", env::consts::EXE_SUFFIX);
    let path = test.parent().unwrap().with_file_name(name);
    assert!(
        path.exists(),
        "test with --workspace, or run `cargo build -p gtd-tls` first"
    );
    Command::new(path)
}
