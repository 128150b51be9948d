//! A plugin for `qemu-aarch64`, `qemu-arm` and `qemu-riscv32`, which watches a guest that has one thread.
//!
//! The guest calls `getppid` before and after a stretch of work. The plugin then starts a line on
//! standard output with the number of instructions, a hash of their addresses, and a hash of the
//! addresses that they read and wrote. The guest ends the line with the stretch's name.
//!
//! With the argument `opcodes=FOLDER`, the instructions of stretch n go to `FOLDER/n`, counted from
//! 1, as `llvm-mc --disassemble` reads them.

// Only qemu has the functions that it calls, and only Linux links without them.
#![cfg_attr(any(test, not(target_os = "linux")), allow(unused))]
#![allow(unsafe_code, reason = "a test harness behind qemu's C interface")]

#[cfg(all(target_os = "linux", not(test)))]
mod qemu;
mod stretch;
