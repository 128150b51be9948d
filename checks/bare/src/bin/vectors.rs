//! Holds every set to its vector.

#![no_std]
#![no_main]

use gtd_kem::hazmat::{self, SetVisitor};
use gtd_kem::{Ciphertext, EncapsulationKey, ParameterSet, sets};

gtd_bare::main!(all_match);

struct Vector {
    set: &'static str,
    seed: &'static [u8; 64],
    m: &'static [u8; 32],
    ek: &'static [u8],
    ct: &'static [u8],
    key: &'static [u8; 32],
    key_if_first_ct_bit_flipped: &'static [u8; 32],
}

const VECTORS: &[Vector] = include!(concat!(env!("OUT_DIR"), "/vectors.rs"));

fn all_match() -> bool {
    let mut matched = Matched(0);
    hazmat::for_each_set(&mut matched);
    matched.0 == sets::ALL.len()
}

struct Matched(usize);

impl SetVisitor for Matched {
    #[inline(never)]
    fn visit<P: ParameterSet>(&mut self) {
        match VECTORS.iter().find(|vector| vector.set == P::INFO.name) {
            Some(vector) if matches::<P>(vector) => self.0 += 1,
            _ => gtd_bare::say(format_args!("{} differs", P::INFO.name)),
        }
    }
}

fn matches<P: ParameterSet>(vector: &Vector) -> bool {
    let key = || hazmat::single_use_key_from_seed::<P>(vector.seed);
    let public = EncapsulationKey::from_bytes(vector.ek).unwrap();
    let (ciphertext, sent) = hazmat::encapsulate_with(&public, vector.m);
    let flipped = &mut [0; 2048][..vector.ct.len()];
    flipped.copy_from_slice(vector.ct);
    flipped[0] ^= 1;
    let rejected = key().decapsulate(&Ciphertext::from_bytes(flipped).unwrap());

    key().encapsulation_key() == &public
        && ciphertext.as_bytes() == vector.ct
        && sent.as_bytes() == vector.key
        && key().decapsulate(&ciphertext) == sent
        && rejected.as_bytes() == vector.key_if_first_ct_bit_flipped
}
