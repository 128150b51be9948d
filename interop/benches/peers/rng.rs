//! One generator for every library that lets its caller choose.

use aws_lc_rs::error::Unspecified;
use rand_core::{TryCryptoRng, TryRng, utils};

/// The generator that rustls-gtd draws from.
pub(crate) struct AwsLcRng;

impl TryRng for AwsLcRng {
    type Error = Unspecified;

    fn try_next_u32(&mut self) -> Result<u32, Unspecified> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Unspecified> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Unspecified> {
        aws_lc_rs::rand::fill(bytes)
    }
}

impl TryCryptoRng for AwsLcRng {}
