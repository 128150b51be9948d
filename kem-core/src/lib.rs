//! Experimental ML-KEM variants with smaller ciphertexts.
