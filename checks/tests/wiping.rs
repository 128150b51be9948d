//! Looks for secrets in the memory that gtd-kem has finished with. Needs an optimised build.

#![allow(unsafe_code, reason = "reads memory after its owner is dropped")]
#![allow(clippy::unwrap_used, reason = "tests")]

use std::hint::black_box;
use std::mem::MaybeUninit;

use gtd_checks::Replay;
use gtd_checks::stack::Remains;
use gtd_kem::hazmat::{self, SetVisitor};
use gtd_kem::sets::MlKem768;
use gtd_kem::{Code, DecapsulationKey, ExpandedKey, ParameterSet, SingleUseKey};
use sha3::{Digest, Sha3_256, Sha3_512};
use shake::Shake256;
use shake::digest::ExtendableOutput;

static SEED: [u8; 64] = *b"d: thirty-two bytes of key seed;z: the secret for all rejections";
static M: [u8; 32] = *b"m: what the ciphertext conceals.";

/// Named byte strings. Keccak's lanes scatter a string by words, so one word counts as a find.
struct Needles(Vec<(&'static str, Vec<u8>)>);

impl Needles {
    /// The secrets of one exchange, computed apart from gtd-kem.
    fn of<P: ParameterSet>(ek: &[u8], ciphertext: &[u8]) -> Self {
        let set = P::INFO;
        let tag = [
            b'G',
            b'T',
            b'D',
            set.code as u8 + 16 * (set.dt % 12) as u8,
            set.k as u8,
            set.du as u8,
            set.dv as u8,
        ];
        let tag = if set.code == Code::Plain {
            &[][..]
        } else {
            &tag
        };
        let shake = |parts: &[&[u8]]| {
            let mut out = vec![0; 128];
            Shake256::digest_xof(parts.concat(), &mut out);
            out
        };
        let seeds = Sha3_512::digest([&SEED[..32], &[set.k as u8], tag].concat());
        let derived = Sha3_512::digest([&M[..], &Sha3_256::digest(ek), tag].concat());
        assert_eq!(seeds[..32], ek[ek.len() - 32..]);
        let (sigma, coins) = (&seeds[32..], &derived[32..]);
        let mut needles = vec![
            ("the seed", SEED.to_vec()),
            ("sigma", sigma.to_vec()),
            ("the message", M.to_vec()),
            ("the shared secret", derived[..32].to_vec()),
            ("the coins", coins.to_vec()),
            ("the rejection key", shake(&[&SEED[32..], tag, ciphertext])),
        ];
        for counter in 0..=2 * set.k as u8 {
            needles.push(("the key's noise", shake(&[sigma, &[counter]])));
            needles.push(("the ciphertext's noise", shake(&[coins, &[counter]])));
        }
        Self(needles)
    }

    fn found_in(&self, memory: &[u8]) -> Vec<&'static str> {
        let windows: std::collections::HashSet<_> = memory.windows(8).collect();
        let found = |needle: &[u8]| needle.chunks(8).any(|word| windows.contains(word));
        self.0
            .iter()
            .filter(|(_, needle)| found(needle))
            .map(|(name, _)| *name)
            .collect()
    }
}

#[test]
fn no_operation_leaves_a_secret_on_the_stack() {
    hazmat::for_each_set(&mut StackSearch);
}

struct StackSearch;

impl SetVisitor for StackSearch {
    fn visit<P: ParameterSet>(&mut self) {
        let generate = || SingleUseKey::<P>::generate(&mut Replay(&SEED));
        let (mut slot, mut empty) = (generate().ok(), None);
        let public = slot.as_ref().unwrap().encapsulation_key().clone();
        let encapsulate = || public.encapsulate(&mut Replay(&M));
        let (ciphertext, _) = encapsulate().unwrap();
        let needles = Needles::of::<P>(public.as_bytes(), ciphertext.as_bytes());

        // Each result is dropped where it was returned: a copy that a caller moves is the caller's.
        let operations: [(&str, &mut dyn FnMut()); 4] = [
            ("keygen in place", &mut || {
                _ = black_box(SingleUseKey::<P>::generate_in_place(
                    &mut empty,
                    &mut Replay(&SEED),
                ))
            }),
            ("keygen", &mut || _ = black_box(&generate())),
            ("encaps", &mut || _ = black_box(&encapsulate())),
            ("decaps", &mut || {
                _ = black_box(&SingleUseKey::decapsulate_in_place(&mut slot, &ciphertext))
            }),
        ];
        for (name, operation) in operations {
            let remains = Remains::of(operation);
            assert_eq!(
                needles.found_in(remains.bytes()),
                [""; 0],
                "{} {name}",
                P::INFO.name
            );
            // The wipe must be the deepest thing that happened, or it missed some frames.
            let deepest = &remains.bytes()[..1024];
            assert!(
                deepest.iter().filter(|byte| **byte == 0).count() > 900,
                "{} {name}",
                P::INFO.name
            );
        }

        let careless = Remains::of(&mut || _ = black_box(&[*black_box(&M); 64]));
        assert_eq!(needles.found_in(careless.bytes()), ["the message"]);
    }
}

#[test]
fn dropping_a_key_or_a_secret_wipes_it() {
    let key = || DecapsulationKey::<MlKem768>::from_seed(&SEED);
    let (ciphertext, secret) = key()
        .encapsulation_key()
        .encapsulate(&mut Replay(&M))
        .unwrap();
    let mut needles =
        Needles::of::<MlKem768>(key().encapsulation_key().as_bytes(), ciphertext.as_bytes());

    // Keys hold ŝ unreduced, but some runs of four coefficients are in range already.
    let bytes = ExpandedKey::from(&key()).to_bytes();
    let pairs = bytes[..1152]
        .chunks(3)
        .map(|b| u32::from_le_bytes([b[0], b[1], b[2], 0]));
    let s_hat = pairs.flat_map(|pair| (pair & 0xfff | pair >> 12 << 16).to_le_bytes());
    needles.0.push(("the secret vector", s_hat.collect()));

    let expanded = ExpandedKey::<MlKem768>::from_bytes(&*bytes).unwrap();
    let single_use = hazmat::single_use_key_from_seed::<MlKem768>(&SEED);
    let key_parts = &["the seed", "the secret vector"][..];
    for ([before, after], held) in [
        (around_drop(key()), key_parts),
        (around_drop(single_use), key_parts),
        (around_drop(expanded), key_parts),
        (around_drop(secret), &["the shared secret"]),
    ] {
        assert_eq!(needles.found_in(&before), held);
        assert_eq!(needles.found_in(&after), [""; 0]);
    }
}

/// The bytes of `value` before and after it is dropped in place.
fn around_drop<T>(value: T) -> [Vec<u8>; 2] {
    let mut place = MaybeUninit::new(value);
    let start = black_box(place.as_mut_ptr());
    // SAFETY: the bytes are inside `place`, and these types are arrays without padding.
    let byte = |i| unsafe { start.cast::<u8>().add(i).read_volatile() };
    let read = || (0..size_of::<T>()).map(byte).collect();
    let before = read();
    // SAFETY: the value is there, and is never used as a `T` again.
    unsafe { start.drop_in_place() };
    [before, read()]
}
