//! `openssl s_server` and `openssl s_client`.

use std::process::Command;

use rustls::NamedGroup;

use super::peer::REQUEST;
use super::process::Process;
use super::site::Site;

/// `openssl` is a command that runs that program.
pub(crate) fn s_server(mut openssl: Command, args: &[&str]) -> (Process, u16) {
    openssl.args(["s_server", "-www", "-accept", "127.0.0.1:0"]);
    openssl.args(["-cert", "cert.pem", "-key", "key.pem"]);
    let mut process = Process::start(openssl.args(args), "");
    let port = process.port();
    (process, port)
}

/// What `s_client` printed, with every handshake message in hex.
pub(crate) struct Transcript(pub(crate) String);

pub(crate) fn s_client(site: &Site, port: u16, args: &[&str]) -> Transcript {
    let mut openssl = site.command("openssl");
    openssl.args(["s_client", "-connect", &format!("127.0.0.1:{port}")]);
    openssl.args(["-CAfile", "cert.pem", "-verify_return_error", "-ign_eof"]);
    let process = Process::start(openssl.arg("-msg").args(args), REQUEST);
    Transcript(process.finish().1)
}

impl Transcript {
    /// The group, and whether it took a retry, if the server answered the request.
    pub(crate) fn outcome(&self) -> Option<(NamedGroup, bool)> {
        self.0.contains("HTTP/1.0 200").then(|| {
            let hellos: Vec<_> = self.0.split(", ServerHello\n").skip(1).collect();
            let lines = hellos.last().unwrap().lines();
            let hex: String = lines.take_while(|line| line.starts_with(' ')).collect();
            let hello = hex::decode(hex.replace(' ', "")).unwrap();
            (group_of(&hello), hellos.len() > 1)
        })
    }
}

/// Reads a ServerHello (RFC 8446, 4.1.3).
fn group_of(hello: &[u8]) -> NamedGroup {
    const SESSION_ID: usize = 4 + 2 + 32;
    const KEY_SHARE: u16 = 51;
    let number = |at: usize| u16::from_be_bytes([hello[at], hello[at + 1]]);
    let mut extension = SESSION_ID + 1 + usize::from(hello[SESSION_ID]) + 2 + 1 + 2;
    while number(extension) != KEY_SHARE {
        extension += 4 + usize::from(number(extension + 2));
    }
    number(extension + 4).into()
}

/// Runs `program` under valgrind, which fails on any error and on any block that is lost.
pub(crate) fn valgrind(site: &Site, program: &str) -> Command {
    let mut command = site.command("valgrind");
    command.args(["-q", "--error-exitcode=99", "--leak-check=full", program]);
    command
}
