//! The examples as child processes. A command is a program and its first arguments.

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use gtd_examples::Result;
use gtd_interop::hellos::Hellos;
use gtd_interop::tcp::Relay;

pub(crate) fn run(program: &str) -> Result<String> {
    success(Command::new(program).output()?)
}

pub(crate) fn success(output: Output) -> Result<String> {
    assert!(output.status.success(), "{output:?}");
    Ok(String::from_utf8(output.stdout)?)
}

/// Ended on drop.
pub(crate) struct Server {
    process: Child,
    pub(crate) address: SocketAddr,
}

impl Server {
    pub(crate) fn start(command: &[&str]) -> Result<Self> {
        let address = "127.0.0.1:0".parse()?;
        let process = at(address, command).stdout(Stdio::piped()).spawn()?;
        let mut server = Self { process, address };
        let mut line = String::new();
        BufReader::new(server.process.stdout.as_mut().ok_or("no pipe")?).read_line(&mut line)?;
        server.address = line.trim().trim_start_matches("listening on ").parse()?;
        Ok(server)
    }

    pub(crate) fn certificate(&self) -> PathBuf {
        certificate_for(self.address)
    }

    pub(crate) fn visit(&self, client: &[&str]) -> Result<Output> {
        Ok(at(self.address, client).output()?)
    }

    /// Runs `client` through a relay, and checks that it prints `expected`.
    pub(crate) fn overhear(&self, client: &[&str], expected: &str) -> Result<Hellos> {
        let relay = Relay::to(self.address);
        fs::copy(self.certificate(), certificate_for(relay.address))?;
        let output = at(relay.address, client).output();
        fs::remove_file(certificate_for(relay.address))?;
        assert_eq!(success(output?)?, expected);
        Ok(relay.hellos())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        let _ = fs::remove_file(self.certificate());
    }
}

fn at(address: SocketAddr, words: &[&str]) -> Command {
    let mut command = Command::new(words[0]);
    command.args(&words[1..]).arg(address.to_string());
    command
}

fn certificate_for(address: SocketAddr) -> PathBuf {
    let name = format!("example-server-{}.pem", address.port());
    Path::new(env!("CARGO_BIN_EXE_server")).with_file_name(name)
}
