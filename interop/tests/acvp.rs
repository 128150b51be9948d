//! NIST's ACVP vectors for FIPS 203, which the repository does not carry.

#![allow(clippy::unwrap_used, reason = "tests")]

use std::path::Path;

use gtd_kem::sets::{MlKem512, MlKem768, MlKem1024};
use gtd_kem::{Ciphertext, DecapsulationKey, EncapsulationKey, ExpandedKey, Fips203, hazmat};
use serde_json::Value;

#[test]
#[ignore = "needs NIST's keygen.json and encap-decap.json in the folder GTD_ACVP_DIR"]
fn all_240_cases_pass() {
    let folder = std::env::var_os("GTD_ACVP_DIR").expect("GTD_ACVP_DIR is not set");
    let mut cases = 0;
    for file in ["keygen.json", "encap-decap.json"] {
        let path = Path::new(&folder).join(file);
        let text = std::fs::read(&path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
        let vectors: Value = serde_json::from_slice(&text).unwrap();
        for group in vectors["testGroups"].as_array().unwrap() {
            let check = match group["parameterSet"].as_str().unwrap() {
                "ML-KEM-512" => check::<MlKem512>,
                "ML-KEM-768" => check::<MlKem768>,
                "ML-KEM-1024" => check::<MlKem1024>,
                other => panic!("unknown set {other}"),
            };
            for case in group["tests"].as_array().unwrap() {
                println!("{file}, case {}", case["tcId"]);
                check(group["function"].as_str().unwrap_or("keyGen"), case);
                cases += 1;
            }
        }
    }
    assert_eq!(cases, 240);
}

fn check<P: Fips203>(function: &str, case: &Value) {
    let field = |name: &str| hex::decode(case[name].as_str().unwrap()).unwrap();
    let ek = || EncapsulationKey::<P>::from_bytes(&field("ek"));
    let dk = || ExpandedKey::<P>::from_bytes(&field("dk"));
    match function {
        "keyGen" => {
            let seed = [field("d"), field("z")].concat().try_into().unwrap();
            let key = DecapsulationKey::<P>::from_seed(&seed);
            assert_eq!(key.encapsulation_key().as_bytes(), field("ek"));
            assert_eq!((*ExpandedKey::from(&key).to_bytes()).as_ref(), field("dk"));
        }
        "encapsulation" => {
            let m = field("m").try_into().unwrap();
            let (ciphertext, secret) = hazmat::encapsulate_with(&ek().unwrap(), &m);
            assert_eq!(ciphertext.as_bytes(), field("c"));
            assert_eq!(secret.as_bytes()[..], field("k"));
        }
        "decapsulation" => {
            let secret = dk()
                .unwrap()
                .decapsulate(&Ciphertext::from_bytes(&field("c")).unwrap());
            assert_eq!(secret.as_bytes()[..], field("k"));
        }
        "encapsulationKeyCheck" => assert_eq!(ek().is_ok(), case["testPassed"]),
        "decapsulationKeyCheck" => assert_eq!(dk().is_ok(), case["testPassed"]),
        other => panic!("unknown function {other}"),
    }
}
