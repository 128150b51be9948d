//! Code geometry and decryption failure rates for ML-KEM variants.
