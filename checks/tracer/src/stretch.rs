//! What the guest did between two marks.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write as _};
use std::path::Path;

/// Instructions that run in a row.
pub(crate) struct Block {
    pub(crate) address: u64,
    pub(crate) opcodes: Vec<Vec<u8>>,
}

#[derive(Default)]
pub(crate) struct Stretch {
    blocks: Vec<&'static Block>,
    data: DefaultHasher,
}

impl Stretch {
    pub(crate) fn run(&mut self, block: &'static Block) {
        self.blocks.push(block);
    }

    pub(crate) fn access(&mut self, address: u64) {
        self.data.write_u64(address);
    }

    pub(crate) fn print(&self) -> io::Result<()> {
        let mut code = DefaultHasher::new();
        for block in &self.blocks {
            code.write_u64(block.address);
        }
        let (count, code, data) = (self.opcodes().count(), code.finish(), self.data.finish());
        write!(io::stdout(), "{count} {code:016x} {data:016x} ")?;
        io::stdout().flush()
    }

    pub(crate) fn save(&self, path: &Path) -> io::Result<()> {
        let mut text = String::new();
        for byte in self.opcodes().flatten() {
            _ = writeln!(text, "{byte}");
        }
        std::fs::write(path, text)
    }

    fn opcodes(&self) -> impl Iterator<Item = &Vec<u8>> {
        self.blocks.iter().flat_map(|block| &block.opcodes)
    }
}
