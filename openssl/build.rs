//! Compiles the one function that has to be C, and keeps the module mapped once it is loaded.

use std::env;

fn main() {
    cc::Build::new().file("src/ffi/raise.c").compile("raise");
    println!("cargo::rerun-if-changed=src/ffi/raise.c");

    // aws-lc gives each thread a destructor, which would crash if OpenSSL had unmapped its code.
    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    if env::var_os("CARGO_CFG_UNIX").is_some() && !is_apple {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
