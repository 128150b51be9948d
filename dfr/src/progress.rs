/// Receives the steps done and the steps expected, from any thread. The latter may change on the
/// way. `&|_, _| ()` ignores them.
pub type Progress<'a> = &'a (dyn Fn(u64, u64) + Sync);
