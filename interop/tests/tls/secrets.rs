//! No `Debug` output and no error text shows a secret.

use std::sync::{Arc, Mutex};

use rustls::KeyLog;
use rustls::crypto::SupportedKxGroup;
use rustls_gtd::{PreferAcceptor, Setup, groups};

use crate::support::memory::Link;
use crate::support::modes::{Mode, Server};
use crate::support::pki::{PKI, client_config, server_config};

#[test]
fn debug_output_holds_no_key_and_no_traffic_secret() {
    let secrets = Arc::new(Secrets::default());
    let setup = Setup::new().with_groups(groups::ALL).unwrap();
    let server = setup.prefer_server(|provider| {
        let mut config = server_config(provider)?;
        config.key_log = secrets.clone();
        Ok(config)
    });
    let server = server.unwrap();

    let mut text = format!("{setup:?}");
    for &group in groups::ALL {
        let client =
            Mode::Prefer.client_with(&setup.clone().with_groups(&[group]).unwrap(), client_config);
        let mut link = Link::new(&client);
        link.finish(&Server::Prefer(server.clone())).unwrap();
        let negotiated = link.client.negotiated_key_exchange_group().unwrap();
        assert_eq!(format!("{negotiated:?}"), group.name());
        text += &format!("{:?} {:?} {:?}", client.0, link.client, link.server);
    }
    text += &format!("{server:?} {:?}", PreferAcceptor::from(server.clone()));

    let mut secrets = secrets.0.lock().unwrap().clone();
    assert_eq!(secrets.len(), 5 * groups::ALL.len());
    // The scalar's place in a PKCS#8 P-256 key.
    secrets.push(PKI.server.key().secret_der()[36..68].to_vec());
    for secret in secrets {
        assert!(shows(&format!("{secret:?}"), &secret));
        assert!(!shows(&text, &secret));
    }
}

/// An error that is the same for every key can show none of them.
#[test]
fn error_text_does_not_depend_on_the_keys() {
    for group in groups::ALL {
        let client = group.start().unwrap();
        let server = group.start_and_complete(client.pub_key()).unwrap();
        for error in [
            group.start_and_complete(&client.pub_key()[1..]).err(),
            client.complete(&server.pub_key[1..]).err(),
        ] {
            let error = error.unwrap();
            assert_eq!(
                format!("{error} / {error:?}"),
                "peer misbehaved: InvalidKeyShare / PeerMisbehaved(InvalidKeyShare)"
            );
        }
    }
}

fn shows(text: &str, secret: &[u8]) -> bool {
    secret.chunks_exact(8).any(|piece| {
        let decimal = format!("{piece:?}").replace(['[', ']'], "");
        [decimal, hex::encode(piece), hex::encode_upper(piece)]
            .iter()
            .any(|form| text.contains(form))
    })
}

#[derive(Default)]
struct Secrets(Mutex<Vec<Vec<u8>>>);

impl KeyLog for Secrets {
    fn log(&self, _: &str, _: &[u8], secret: &[u8]) {
        self.0.lock().unwrap().push(secret.to_vec());
    }
}

/// The server's config prints its key log, which must not spoil the test.
impl std::fmt::Debug for Secrets {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Secrets")
    }
}
