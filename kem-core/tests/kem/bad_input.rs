//! What a peer may send.

use gtd_kem::hazmat::{self, SetVisitor, encapsulate_with, single_use_key_from_seed};
use gtd_kem::{Ciphertext, Code, EncapsulationKey, Error, ParameterSet, SetInfo};
use rand::{Rng, RngExt};
use shake::Shake256;
use shake::digest::ExtendableOutput;

use crate::rng;

const SEED: [u8; 64] = *b"the first half of the seed is d,and the second half of it is z. ";

fn decapsulate<P: ParameterSet>(bytes: &[u8]) -> Result<[u8; 32], Error> {
    let ciphertext = Ciphertext::from_bytes(bytes)?;
    Ok(*single_use_key_from_seed::<P>(&SEED)
        .decapsulate(&ciphertext)
        .as_bytes())
}

/// J(z ‖ tag ‖ c), written out again from the wire format.
fn rejection_key(set: &SetInfo, ciphertext: &[u8]) -> [u8; 32] {
    let id = ["plain", "mtd2", "d4", "e8", "bw32"]
        .iter()
        .position(|name| *name == set.code.name());
    let tag = [
        b'G',
        b'T',
        b'D',
        id.unwrap() as u8 + 16 * (set.dt % 12) as u8,
        set.k as u8,
        set.du as u8,
        set.dv as u8,
    ];
    let tag = if set.code == Code::Plain {
        &[][..]
    } else {
        &tag
    };
    let mut key = [0; 32];
    Shake256::digest_xof([&SEED[32..], tag, ciphertext].concat(), &mut key);
    key
}

test_each_set! {
    fn every_wrong_length_is_named<P>() {
        let zeros = [0; 3300];
        for actual in 0..zeros.len() {
            let wrong = |expected| (actual != expected).then_some(Error::Length { expected, actual });
            let key = EncapsulationKey::<P>::from_bytes(&zeros[..actual]);
            assert_eq!(key.err(), wrong(P::INFO.encapsulation_key_len));
            let ciphertext = Ciphertext::<P>::from_bytes(&zeros[..actual]);
            assert_eq!(ciphertext.err(), wrong(P::INFO.ciphertext_len));
        }
    }
}

test_each_set! {
    fn a_coefficient_of_q_or_more_is_refused_at_every_position<P>() {
        if P::INFO.dt < 12 {
            return;
        }
        let good = single_use_key_from_seed::<P>(&SEED).encapsulation_key().clone();
        for position in 0..256 * P::INFO.k {
            for value in [3328u16, 3329, 3330, 4095] {
                let mut bytes = good.as_bytes().to_vec();
                let (at, shift) = (3 * position / 2, 4 * (position % 2));
                let old = u16::from_le_bytes([bytes[at], bytes[at + 1]]);
                let new = old & !(0xfff << shift) | value << shift;
                bytes[at..at + 2].copy_from_slice(&new.to_le_bytes());
                let expected = (value >= 3329).then_some(Error::Modulus);
                assert_eq!(EncapsulationKey::<P>::from_bytes(&bytes).err(), expected);
            }
        }
    }
}

test_each_set! {
    fn any_bytes_are_a_compressed_key_and_each_one_counts<P>() {
        if P::INFO.dt == 12 {
            return;
        }
        let len = P::INFO.encapsulation_key_len;
        let constant = (0..=255).map(|fill| vec![fill; len]);
        let one_byte_off = (0..len).map(|at| Vec::from_iter((0..len).map(|i| !u8::from(i == at))));
        let mut seen = std::collections::HashSet::new();
        for bytes in constant.chain(one_byte_off) {
            let key = EncapsulationKey::<P>::from_bytes(&bytes).unwrap();
            assert_eq!(key.as_bytes(), bytes);
            assert!(seen.insert(*encapsulate_with(&key, &[0; 32]).1.as_bytes()));
        }
    }
}

test_each_set! {
    fn a_bit_flipped_in_any_byte_gives_exactly_the_rejection_key<P>() {
        let key = single_use_key_from_seed::<P>(&SEED);
        let (ciphertext, _) = encapsulate_with(key.encapsulation_key(), &[7; 32]);
        let mut rng = rng(1);
        for index in 0..P::INFO.ciphertext_len {
            let mut bytes = ciphertext.as_bytes().to_vec();
            bytes[index] ^= 1 << rng.random_range(0..8);
            assert_eq!(decapsulate::<P>(&bytes), Ok(rejection_key(&P::INFO, &bytes)));
        }
    }
}

test_each_set! {
    fn random_and_constant_ciphertexts_give_the_rejection_key<P>() {
        let mut rng = rng(2);
        for fill in 0..=255 {
            let mut bytes = vec![fill; P::INFO.ciphertext_len];
            assert_eq!(decapsulate::<P>(&bytes), Ok(rejection_key(&P::INFO, &bytes)));
            rng.fill_bytes(&mut bytes);
            assert_eq!(decapsulate::<P>(&bytes), Ok(rejection_key(&P::INFO, &bytes)));
        }
    }
}

test_each_set! {
    fn extreme_keys_encapsulate<P>() {
        // In an exact key, every coefficient 0, and every coefficient q − 1.
        let secrets = [[0; 3], [0x00, 0x0d, 0xd0]].map(|pair| {
            let bytes = Vec::from_iter(pair.into_iter().cycle().take(P::INFO.encapsulation_key_len));
            encapsulate_with(&EncapsulationKey::<P>::from_bytes(&bytes).unwrap(), &[0; 32]).1
        });
        assert_ne!(secrets[0], secrets[1]);
    }
}

test_each_set! {
    fn another_sets_key_or_ciphertext_never_gives_the_secret<P>() {
        hazmat::for_each_set(&mut Other::<P>(std::marker::PhantomData));
    }
}

struct Other<Owner>(std::marker::PhantomData<Owner>);

impl<Owner: ParameterSet> SetVisitor for Other<Owner> {
    fn visit<P: ParameterSet>(&mut self) {
        if P::INFO == Owner::INFO {
            return;
        }
        let owners = single_use_key_from_seed::<Owner>(&SEED)
            .encapsulation_key()
            .clone();
        let own = single_use_key_from_seed::<P>(&SEED)
            .encapsulation_key()
            .clone();
        assert_ne!(
            own.as_bytes()[..32],
            owners.as_bytes()[..32],
            "one seed, two sets"
        );

        // Keys of one length look alike, so the owner's may be taken for a key of this set.
        let mistaken = EncapsulationKey::<P>::from_bytes(owners.as_bytes());
        let same_length = P::INFO.encapsulation_key_len == Owner::INFO.encapsulation_key_len;
        assert_eq!(
            mistaken.is_ok(),
            same_length && P::INFO.dt <= Owner::INFO.dt
        );
        let (_, owners_secret) = encapsulate_with(&owners, &[7; 32]);
        for key in mistaken.into_iter().chain([own]) {
            let (ciphertext, secret) = encapsulate_with(&key, &[7; 32]);
            assert_ne!(secret, owners_secret);
            let (expected, actual) = (Owner::INFO.ciphertext_len, P::INFO.ciphertext_len);
            let outcome = match expected == actual {
                true => Ok(rejection_key(&Owner::INFO, ciphertext.as_bytes())),
                false => Err(Error::Length { expected, actual }),
            };
            assert_eq!(decapsulate::<Owner>(ciphertext.as_bytes()), outcome);
        }
    }
}

#[test]
fn hazmat_refuses_parameters_that_k_pke_lacks() {
    for (k, du, dv) in [
        (1, 9, 4),
        (5, 9, 4),
        (3, 0, 4),
        (3, 13, 4),
        (3, 9, 0),
        (3, 9, 13),
    ] {
        assert_eq!(hazmat::Pke::new(k, du, dv).err(), Some(Error::Parameters));
    }
    for dt in [0, 13] {
        let pke = hazmat::Pke::new(3, 9, 4).unwrap();
        assert_eq!(pke.with_dt(dt).err(), Some(Error::Parameters));
    }
}

#[test]
fn hazmat_takes_any_value_mod_q() {
    let lossless = hazmat::Pke::new(4, 12, 12).unwrap();
    for start in (0..=u16::MAX).step_by(256) {
        let values = std::array::from_fn(|i| start + i as u16);
        assert_eq!(lossless.round_u(&values), values.map(|x| x % 3329));
    }
}
