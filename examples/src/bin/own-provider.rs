//! Adds the groups to a provider that you already have: here, rustls's `ring` one.
//! The added groups run on aws-lc. `examples/ring-only` does without it.
//!
//! `cargo run -p gtd-examples --bin own-provider`

use gtd_examples::{Identity, Result, loopback};
use rustls_gtd::{Setup, groups};

fn main() -> Result {
    #[allow(deprecated, reason = "many applications still use ring")]
    let own = rustls::crypto::ring::default_provider();
    let setup = Setup::from_provider(own.clone())?.with_groups(groups::SMALLEST)?;

    let identity = Identity::generate()?;
    let server = identity.server(setup.accept().into())?;

    let named = setup.clone().with_groups(&[groups::X25519_GTD768_E8_992])?;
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
