//! Every code and every kind of key, and little else, to be searched for divisions.

#![no_std]
#![no_main]

use core::hint::black_box;

use gtd_bare::Counter;
use gtd_kem::sets::{Gtd768Bw32_800x896, Gtd768E8_992, Gtd1024D4_1440, Gtd1024Mtd2_1440, MlKem512};
use gtd_kem::{
    Ciphertext, DecapsulationKey, EncapsulationKey, Error, ExpandedKey, ParameterSet, SingleUseKey,
};

gtd_bare::main!(all_agree);

fn all_agree() -> bool {
    black_box(deliberate_division(black_box(7), black_box(3)));
    let exchanges = [
        single_use::<Gtd768Bw32_800x896>,
        single_use::<Gtd1024D4_1440>,
        single_use::<Gtd1024Mtd2_1440>,
        stored,
    ];
    exchanges.iter().all(|exchange| exchange() == Ok(true))
}

/// The one division that the search must find.
#[inline(never)]
fn deliberate_division(a: u32, b: u32) -> u32 {
    a / b
}

fn single_use<P: ParameterSet>() -> Result<bool, Error> {
    let key = SingleUseKey::<P>::generate(&mut Counter(0))?;
    let public = EncapsulationKey::<P>::from_bytes(key.encapsulation_key().as_bytes())?;
    let (ciphertext, sent) = public.encapsulate(&mut Counter(1))?;
    Ok(key.decapsulate(&Ciphertext::from_bytes(ciphertext.as_bytes())?) == sent)
}

fn stored() -> Result<bool, Error> {
    let key = DecapsulationKey::<MlKem512>::generate(&mut Counter(2))?;
    let key = ExpandedKey::<MlKem512>::from_bytes(&*ExpandedKey::from(&key).to_bytes())?;
    let (ciphertext, sent) = key.encapsulation_key().encapsulate(&mut Counter(3))?;
    let mut agree = key.decapsulate(&ciphertext) == sent;

    let key = DecapsulationKey::<Gtd768E8_992>::from_seed(&[4; 64]);
    let (ciphertext, sent) = key.encapsulation_key().encapsulate(&mut Counter(5))?;
    agree &= key.decapsulate(&ciphertext) == sent;

    #[cfg(feature = "hazmat")]
    {
        let (ciphertext, sent) =
            gtd_kem::hazmat::encapsulate_with(key.encapsulation_key(), &[6; 32]);
        agree &= key.decapsulate(&ciphertext) == sent;
    }
    #[cfg(feature = "kem")]
    {
        let (ciphertext, sent) =
            kem::Encapsulate::encapsulate_with_rng(key.encapsulation_key(), &mut Counter(7));
        agree &= kem::Decapsulate::decapsulate(&key, &ciphertext) == sent;
    }
    Ok(agree)
}
