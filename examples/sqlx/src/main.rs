//! Connects to PostgreSQL with Require installed, which sqlx ignores.
//!
//! `cargo run --features sqlx/tls-rustls URL` gets a classical group, and
//! `--features sqlx/tls-rustls-aws-lc-rs` gets X25519MLKEM768.

#![forbid(unsafe_code)]

use std::env;
use std::error::Error;

use sqlx::{Connection, PgConnection};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let installed = rustls_gtd::Setup::smallest().require().install_default();
    installed.map_err(|_| "a provider is already installed")?;

    let url = env::args().nth(1).ok_or("usage: sqlx-client URL")?;
    PgConnection::connect(&url).await?;
    println!("connected");
    Ok(())
}
