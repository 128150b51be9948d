//! What a peer sends in a key exchange: KEM keys and ciphertexts, alone and within TLS shares.

#![no_main]

mod damage;
mod kem;
mod shares;

libfuzzer_sys::fuzz_target!(|input: (u8, u8, damage::Damage)| {
    let (layer, choice, damage) = input;
    match layer % 3 {
        0 => kem::check(choice.into(), &damage),
        1 => shares::check_client_share(choice.into(), &damage),
        _ => shares::check_server_share(choice.into(), &damage),
    }
});
