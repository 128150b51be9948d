use core::fmt;

/// Why an input was refused or an operation could not run.
///
/// A corrupted ciphertext of the right length is no error: it decapsulates to an unrelated secret.
#[derive(Clone, Copy, Debug, Eq, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// A key or ciphertext has the wrong length for its parameter set.
    Length {
        /// The bytes that the set needs.
        expected: usize,
        /// The bytes that were given.
        actual: usize,
    },
    /// An encapsulation key has a coefficient of 3329 or more (FIPS 203, 7.2).
    Modulus,
    /// An expanded key's hash does not match its encapsulation key (FIPS 203, 7.3).
    KeyHash,
    /// The random number generator failed.
    Rng,
    /// K-PKE was asked for with a rank or a width that it does not have.
    Parameters,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Length { expected, actual } => {
                return write!(f, "wrong length: expected {expected} bytes, got {actual}");
            }
            Self::Modulus => "the encapsulation key has a coefficient of 3329 or more",
            Self::KeyHash => "the expanded key's hash does not match its encapsulation key",
            Self::Rng => "the random number generator failed",
            Self::Parameters => "k must be from 2 to 4, and d_t, d_u and d_v from 1 to 12",
        })
    }
}

impl core::error::Error for Error {}

pub(crate) fn check_length(bytes: &[u8], expected: usize) -> Result<(), Error> {
    match bytes.len() {
        actual if actual == expected => Ok(()),
        actual => Err(Error::Length { expected, actual }),
    }
}
