use crate::bounds::rate::FailureRate;
use crate::codes::message_code::MessageCode;
use crate::error::Error;
use crate::noise::parameters::{Parameters, WIDTHS};
use crate::progress::Progress;

impl MessageCode {
    /// Finds the widths with the smallest ciphertext whose bound for the worst message is at most
    /// `log2_target`, if there are any. Of two equal sizes, the lower bound wins.
    ///
    /// It relies on the bound never rising with a width.
    pub fn smallest_ciphertext(
        &self,
        k: usize,
        log2_target: f64,
        progress: Progress<'_>,
    ) -> Result<Option<(Parameters, FailureRate)>, Error> {
        if !(log2_target.is_finite() && log2_target < 0.0) {
            let reason = format!("the target must be a rate below 1, not 2^{log2_target}");
            return Err(Error::Parameter(reason));
        }
        let meeting = |du, dv| {
            let parameters = Parameters::new(k, du, dv)?;
            let rate = self.failure_rate(parameters, &|_, _| ())?;
            Ok((rate.log2_worst_message_bound <= log2_target).then_some((parameters, rate)))
        };
        let rank = |(parameters, rate): (Parameters, FailureRate)| {
            (parameters.ciphertext_len(), rate.log2_worst_message_bound)
        };

        let (widest, mut best) = (*WIDTHS.end(), None);
        // A narrower u needs a v at least as wide, so the search follows one staircase.
        let mut dv = *WIDTHS.start();
        for du in WIDTHS.rev() {
            progress((widest - du).into(), widest.into());
            let mut found = meeting(du, dv)?;
            if found.is_none() && meeting(du, widest)?.is_none() {
                break;
            }
            while found.is_none() {
                dv += 1;
                found = meeting(du, dv)?;
            }
            if best.is_none() || found.map(rank) < best.map(rank) {
                best = found;
            }
        }
        Ok(best)
    }
}
