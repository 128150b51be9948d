//! Handshakes per second in OpenSSL 3.5, beside its own X25519MLKEM768. Needs `.ci/install-openssl`.

#![allow(clippy::unwrap_used, reason = "a benchmark")]
#![allow(dead_code, reason = "the modules are the tests'")]

#[path = "../tests/provider/support/process.rs"]
mod process;
#[path = "../tests/provider/support/site.rs"]
mod site;

use rustls_gtd::groups;

use crate::site::{Mode, Site};

fn main() {
    // `cargo test --all-targets` runs this too, without the flag.
    if !std::env::args().any(|arg| arg == "--bench") {
        return;
    }
    let site = Site::new("3.5", Mode::Prefer);
    site.certify("ec -pkeyopt ec_paramgen_curve:P-256");
    let mut command = site.command(site.compile(&["handshakes.c"]));
    command.args(["cert.pem", "key.pem", "X25519MLKEM768"]);
    command.args(groups::SMALLEST.iter().map(|group| group.name()));
    print!("{}", process::run(&mut command));
}
