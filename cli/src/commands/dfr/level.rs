use anyhow::Result;
use gtd_dfr::{Code, MessageCode};
use gtd_kem::SetInfo;

use super::progress::with_bar;
use super::report::RateReport;

/// What the search found at one k.
pub(super) struct Level {
    pub(super) standard: &'static SetInfo,
    pub(super) smallest: Vec<(Code, Option<RateReport>)>,
}

impl Level {
    pub(super) fn search(standard: &'static SetInfo, codes: &[Code], bits: f64) -> Result<Self> {
        let smallest = codes.iter().map(|&code| {
            let label = format!("searching {} at k = {}", code.name(), standard.k);
            let found = with_bar(&label, |progress| {
                MessageCode::from(code).smallest_ciphertext(standard.k, -bits, progress)
            })?;
            Ok((
                code,
                found.map(|(parameters, rate)| RateReport::new(parameters, rate)),
            ))
        });
        let smallest = smallest.collect::<Result<_>>()?;
        Ok(Self { standard, smallest })
    }

    pub(super) fn saved(&self, rate: &RateReport) -> isize {
        self.standard.ciphertext_len as isize - rate.ciphertext_bytes as isize
    }
}
