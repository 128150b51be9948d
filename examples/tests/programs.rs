//! Runs each example as a process, and checks the group that it reports.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use gtd_examples::{Identity, Result};

#[test]
fn client_and_server_agree_on_the_default_group() -> Result {
    let server = Server::start()?;
    assert_eq!(
        success(server.run_client()?)?,
        "negotiated X25519-GTD768-E8-992\n\
         the server says \"hello over X25519-GTD768-E8-992\"\n"
    );
    Ok(())
}

#[test]
fn client_refuses_a_certificate_that_it_was_not_given() -> Result {
    let server = Server::start()?;
    fs::write(&server.certificate, Identity::generate()?.certificate)?;
    let output = server.run_client()?;
    assert!(!output.status.success());
    assert!(String::from_utf8(output.stderr)?.contains("InvalidCertificate"));
    Ok(())
}

#[test]
fn blocking() -> Result {
    let output = run(env!("CARGO_BIN_EXE_blocking"))?;
    assert_eq!(output, "hello over X25519-GTD768-E8-992\n");
    Ok(())
}

#[test]
fn reqwest_and_axum() -> Result {
    let output = run(env!("CARGO_BIN_EXE_http2"))?;
    assert_eq!(output, "HTTP/2.0 over X25519-GTD768-E8-992\n");
    Ok(())
}

#[test]
fn quinn() -> Result {
    let output = run(env!("CARGO_BIN_EXE_quic"))?;
    assert_eq!(output, "hello over X25519-GTD768-E8-992\n");
    Ok(())
}

#[test]
fn process_default_with_both_back_ends() -> Result {
    assert_eq!(
        run(env!("CARGO_BIN_EXE_install-default"))?,
        "default client: X25519MLKEM768\nRequire client: X25519-GTD768-E8-992\n"
    );
    Ok(())
}

/// Shows that this package really has the ambiguity that `install-default` settles.
#[test]
#[should_panic(expected = "process-level CryptoProvider")]
#[allow(deprecated)]
fn both_back_ends_and_no_process_default() {
    rustls::ClientConfig::builder();
}

#[test]
fn ring_provider() -> Result {
    assert_eq!(
        run(env!("CARGO_BIN_EXE_own-provider"))?,
        "unchanged: secp384r1\n\
         Accept: X25519MLKEM768\n\
         Require: X25519-GTD768-E8-992\n\
         Require one group: P384-GTD1024-E8-1408\n"
    );
    Ok(())
}

fn run(program: &str) -> Result<String> {
    success(Command::new(program).output()?)
}

fn success(output: Output) -> Result<String> {
    assert!(output.status.success(), "{output:?}");
    Ok(String::from_utf8(output.stdout)?)
}

struct Server {
    process: Child,
    address: String,
    certificate: PathBuf,
}

impl Server {
    fn start() -> Result<Self> {
        let program = Path::new(env!("CARGO_BIN_EXE_server"));
        let mut process = Command::new(program)
            .arg("127.0.0.1:0")
            .stdout(Stdio::piped())
            .spawn()?;
        let mut line = String::new();
        BufReader::new(process.stdout.as_mut().ok_or("no pipe")?).read_line(&mut line)?;
        let (_, port) = line.trim().rsplit_once(':').ok_or("no address")?;
        Ok(Self {
            process,
            address: format!("127.0.0.1:{port}"),
            certificate: program.with_file_name(format!("example-server-{port}.der")),
        })
    }

    fn run_client(&self) -> Result<Output> {
        let mut client = Command::new(env!("CARGO_BIN_EXE_client"));
        Ok(client.arg(&self.address).output()?)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
        let _ = fs::remove_file(&self.certificate);
    }
}
