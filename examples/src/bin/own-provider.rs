//! Adds the groups to a provider that you already have: here, rustls's `ring` one.
//!
//! `cargo run -p gtd-examples --bin own-provider`

use gtd_examples::{Identity, Result, loopback};
use rustls_gtd::{Setup, groups};

fn main() -> Result {
    #[allow(deprecated, reason = "many applications still use ring")]
    let own = rustls::crypto::ring::default_provider();
    let setup = Setup::from_provider(own.clone())?;

    let identity = Identity::generate()?;
    let server = identity.server(setup.accept().into())?;

    let named = setup.clone().with_groups(&[groups::P384_GTD1024_E8_1408])?;
    for (label, provider) in [
        ("unchanged", own),
        ("Accept", setup.accept()),
        ("Require", setup.require()),
        ("Require one group", named.require()),
    ] {
        let client = identity.client(provider.into())?;
        println!("{label}: {}", loopback::handshake(client, server.clone())?);
    }
    Ok(())
}
