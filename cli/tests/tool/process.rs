//! Running the tool.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const TOOL: &str = env!("CARGO_BIN_EXE_gtd-tls");
pub(crate) const DEFAULT_GROUP: &str = "X25519-GTD768-E8-992";
pub(crate) const SMALLEST_GROUP: &str = "X25519-GTD768-BW32-800x896";
/// Far longer than anything takes, even on a loaded machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);
/// Longer still, so that the server's timeout cannot be what lets a test pass.
pub(crate) const NO_TIMEOUT: &str = "--timeout 3600";

/// A directory in which the tool runs, so that tests name files by short relative paths.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Arguments are split at spaces.
    pub(crate) fn command(&self, program: &str, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments.split(' ').filter(|word| !word.is_empty()))
            .current_dir(&self.0)
            .env_remove("SSLKEYLOGFILE");
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(TOOL, arguments))
    }

    /// Runs `client`, trusting `cert.pem`.
    pub(crate) fn client(&self, target: impl std::fmt::Display, flags: &str) -> Outcome {
        self.run(&format!(
            "client {target} --ca cert.pem --timeout 120 {flags}"
        ))
    }
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Outcome {
    pub(crate) fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }

    #[track_caller]
    pub(crate) fn text(&self) -> &str {
        assert_eq!(self.code, Some(0), "{self:#?}");
        &self.stdout
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(self.text()).unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_fails(&self, code: i32, cause: &str) {
        assert_eq!(self.code, Some(code), "{self:#?}");
        assert!(self.stdout.is_empty(), "{self:#?}");
        assert!(self.stderr.contains(cause), "no {cause:?} in {self:#?}");
    }
}

/// A running `gtd-tls server`. Its certificate is in `cert.pem` and its log in `log`.
pub(crate) struct Server {
    pub(crate) child: Child,
    pub(crate) address: SocketAddr,
    pub(crate) scratch: Scratch,
    transport: &'static str,
}

impl Server {
    pub(crate) fn start(flags: &str) -> Self {
        Self::start_with(Scratch::new(), flags, |_| {})
    }

    pub(crate) fn start_with(
        scratch: Scratch,
        flags: &str,
        adjust: impl FnOnce(&mut Command),
    ) -> Self {
        let listen = if flags.contains("--listen") {
            ""
        } else {
            "--listen 0"
        };
        let arguments = format!("server --write-cert cert.pem {listen} {flags}");
        let mut command = scratch.command(TOOL, &arguments);
        command.stderr(File::create(scratch.path("log")).unwrap());
        adjust(&mut command);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        let stdout = child.stdout.take().unwrap();
        BufReader::new(stdout).read_line(&mut line).unwrap();
        let Some(address) = line.strip_prefix("listening on ") else {
            let _ = child.kill();
            panic!("{line:?}, {:?}: {}", child.wait(), scratch.read("log"));
        };
        let address = address.trim_end().parse().unwrap();
        Self {
            child,
            address,
            scratch,
            transport: if flags.contains("--quic") {
                "--quic"
            } else {
                ""
            },
        }
    }

    pub(crate) fn client(&self, flags: &str) -> Outcome {
        let flags = format!("{} {flags}", self.transport);
        self.scratch.client(self.address, &flags)
    }

    #[track_caller]
    pub(crate) fn assert_serves(&self) {
        assert_eq!(self.client("--json").json()["group"], DEFAULT_GROUP);
    }

    #[cfg(unix)]
    #[track_caller]
    pub(crate) fn assert_stops_on(&mut self, signal: &str) {
        let mut kill = self.scratch.command("sh", "-c");
        kill.arg(format!("kill -s {signal} {}", self.child.id()));
        assert!(kill.status().unwrap().success());
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
        assert!(!self.scratch.read("log").contains("panic"));
    }

    /// Waits until the log holds `text`, and returns all of it.
    #[track_caller]
    pub(crate) fn log_with(&self, text: &str) -> String {
        let start = Instant::now();
        loop {
            let log = self.scratch.read("log");
            if log.contains(text) {
                return log;
            }
            assert!(start.elapsed() < PATIENCE, "no {text:?} in {log}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
