use std::borrow::Cow;

use gtd_kem::Code;

use crate::codes::codebook::Codebook;
use crate::error::Error;
use crate::ring::N;

/// A way to turn a message into a polynomial: the subject of every analysis in this crate.
///
/// A code of dimension ℓ fills ν = 256/ℓ blocks, and block j holds the positions j, j + ν, …
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageCode {
    /// A code of `gtd-kem`, with its own encoder and decoder.
    Shipped(Code),
    /// Any codebook, decoded to the nearest word in toroidal distance.
    Custom(Codebook),
}

impl MessageCode {
    /// The number ℓ of coefficients in a block.
    pub fn dimension(&self) -> usize {
        match self {
            Self::Shipped(code) => code.dimension(),
            Self::Custom(codebook) => codebook.dimension(),
        }
    }

    pub(crate) fn codebook(&self) -> Result<Cow<'_, Codebook>, Error> {
        match self {
            Self::Shipped(code) => Codebook::shipped(*code).map(Cow::Owned),
            Self::Custom(codebook) => Ok(Cow::Borrowed(codebook)),
        }
    }

    pub(crate) fn check_fills_polynomial(&self) -> Result<(), Error> {
        let dimension = self.dimension();
        if !N.is_multiple_of(dimension) {
            return Err(Error::Codebook(format!(
                "words of {dimension} entries cannot fill {N} coefficients: use 1, 2, 4 or 8"
            )));
        }
        Ok(())
    }
}

impl From<Code> for MessageCode {
    fn from(code: Code) -> Self {
        Self::Shipped(code)
    }
}

impl From<Codebook> for MessageCode {
    fn from(codebook: Codebook) -> Self {
        Self::Custom(codebook)
    }
}
