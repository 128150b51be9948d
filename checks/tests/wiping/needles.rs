//! The secrets of one exchange, computed apart from gtd-kem.

use std::collections::HashSet;

use gtd_kem::{Code, ParameterSet, SetInfo, SharedSecret, hazmat};
use sha3::{Digest, Sha3_256, Sha3_512};
use shake::Shake256;
use shake::digest::ExtendableOutput;

use crate::key_vectors::KeyVectors;

pub(crate) static SEED: [u8; 64] =
    *b"d: thirty-two bytes of key seed;z: the secret for all rejections";
pub(crate) static M: [u8; 32] = *b"m: what the ciphertext conceals.";

/// Named secrets, cut into pieces of which any one counts as a find.
pub(crate) struct Needles(Vec<(&'static str, HashSet<Piece>)>);

#[derive(Eq, Hash, PartialEq)]
enum Piece {
    /// Keccak's lanes scatter a string by words.
    Word([u8; 8]),
    /// Coefficients lie in memory unreduced, so these are compared mod q.
    Residues([i16; 16]),
}

impl Needles {
    pub(crate) fn of<P: ParameterSet>() -> Self {
        let key = hazmat::single_use_key_from_seed::<P>(&SEED);
        let ek = key.encapsulation_key();
        let (ciphertext, secret) = hazmat::encapsulate_with(ek, &M);
        Self::new(&P::INFO, ek.as_bytes(), ciphertext.as_bytes(), &secret)
    }

    fn new(set: &SetInfo, ek: &[u8], ciphertext: &[u8], secret: &SharedSecret) -> Self {
        let id = set.code as u8 + 16 * (set.dt % 12) as u8;
        let tag = [*b"GTD", [id, set.k as u8, set.du as u8]].concat();
        let tag = &match set.code {
            Code::Plain => vec![],
            _ => [tag, vec![set.dv as u8]].concat(),
        };
        let seeds = Sha3_512::digest([&SEED[..32], &[set.k as u8], tag].concat());
        let derived = Sha3_512::digest([&M[..], &Sha3_256::digest(ek), tag].concat());
        let ((rho, sigma), (shared, coins)) = (seeds.split_at(32), derived.split_at(32));
        assert!(ek.ends_with(rho) && shared == secret.as_bytes());

        let noise = |seed| Vec::from_iter((0..=2 * set.k as u8).flat_map(|n| shake(&[seed, &[n]])));
        let vectors = KeyVectors::new(set, rho, sigma, ek);
        let mut needles = vec![
            ("the seed", words(&SEED)),
            ("sigma", words(sigma)),
            ("the message", words(&M)),
            ("the shared secret", words(shared)),
            ("the coins", words(coins)),
            (
                "the rejection key",
                words(&shake(&[&SEED[32..], tag, ciphertext])),
            ),
            ("the key's noise", words(&noise(sigma))),
            ("the ciphertext's noise", words(&noise(coins))),
            ("the secret vector", residues(&vectors.s_hat)),
            ("the key without its noise", residues(&vectors.product)),
        ];
        if set.dt < 12 {
            needles.push(("t before compression", residues(&vectors.t)));
        }
        Self(needles)
    }

    pub(crate) fn found_in(&self, memory: &[u8]) -> Vec<&'static str> {
        let mut pieces = HashSet::from_iter(memory.windows(8).map(word));
        for window in memory.windows(32).step_by(2) {
            let value = |i| i16::from_le_bytes([window[2 * i], window[2 * i + 1]]);
            pieces.insert(Piece::Residues(std::array::from_fn(|i| {
                value(i).rem_euclid(3329)
            })));
        }
        let found = self
            .0
            .iter()
            .filter(|(_, needle)| !needle.is_disjoint(&pieces));
        found.map(|(name, _)| *name).collect()
    }
}

fn shake(parts: &[&[u8]]) -> [u8; 128] {
    let mut out = [0; 128];
    Shake256::digest_xof(parts.concat(), &mut out);
    out
}

fn word(bytes: &[u8]) -> Piece {
    Piece::Word(bytes.try_into().unwrap())
}

fn words(bytes: &[u8]) -> HashSet<Piece> {
    bytes.chunks(8).map(word).collect()
}

fn residues(coefficients: &[i16]) -> HashSet<Piece> {
    let runs = coefficients.as_chunks().0.iter();
    runs.map(|run| Piece::Residues(*run)).collect()
}
