//! Exchanges between the tracer's marks, for `interop/count-arm`.

use std::os::unix::process::parent_id;

use crate::kems::Contender;

/// One exchange in ten needs an extra block for its matrix, so the script takes a median.
const EXCHANGES: usize = 5;

pub(crate) fn run(contenders: &[Contender], names: impl Iterator<Item = String>) {
    for name in names {
        let is_named = |contender: &&Contender| contender.level == 768 && contender.name == name;
        let Some(Contender { exchange, .. }) = contenders.iter().find(is_named) else {
            continue;
        };
        exchange();
        for _ in 0..EXCHANGES {
            _ = parent_id();
            exchange();
            _ = parent_id();
            println!("{name}");
        }
    }
}
