//! How to run each peer.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use aws_lc_rs::digest::{SHA256, digest};
use base64::prelude::{BASE64_STANDARD, Engine};
use rcgen::PublicKeyData;
use rustls::Error;
use tempfile::TempDir;

use super::process::Process;
use crate::support::modes::{Client, Server};
use crate::support::outcome::Outcome;
use crate::support::pki::PKI;
use crate::support::tcp::{self, GREETING, REDIRECT};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Peer {
    /// OpenSSL 3.5 or later inside Node.js, with this list of groups or `default`.
    Node(&'static str),
    /// BoringSSL inside Bun.
    Bun,
    Go,
    OpenSsl30,
    /// As a client only: `gnutls-serv` cannot be held to loopback.
    GnuTls,
    Curl,
    Chromium,
}

impl Peer {
    /// Has the peer connect twice to our server.
    pub(crate) fn visit(self, server: &Server, tls12: bool) -> [Result<Outcome, Error>; 2] {
        let mut output = String::new();
        let mut connections = tcp::serve(server, |port| output = self.request_twice(port, tls12));
        let context = format!("{self:?}: {connections:?}\n{output}");

        // After a refusal, some peers give up and some try again.
        if connections.iter().all(Result::is_err) {
            let refusal = connections.pop().expect(&context);
            return [refusal.clone(), refusal];
        }
        assert!(output.contains(GREETING), "{context}");
        // A browser goes on to ask for an icon.
        connections.truncate(2);
        connections.try_into().expect(&context)
    }

    /// Starts the peer as a server.
    pub(crate) fn listen(self, tls12: bool) -> Listening {
        let files = credentials();
        let (mut command, marker) = match self {
            Self::OpenSsl30 => {
                let args = "s_server -accept 127.0.0.1:0 -www -cert cert.pem -key key.pem";
                (self.debian("openssl", args, tls12), "ACCEPT 127.0.0.1:")
            }
            _ => (self.ours("server cert.pem key.pem", tls12), LISTENING),
        };
        Listening::start(&mut command, marker, files)
    }

    fn request_twice(self, port: u16, tls12: bool) -> String {
        let files = credentials();
        let (mut command, runs) = match self {
            Self::Chromium => return load_page(&format!("https://localhost:{port}{REDIRECT}")),
            Self::OpenSsl30 => {
                let args = format!(
                    "s_client -quiet -verify_return_error -CAfile ca.pem -connect 127.0.0.1:{port}"
                );
                (self.debian("openssl", &args, tls12), 2)
            }
            Self::GnuTls => {
                let args = format!("--x509cafile ca.pem -p {port} 127.0.0.1");
                (self.debian("gnutls-cli", &args, tls12), 2)
            }
            Self::Curl => {
                let url = format!("https://127.0.0.1:{port}{REDIRECT}");
                (
                    self.debian(
                        "curl",
                        &format!("-q -sSL --noproxy * --cacert ca.pem {url}"),
                        tls12,
                    ),
                    1,
                )
            }
            _ => (self.ours(&format!("client ca.pem {port}"), tls12), 1),
        };
        let run = |_| {
            let mut process = Process::start(command.current_dir(&files));
            process.send("GET / HTTP/1.0\r\n\r\n");
            process.finish().1
        };
        (0..runs).map(run).collect()
    }

    /// One of the programs in `peers/`.
    fn ours(self, args: &str, tls12: bool) -> Command {
        let (program, groups) = match self {
            Self::Node(groups) => ("node_modules/.bin/node", Some(groups)),
            Self::Bun => ("node_modules/.bin/bun", Some("default")),
            Self::Go => ("go-peer", None),
            _ => panic!("{self:?} has no such role"),
        };
        let mut command = Command::new(installed(program));
        command.args(groups.map(|_| installed("peer.ts")));
        command.args(args.split(' ')).args(groups);
        command.arg(if tls12 { "1.2" } else { "1.3" });
        command.env("DO_NOT_TRACK", "1");
        command
    }

    fn debian(self, program: &str, args: &str, tls12: bool) -> Command {
        let mut command = Command::new(program);
        command.args(args.split(' '));
        if tls12 {
            command.args(match self {
                Self::GnuTls => ["--priority", "NORMAL:-VERS-TLS1.3"],
                Self::Curl => ["--tls-max", "1.2"],
                _ => ["-max_protocol", "TLSv1.2"],
            });
        }
        command
    }
}

pub(super) const LISTENING: &str = "listening on 127.0.0.1:";

/// A server process, which is ended on drop.
pub(crate) struct Listening {
    pub(super) port: u16,
    _process: Process,
    _files: TempDir,
}

impl Listening {
    /// Runs `command` among `files`, and reads its port from after `marker`.
    pub(super) fn start(command: &mut Command, marker: &str, files: TempDir) -> Self {
        let mut process = Process::start(command.current_dir(&files));
        Self {
            port: process.wait_for(marker).parse().unwrap(),
            _process: process,
            _files: files,
        }
    }

    /// Has our client connect twice.
    pub(crate) fn serve(&self, client: &Client) -> [Result<Outcome, Error>; 2] {
        [(); 2].map(|()| tcp::request(client, self.port))
    }
}

/// A folder with `ca.pem`, `cert.pem` and `key.pem`.
pub(super) fn credentials() -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, pem) in [
        ("ca.pem", PKI.ca_pem.clone()),
        ("cert.pem", PKI.server.certificate.pem()),
        ("key.pem", PKI.server.key_pair.serialize_pem()),
    ] {
        fs::write(folder.path().join(name), pem).unwrap();
    }
    folder
}

/// The document that headless Chromium ends up with. It can resolve no name but `localhost`.
pub(super) fn load_page(url: &str) -> String {
    let profile = TempDir::new().unwrap();
    let key = digest(&SHA256, &PKI.server.key_pair.subject_public_key_info());
    let mut command = Command::new("chromium");
    command
        .args([
            "--headless",
            "--dump-dom",
            "--no-first-run",
            "--no-proxy-server",
        ])
        .args(
            [
                "gpu",
                "quic",
                "sync",
                "background-networking",
                "component-update",
            ]
            .map(|x| format!("--disable-{x}")),
        )
        .arg("--host-resolver-rules=MAP localhost 127.0.0.1, MAP * ~NOTFOUND")
        .arg(format!("--user-data-dir={}", profile.path().display()))
        .arg(format!(
            "--ignore-certificate-errors-spki-list={}",
            BASE64_STANDARD.encode(key)
        ));
    // Chromium refuses to start as root with its sandbox on.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&fs::metadata(&profile).unwrap()) == 0 {
        command.arg("--no-sandbox");
    }
    Process::start(command.arg(url)).finish().1
}

fn installed(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("../target/peers")
        .join(name)
}
