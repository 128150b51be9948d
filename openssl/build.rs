//! Compiles the one function that has to be C.

fn main() {
    cc::Build::new().file("src/ffi/raise.c").compile("raise");
    println!("cargo::rerun-if-changed=src/ffi/raise.c");
}
