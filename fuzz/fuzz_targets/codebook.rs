//! Codebook files, decoded as the tool decodes them.

#![no_main]

#[allow(dead_code)]
#[path = "../../cli/src/files/input.rs"]
mod input;

use gtd_dfr::Codebook;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = input::decode_text(bytes) else {
        return;
    };
    if let Ok(codebook) = Codebook::parse(&text) {
        assert_eq!(codebook.words().len(), 1 << codebook.dimension());
        let json = format!("{:?}", codebook.words());
        assert_eq!(Codebook::parse(&json).ok(), Some(codebook));
    }
});
