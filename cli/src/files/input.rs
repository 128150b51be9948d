//! Reading the files that users name, as their editors and shells saved them.
//!
//! A file may hold a private key, so buffers are sized once, never grown, and wiped on drop.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use zeroize::Zeroizing;

const MAX_FILE_MIB: usize = 4;
const MAX_FILE_BYTES: usize = MAX_FILE_MIB << 20;

/// Reads a text file in any encoding that [`decode_text`] knows.
pub(crate) fn read_text(path: &Path) -> Result<Zeroizing<String>> {
    read(path, decode_text)
}

/// Reads a file of limited size and parses it. Every error names the file.
pub(crate) fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    read_bytes(path)
        .and_then(|bytes| parse(&bytes))
        .with_context(|| format!("cannot read {}", path.display()))
}

/// The start of an error about a file that was read, but does not hold what is needed.
pub(crate) fn cannot_use(path: &Path) -> String {
    format!("cannot use {}", path.display())
}

fn read_bytes(path: &Path) -> Result<Zeroizing<Vec<u8>>> {
    ensure!(!path.is_dir(), "it is a directory");
    let file = File::open(path)?;
    // A pipe reports no length, so the limit applies to what is read.
    let expected = match usize::try_from(file.metadata()?.len()) {
        Ok(length @ 1..MAX_FILE_BYTES) => length,
        _ => MAX_FILE_BYTES,
    };
    let mut bytes = Zeroizing::new(Vec::with_capacity(expected + 1));
    file.take(MAX_FILE_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() <= MAX_FILE_BYTES,
        "it is larger than the limit of {MAX_FILE_MIB} MiB"
    );
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, drops byte-order marks and turns every line ending into `\n`.
///
/// Our formats are ASCII. Bytes of a legacy code page can stand only in comments and titles, so
/// they become U+FFFD and no code page is guessed.
pub(crate) fn decode_text(bytes: &[u8]) -> Result<Zeroizing<String>> {
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => normalise(utf16(bytes, u16::from_le_bytes), bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => normalise(utf16(bytes, u16::from_be_bytes), bytes),
        _ => normalise(utf8(bytes), bytes),
    }
}

fn utf8(bytes: &[u8]) -> impl Iterator<Item = char> {
    bytes.utf8_chunks().flat_map(|chunk| {
        let invalid = chunk.invalid().first().map(|_| char::REPLACEMENT_CHARACTER);
        chunk.valid().chars().chain(invalid)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> impl Iterator<Item = char> {
    let (pairs, odd_byte) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
        .chain(odd_byte.first().map(|_| char::REPLACEMENT_CHARACTER))
}

fn normalise(characters: impl Iterator<Item = char>, source: &[u8]) -> Result<Zeroizing<String>> {
    // The worst case is a three-byte U+FFFD for every byte.
    let mut text = Zeroizing::new(String::with_capacity(3 * source.len()));
    let mut previous = None;
    for character in characters {
        match character {
            '\0' => return Err(anyhow!("it is not text in UTF-8 or UTF-16")),
            // Joining files leaves marks in the middle too.
            '\u{FEFF}' => {}
            '\n' if previous == Some('\r') => {}
            '\r' => text.push('\n'),
            _ => text.push(character),
        }
        previous = Some(character);
    }
    Ok(text)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn every_encoding_and_line_ending_gives_the_same_text(
            text in "[ -~][ -~é€😀\n]{0,40}",
            mark in "\u{FEFF}?",
            ending in "\n|\r\n|\r",
        ) {
            let saved = mark + &text.replace('\n', &ending);
            let little = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [little, big, saved.into_bytes()] {
                prop_assert_eq!(&*decode_text(&bytes).unwrap(), &text);
            }
        }

        #[test]
        fn decoding_never_outgrows_its_buffer(bytes: Vec<u8>) {
            if let Ok(text) = decode_text(&bytes) {
                prop_assert!(text.len() <= 3 * bytes.len());
            }
        }
    }

    #[test]
    fn a_legacy_code_page_keeps_its_ascii() {
        assert_eq!(*decode_text(b"caf\xE9 1").unwrap(), "caf\u{FFFD} 1");
    }

    #[test]
    fn binary_data_is_not_text() {
        assert!(decode_text(b"PK\x03\x04\0\0").is_err());
    }

    #[test]
    fn the_size_limit_is_exact() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE_BYTES as u64).unwrap();
        assert_eq!(read_bytes(file.path()).unwrap().len(), MAX_FILE_BYTES);
        file.as_file().set_len(MAX_FILE_BYTES as u64 + 1).unwrap();
        let error = read_bytes(file.path()).unwrap_err();
        assert!(error.to_string().contains("limit of 4 MiB"));
    }
}
