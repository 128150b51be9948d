use anyhow::Result;
use gtd_dfr::{Code, MessageCode};
use gtd_kem::SetInfo;

use super::report::RateReport;
use crate::display::progress::with_bar;

/// What the search found at one k.
pub(super) struct Level {
    pub(super) standard: &'static SetInfo,
    pub(super) goal: Goal,
    pub(super) smallest: Vec<(Code, Option<RateReport>)>,
}

/// What the search makes small.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Goal {
    Ciphertext,
    KeyAndCiphertext,
}

impl Level {
    pub(super) fn search(
        standard: &'static SetInfo,
        goal: Goal,
        codes: &[Code],
        bits: f64,
    ) -> Result<Self> {
        let search = match goal {
            Goal::Ciphertext => MessageCode::smallest_ciphertext,
            Goal::KeyAndCiphertext => MessageCode::smallest_key_and_ciphertext,
        };
        let smallest = codes.iter().map(|&code| {
            let label = format!("searching {} at k = {}", code.name(), standard.k);
            let found = with_bar(&label, |progress| {
                search(&code.into(), standard.k, -bits, progress)
            })?;
            Ok((
                code,
                found.map(|(parameters, rate)| RateReport::new(parameters, rate)),
            ))
        });
        let smallest = smallest.collect::<Result<_>>()?;
        Ok(Self {
            standard,
            goal,
            smallest,
        })
    }

    /// The bytes by which the ciphertext is smaller than ML-KEM's.
    pub(super) fn saved(&self, rate: &RateReport) -> isize {
        self.standard.ciphertext_len as isize - rate.scheme.ciphertext_bytes as isize
    }

    /// The same for the key and the ciphertext together.
    pub(super) fn total_saved(&self, rate: &RateReport) -> isize {
        self.saved(rate) + self.standard.encapsulation_key_len as isize
            - rate.scheme.key_bytes as isize
    }
}

impl Goal {
    pub(super) fn size(self, key_bytes: usize, ciphertext_bytes: usize) -> usize {
        match self {
            Self::Ciphertext => ciphertext_bytes,
            Self::KeyAndCiphertext => key_bytes + ciphertext_bytes,
        }
    }
}
