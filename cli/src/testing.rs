//! Settings shared by the property tests.

use proptest::test_runner::{Config, RngSeed};

/// A fixed seed, so that a failure repeats on every machine.
pub(crate) fn seeded() -> Config {
    Config {
        cases: 512,
        rng_seed: RngSeed::Fixed(3329),
        failure_persistence: None,
        ..Config::default()
    }
}
