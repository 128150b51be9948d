//! Compiles the one function that has to be C, and keeps the module's aws-lc apart from its host.

use std::env;

fn main() {
    cc::Build::new().file("src/ffi/raise.c").compile("raise");
    println!("cargo::rerun-if-changed=src/ffi/raise.c");

    let is_apple = env::var("CARGO_CFG_TARGET_VENDOR").is_ok_and(|vendor| vendor == "apple");
    if env::var_os("CARGO_CFG_UNIX").is_some() && !is_apple {
        // aws-lc gives each thread a destructor, which would crash if OpenSSL had unmapped its code.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
        // It would also take `OPENSSL_memory_alloc` and the like from a host that has them.
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodynamic-undefined-weak");
    }
}
