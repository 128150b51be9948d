//! Programs that a test starts, which end with it.

use std::fs;
use std::io::Write;
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

/// Long, for valgrind on a busy machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Process {
    child: Child,
    log: NamedTempFile,
}

impl Process {
    pub(crate) fn start(command: &mut Command, input: &str) -> Self {
        let log = NamedTempFile::new().unwrap();
        command.stdin(Stdio::piped());
        command.stdout(log.as_file().try_clone().unwrap());
        command.stderr(log.as_file().try_clone().unwrap());
        let mut child = command
            .spawn()
            .unwrap_or_else(|error| panic!("{command:?}: {error}; run .ci/install-openssl"));
        // A program that fails at once says why in its output.
        let _ = child.stdin.as_mut().unwrap().write_all(input.as_bytes());
        Self { child, log }
    }

    /// Standard output and standard error, so far.
    pub(crate) fn output(&self) -> String {
        String::from_utf8_lossy(&fs::read(&self.log).unwrap()).into_owned()
    }

    pub(crate) fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Whether it succeeded, and its output.
    pub(crate) fn finish(mut self) -> (bool, String) {
        let status = eventually(|| self.child.try_wait().unwrap());
        (status.success(), self.output())
    }

    /// Waits until `check` finds something in the output. The program must keep running.
    #[track_caller]
    pub(crate) fn wait_until<T>(&mut self, check: impl Fn(&str) -> Option<T>) -> T {
        eventually(|| {
            let output = self.output();
            assert!(self.child.try_wait().unwrap().is_none(), "{output}");
            check(&output)
        })
    }

    /// The port that a server prints once it listens.
    pub(crate) fn port(&mut self) -> u16 {
        self.wait_until(|output| {
            let (_, rest) = output.split_once("127.0.0.1:")?;
            rest.split_once('\n')?.0.parse().ok()
        })
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if let Ok(None) = self.child.try_wait() {
            // Unlike `Child::kill`, this lets nginx end its workers.
            let kill = format!("kill -TERM {}", self.child.id());
            let _ = Command::new("sh").args(["-c", &kill]).status();
            let _ = self.child.wait();
        }
    }
}

/// The output of a program that must succeed.
#[track_caller]
pub(crate) fn run(command: &mut Command) -> String {
    let (succeeded, output) = Process::start(command, "").finish();
    assert!(succeeded, "{command:?}:\n{output}");
    output
}

#[track_caller]
pub(crate) fn eventually<T>(mut check: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = check() {
            return found;
        }
        assert!(start.elapsed() < PATIENCE, "timed out");
        thread::sleep(Duration::from_millis(5));
    }
}
