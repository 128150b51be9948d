//! `gtd-tls vector`: known answers for other implementations.

use anyhow::Result;
use gtd_kem::hazmat::{self, SetVisitor};
use gtd_kem::{Ciphertext, ParameterSet};
use serde::Serialize;

use crate::args::names;
use crate::args::usage::UsageError;
use crate::display::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The parameter set, such as GTD768-E8-992 or ML-KEM-768
    #[arg(long, value_name = "NAME")]
    set: String,

    /// The key's 64-byte seed, d then z. For tests only: other users can see a command line
    #[arg(long, value_name = "HEX")]
    seed: String,

    /// The 32-byte message to encapsulate
    #[arg(long, value_name = "HEX", required_unless_present = "ct")]
    m: Option<String>,

    /// Decapsulate this ciphertext instead
    #[arg(long, value_name = "HEX")]
    ct: Option<String>,

    /// Print JSON, as this command always does
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Vector {
    ek: String,
    ct: String,
    key: String,
}

type Compute = fn(&Args) -> Result<Vector>;

struct Sets(Vec<(&'static str, Compute)>);

impl SetVisitor for Sets {
    fn visit<P: ParameterSet>(&mut self) {
        self.0.push((P::INFO.name, compute::<P>));
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut sets = Sets(Vec::new());
    hazmat::for_each_set(&mut sets);
    let compute = names::find("set", &args.set, sets.0)?;
    output::print_json(&compute(args)?)
}

fn compute<P: ParameterSet>(args: &Args) -> Result<Vector> {
    let key_pair = hazmat::single_use_key_from_seed::<P>(&hex_array("--seed", &args.seed)?);
    let ek = hex::encode(key_pair.encapsulation_key().as_bytes());
    let message = args.m.as_ref().map(|m| hex_array("--m", m)).transpose()?;
    let (ciphertext, key) = match (&args.ct, message) {
        (Some(ct), _) => {
            let mut bytes = vec![0; P::INFO.ciphertext_len];
            decode_hex("--ct", ct, &mut bytes)?;
            let ciphertext = Ciphertext::<P>::from_bytes(&bytes)?;
            let key = key_pair.decapsulate(&ciphertext);
            (ciphertext, key)
        }
        (None, Some(message)) => hazmat::encapsulate_with(key_pair.encapsulation_key(), &message),
        (None, None) => return Err(UsageError("--m or --ct is needed".to_owned()).into()),
    };
    Ok(Vector {
        ek,
        ct: hex::encode(ciphertext.as_bytes()),
        key: hex::encode(key.as_bytes()),
    })
}

fn hex_array<const N: usize>(flag: &str, text: &str) -> Result<[u8; N], UsageError> {
    let mut bytes = [0; N];
    decode_hex(flag, text, &mut bytes)?;
    Ok(bytes)
}

/// Takes either case, a leading `0x` and any spacing. Unlike clap's, its errors quote no seed.
fn decode_hex(flag: &str, text: &str, bytes: &mut [u8]) -> Result<(), UsageError> {
    let digits: String = text.split_whitespace().collect();
    let digits = digits.strip_prefix("0x").unwrap_or(&digits);
    if let Some(index) = digits.find(|digit: char| !digit.is_ascii_hexdigit()) {
        let position = index + 1;
        return Err(UsageError(format!("{flag}: digit {position} is not hex")));
    }
    let (length, found) = (bytes.len(), digits.len());
    hex::decode_to_slice(digits, bytes).map_err(|_| {
        let needed = 2 * length;
        UsageError(format!(
            "{flag} needs {length} bytes ({needed} hex digits), but has {found} digits"
        ))
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded())]

        #[test]
        fn hex_reads_back_in_any_layout(bytes: [u8; 8], prefix in "(0x)?", gap in "[ \n]?") {
            let (head, tail) = bytes.split_at(3);
            let text = format!("{prefix}{}{gap}{}", hex::encode(head), hex::encode_upper(tail));
            prop_assert_eq!(hex_array("--m", &text).unwrap(), bytes);
        }

        #[test]
        fn only_hex_of_the_right_length_is_taken(text in "[0-9a-gé]{0,6}") {
            let valid = text.len() == 4 && !text.contains(['g', 'é']);
            prop_assert_eq!(hex_array::<2>("--m", &text).is_ok(), valid);
        }
    }
}
