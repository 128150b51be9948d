//! Tests and benchmarks against other implementations.
