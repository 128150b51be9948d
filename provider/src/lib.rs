//! Experimental post-quantum groups for rustls with smaller server shares.
