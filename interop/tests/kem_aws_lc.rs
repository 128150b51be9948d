//! The ML-KEM sets run through the same code as the others, so agreeing with aws-lc-rs checks it.

#![allow(clippy::unwrap_used, reason = "tests")]

use aws_lc_rs::kem as aws;
use gtd_kem::sets::{MlKem512, MlKem768, MlKem1024};
use gtd_kem::{Ciphertext, DecapsulationKey, EncapsulationKey, ExpandedKey, Fips203};

#[test]
fn ml_kem_512() {
    cross::<MlKem512>(&aws::ML_KEM_512);
}

#[test]
fn ml_kem_768() {
    cross::<MlKem768>(&aws::ML_KEM_768);
}

#[test]
fn ml_kem_1024() {
    cross::<MlKem1024>(&aws::ML_KEM_1024);
}

fn cross<P: Fips203>(algorithm: &'static aws::Algorithm) {
    for round in 0..200 {
        let ours = DecapsulationKey::<P>::generate(&mut getrandom::SysRng).unwrap();
        let public = aws::EncapsulationKey::new(algorithm, ours.encapsulation_key().as_bytes());
        let (ciphertext, sent) = public.unwrap().encapsulate().unwrap();
        let received = ours.decapsulate(&Ciphertext::from_bytes(ciphertext.as_ref()).unwrap());
        assert_eq!(received.as_bytes(), sent.as_ref());

        let theirs = aws::DecapsulationKey::generate(algorithm).unwrap();
        let public = theirs.encapsulation_key().unwrap().key_bytes().unwrap();
        let public = EncapsulationKey::<P>::from_bytes(public.as_ref()).unwrap();
        let (own_ciphertext, sent) = public.encapsulate(&mut getrandom::SysRng).unwrap();
        let received = theirs
            .decapsulate(own_ciphertext.as_bytes().into())
            .unwrap();
        assert_eq!(received.as_ref(), sent.as_bytes());

        // Private keys cross too, and both sides make the same of good and corrupted ciphertexts.
        let ours = ExpandedKey::from(&ours);
        let exported = aws::DecapsulationKey::new(algorithm, (*ours.to_bytes()).as_ref()).unwrap();
        let imported = ExpandedKey::<P>::from_bytes(theirs.key_bytes().unwrap().as_ref()).unwrap();
        for (ours, theirs, mut bytes) in [
            (ours, exported, ciphertext.as_ref().to_vec()),
            (imported, theirs, own_ciphertext.as_bytes().to_vec()),
        ] {
            bytes[3 * round] ^= round as u8 % 2;
            let secret = ours.decapsulate(&Ciphertext::from_bytes(&bytes).unwrap());
            assert_eq!(
                secret.as_bytes(),
                theirs.decapsulate(bytes[..].into()).unwrap().as_ref()
            );
        }
    }
}
