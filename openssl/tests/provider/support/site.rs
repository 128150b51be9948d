//! A temporary folder that stands in for the manual's `/opt/gtd`.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use tempfile::TempDir;

use super::page;
use super::process::run;

const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");
const PEERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/peers");

pub(crate) const VERSIONS: [&str; 2] = ["3.0", "3.5"];

/// One certificate and its key, in PEM, for all the servers.
pub(crate) static CREDENTIALS: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let site = Site::bare("3.0", Mode::Prefer);
    run(&mut site.shell(&page::snippet("setup"), 0));
    ["cert.pem", "key.pem"].map(|name| fs::read(site.path(name)).unwrap())
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Stock,
    Accept,
    Prefer,
    Require,
}

pub(crate) struct Site {
    version: &'static str,
    folder: TempDir,
}

impl Site {
    pub(crate) fn new(version: &'static str, mode: Mode) -> Self {
        let site = Self::bare(version, mode);
        fs::write(site.path("cert.pem"), &CREDENTIALS[0]).unwrap();
        fs::write(site.path("key.pem"), &CREDENTIALS[1]).unwrap();
        site
    }

    fn bare(version: &'static str, mode: Mode) -> Self {
        let folder = TempDir::new().unwrap();
        let site = Self { version, folder };
        let reported = run(site.command("openssl").arg("version"));
        let library = format!("Library: OpenSSL {version}.");
        assert!(reported.contains(&library), "run .ci/install-openssl");

        let mut config = String::new();
        if mode != Mode::Stock {
            let (file, line) = (
                page::snippet("openssl.cnf"),
                page::paragraph("3.0", "Prefer"),
            );
            assert!(file.contains(&line));
            config = file.replace(&line, &page::paragraph(version, &format!("{mode:?}")));
        }
        fs::write(site.path("openssl.cnf"), site.localise(&config, 0)).unwrap();
        site
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Puts this folder, this build's module and `port` in place of the manual's.
    pub(crate) fn localise(&self, text: &str, port: u16) -> String {
        text.replace("8443", &port.to_string())
            .replace("/opt/gtd/libgtd_openssl.so", module().to_str().unwrap())
            .replace("/opt/gtd", self.folder.path().to_str().unwrap())
    }

    /// Runs on this site's OpenSSL and config, with none of the user's settings or proxies.
    pub(crate) fn command(&self, program: impl AsRef<Path>) -> Command {
        let openssl = format!("{PEERS}/openssl-{}", self.version);
        let path = format!("{openssl}/bin:{PEERS}/nginx/usr/sbin:{PEERS}/node_modules/.bin");
        let mut command = Command::new(program.as_ref());
        command
            .current_dir(&self.folder)
            .env_clear()
            .env("HOME", self.folder.path())
            .env("PATH", format!("{path}:/usr/bin:/bin"))
            .env("LD_LIBRARY_PATH", format!("{openssl}/lib"))
            .env("OPENSSL_CONF", self.path("openssl.cnf"));
        command
    }

    pub(crate) fn shell(&self, script: &str, port: u16) -> Command {
        let mut command = self.command("sh");
        command.args(["-ec", &self.localise(script, port)]);
        command
    }

    /// Builds a program from `tests/programs`, on the system's headers. It runs on either version.
    pub(crate) fn compile(&self, sources: &[&str]) -> PathBuf {
        let program = self.path("program");
        run(Command::new("cc")
            .current_dir(format!("{PACKAGE}/tests/programs"))
            .args(["-D_GNU_SOURCE", "-g", "-Wall", "-Wextra", "-Werror", "-o"])
            .arg(&program)
            .args(sources)
            .args(["-pthread", "-lssl", "-lcrypto"]));
        program
    }
}

/// Cargo builds it beside the test or the benchmark.
pub(crate) fn module() -> PathBuf {
    let this = env::current_exe().unwrap();
    this.with_file_name("libgtd_openssl.so")
}
