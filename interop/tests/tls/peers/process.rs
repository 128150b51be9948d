//! Child processes that cannot outlive their test, or hang it.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use crate::support::tcp::PATIENCE;

pub(super) struct Process {
    child: Child,
    /// Standard output and standard error, in a file so that no pipe can fill up.
    log: NamedTempFile,
}

impl Process {
    pub(super) fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let handle = || log.as_file().try_clone().unwrap();
        // The tables describe each library's defaults, not one machine's list of groups.
        command.env("OPENSSL_CONF", "/dev/null");
        // OpenSSL's and GnuTLS's tools hang up when their input ends, so it stays open.
        let child = command
            .stdin(Stdio::piped())
            .stdout(handle())
            .stderr(handle())
            .spawn();
        let child =
            child.unwrap_or_else(|error| panic!("{command:?}: {error}; run .ci/install-peers"));
        Self { child, log }
    }

    pub(super) fn send(&mut self, input: &str) {
        // A peer that was refused may be gone already.
        let _ = self
            .child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(input.as_bytes());
    }

    pub(super) fn finish(mut self) -> (ExitStatus, String) {
        let status = self.poll(|process| process.child.try_wait().unwrap());
        (status, self.output())
    }

    /// Waits for a whole line with `marker` in it, and returns what follows the marker.
    pub(super) fn wait_for(&mut self, marker: &str) -> String {
        self.poll(|process| {
            let output = process.output();
            assert!(
                process.child.try_wait().unwrap().is_none(),
                "it exited:\n{output}"
            );
            let (rest, _) = output.split_once(marker)?.1.split_once('\n')?;
            Some(rest.trim().to_owned())
        })
    }

    fn poll<T>(&mut self, mut check: impl FnMut(&mut Self) -> Option<T>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(value) = check(self) {
                return value;
            }
            assert!(Instant::now() < deadline, "timed out:\n{}", self.output());
            thread::sleep(Duration::from_millis(5));
        }
    }

    fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
