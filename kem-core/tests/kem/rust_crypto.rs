//! The `kem` feature, from code that knows only the traits.

use gtd_kem::sets::{Gtd512E8_736, Gtd768Bw32_896x1024, Gtd768E8_992, Gtd1024Bw32_1280, MlKem768};
use gtd_kem::{DecapsulationKey, Reusable};
use kem::{Decapsulate, Encapsulate, FromSeed, Kem, KeyExport, KeyInit, TryKeyInit};

use crate::rng;

fn exchange<K>()
where
    K: Reusable + Kem<DecapsulationKey: Decapsulate<Kem = K> + KeyExport + KeyInit>,
{
    let (dk, ek) = K::generate_keypair_from_rng(&mut rng(1));
    let parsed = K::EncapsulationKey::new_from_slice(&ek.to_bytes()).unwrap();
    let (ciphertext, sent) = parsed.encapsulate_with_rng(&mut rng(2));
    assert_eq!(
        K::from_seed(&dk.to_bytes()).0.decapsulate(&ciphertext),
        sent
    );

    // The same randomness gives the same bytes through the crate's own methods.
    let own = DecapsulationKey::<K>::generate(&mut rng(1)).unwrap();
    let (own_ciphertext, own_secret) = own.encapsulation_key().encapsulate(&mut rng(2)).unwrap();
    assert_eq!(own_ciphertext.as_bytes(), &ciphertext[..]);
    assert_eq!(own_secret.as_bytes()[..], sent[..]);

    let unreduced = vec![0xff; K::INFO.encapsulation_key_len];
    let parsed = K::EncapsulationKey::new_from_slice(&unreduced);
    assert_eq!(parsed.is_ok(), K::INFO.dt < 12);
}

#[test]
fn the_traits_do_what_the_methods_do() {
    exchange::<Gtd512E8_736>();
    exchange::<Gtd768E8_992>();
    exchange::<MlKem768>();
    exchange::<Gtd768Bw32_896x1024>();
    exchange::<Gtd1024Bw32_1280>();
}
