//! Encapsulation keys and ciphertexts of every set, and FIPS 203's expanded keys.

use gtd_kem::hazmat::{self, SetVisitor};
use gtd_kem::sets::{self, MlKem768};
use gtd_kem::{Ciphertext, DecapsulationKey, EncapsulationKey, ExpandedKey, ParameterSet};

use crate::damage::{Damage, damaged};

const SEED: [u8; 64] = [1; 64];
const MESSAGE: [u8; 32] = [2; 32];

pub fn check(choice: usize, damage: &Damage) {
    match sets::ALL.get(choice % (sets::ALL.len() + 1)) {
        Some(set) => hazmat::for_each_set(&mut Case(set.name, damage)),
        None => expanded_key(damage),
    }
}

struct Case<'a>(&'static str, &'a Damage);

impl SetVisitor for Case<'_> {
    fn visit<P: ParameterSet>(&mut self) {
        if P::INFO.name == self.0 {
            key_and_ciphertext::<P>(self.1);
        }
    }
}

fn key_and_ciphertext<P: ParameterSet>(damage: &Damage) {
    let key_pair = hazmat::single_use_key_from_seed::<P>(&SEED);
    let bytes = damaged(key_pair.encapsulation_key().as_bytes(), damage);
    let key = EncapsulationKey::<P>::from_bytes(&bytes);
    assert_eq!(
        key.is_ok(),
        bytes.len() == P::INFO.encapsulation_key_len && (P::INFO.dt < 12 || is_reduced(&bytes))
    );
    if let Ok(key) = key {
        assert_eq!(key.as_bytes(), bytes);
        hazmat::encapsulate_with(&key, &MESSAGE);
    }

    let (valid, secret) = hazmat::encapsulate_with(key_pair.encapsulation_key(), &MESSAGE);
    let bytes = damaged(valid.as_bytes(), damage);
    let ciphertext = Ciphertext::<P>::from_bytes(&bytes);
    assert_eq!(ciphertext.is_ok(), bytes.len() == P::INFO.ciphertext_len);
    if let Ok(ciphertext) = ciphertext {
        assert_eq!(
            key_pair.decapsulate(&ciphertext) == secret,
            ciphertext == valid
        );
    }
}

fn expanded_key(damage: &Damage) {
    let valid = ExpandedKey::from(&DecapsulationKey::<MlKem768>::from_seed(&SEED)).to_bytes();
    let bytes = damaged(&valid[..], damage);
    match ExpandedKey::<MlKem768>::from_bytes(&bytes) {
        Ok(key) => {
            assert_eq!(bytes.len(), valid.len());
            key.decapsulate(&hazmat::encapsulate_with(key.encapsulation_key(), &MESSAGE).0);
        }
        Err(_) => assert_ne!(bytes, valid[..]),
    }
}

/// FIPS 203's modulus check, written the plain way.
fn is_reduced(encapsulation_key: &[u8]) -> bool {
    let coefficients = &encapsulation_key[..encapsulation_key.len() - 32];
    coefficients.chunks(3).all(|bytes| {
        let pair = u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]);
        pair & 0xFFF < 3329 && pair >> 12 < 3329
    })
}
