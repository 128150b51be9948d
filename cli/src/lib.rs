//! Measure, serve and analyse post-quantum TLS with smaller ciphertexts.
