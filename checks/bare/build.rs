//! Turns gtd-kem's vectors into Rust, since the programs have no files and no heap.

use std::error::Error;
use std::fmt::Write;
use std::path::Path;

const VECTORS: &str = "../../kem-core/tests/vectors.json";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={VECTORS}");
    let vectors: serde_json::Value = serde_json::from_slice(&std::fs::read(VECTORS)?)?;
    let mut rust = String::new();
    for vector in vectors["kems"].as_array().ok_or("no vectors")? {
        write!(rust, "Vector {{ set: {},", vector["set"])?;
        for field in [
            "seed",
            "m",
            "ek",
            "ct",
            "key",
            "key_if_first_ct_bit_flipped",
        ] {
            let bytes = hex::decode(vector[field].as_str().ok_or(field)?)?;
            write!(rust, "{field}: &{bytes:?},")?;
        }
        rust.push_str("},");
    }
    let out = Path::new(&std::env::var("OUT_DIR")?).join("vectors.rs");
    Ok(std::fs::write(out, format!("&[{rust}]"))?)
}
