//! Vectors from a separate implementation of the wire format.

use std::sync::LazyLock;

use gtd_kem::hazmat::{self, encapsulate_with, single_use_key_from_seed};
use gtd_kem::{Ciphertext, Code, ParameterSet, sets};
use serde_json::Value;
use shake::Shake128;
use shake::digest::{ExtendableOutput, Update, XofReader};

static VECTORS: LazyLock<Value> =
    LazyLock::new(|| serde_json::from_str(include_str!("../vectors.json")).unwrap());

fn find(list: &str, key: &str, name: &str) -> &'static Value {
    let mut cases = VECTORS[list].as_array().unwrap().iter();
    cases.find(|case| case[key] == name).unwrap()
}

fn bytes<T: TryFrom<Vec<u8>, Error: std::fmt::Debug>>(value: &Value) -> T {
    hex::decode(value.as_str().unwrap())
        .unwrap()
        .try_into()
        .unwrap()
}

#[test]
fn every_vector_has_a_set_or_a_code() {
    assert_eq!(VECTORS["kems"].as_array().unwrap().len(), sets::ALL.len());
    assert_eq!(
        VECTORS["encodings"].as_array().unwrap().len(),
        Code::ALL.len()
    );
}

#[test]
fn encodings() {
    for &code in Code::ALL {
        let case = find("encodings", "code", code.name());
        let words = case["coefficients"].as_str().unwrap().split_whitespace();
        let expected: Vec<u16> = words.map(|word| word.parse().unwrap()).collect();
        let message = bytes(&case["m"]);
        let encoded = hazmat::encode(code, &message);
        assert_eq!(encoded[..], expected, "{code:?}");
        assert_eq!(hazmat::decode(code, &encoded), message, "{code:?}");
    }
}

test_each_set! {
    fn one_exchange<P>() {
        let case = find("kems", "set", P::INFO.name);
        let key = || single_use_key_from_seed::<P>(&bytes(&case["seed"]));
        assert_eq!(hex::encode(key().encapsulation_key().as_bytes()), case["ek"]);

        let (ciphertext, secret) = encapsulate_with(key().encapsulation_key(), &bytes(&case["m"]));
        assert_eq!(hex::encode(ciphertext.as_bytes()), case["ct"]);
        assert_eq!(hex::encode(secret.as_bytes()), case["key"]);
        assert_eq!(key().decapsulate(&ciphertext), secret);

        let mut corrupted = ciphertext.as_bytes().to_vec();
        corrupted[0] ^= 1;
        let rejected = key().decapsulate(&Ciphertext::from_bytes(&corrupted).unwrap());
        assert_eq!(hex::encode(rejected.as_bytes()), case["key_if_first_ct_bit_flipped"]);
    }
}

test_each_set! {
    fn hundred_exchanges<P>() {
        assert_eq!(accumulate::<P>(100), find("kems", "set", P::INFO.name)["accumulated_100"]);
    }
}

/// The figure is the one that Go's `crypto/mlkem` publishes.
#[test]
fn ten_thousand_ml_kem_exchanges() {
    assert_eq!(
        accumulate::<sets::MlKem768>(10_000),
        "8a518cc63da366322a8e7a818c7a0d63483cb3528d34a4cf42f35d5ad73f22fc"
    );
}

/// A hash of `rounds` exchanges and as many rejections, on inputs drawn from SHAKE128.
fn accumulate<P: ParameterSet>(rounds: usize) -> String {
    let mut inputs = Shake128::default().finalize_xof();
    let mut outputs = Shake128::default();
    let (mut seed, mut m, mut random) = ([0; 64], [0; 32], vec![0; P::INFO.ciphertext_len]);
    for _ in 0..rounds {
        inputs.read(&mut seed);
        inputs.read(&mut m);
        inputs.read(&mut random);

        let key = single_use_key_from_seed::<P>(&seed);
        let (ciphertext, secret) = encapsulate_with(key.encapsulation_key(), &m);
        outputs.update(key.encapsulation_key().as_bytes());
        outputs.update(ciphertext.as_bytes());
        outputs.update(secret.as_bytes());
        outputs.update(
            key.decapsulate(&Ciphertext::from_bytes(&random).unwrap())
                .as_bytes(),
        );
        assert_eq!(
            single_use_key_from_seed::<P>(&seed).decapsulate(&ciphertext),
            secret
        );
    }
    let mut digest = [0; 32];
    outputs.finalize_xof().read(&mut digest);
    hex::encode(digest)
}
