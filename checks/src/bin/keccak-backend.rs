//! Prints which Keccak this build runs on this processor.

use keccak::{Backend, BackendClosure, Keccak};

struct Print;

impl BackendClosure for Print {
    fn call_once<B: Backend>(self) {
        println!("{}", std::any::type_name::<B>());
    }
}

fn main() {
    Keccak::new().with_backend(Print);
}
