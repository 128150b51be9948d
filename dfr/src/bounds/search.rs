//! Choosing widths. The searches rely on the bound never rising with a width.

use crate::bounds::rate::FailureRate;
use crate::codes::message_code::MessageCode;
use crate::error::Error;
use crate::noise::parameters::{LOSSLESS, Parameters, WIDTHS};
use crate::progress::Progress;

impl MessageCode {
    /// Finds the widths with the smallest ciphertext whose bound for the worst message is at most
    /// `log2_target`, if there are any. The key is not compressed. Of two equal sizes, the lower
    /// bound wins.
    ///
    /// It relies on the bound never rising with a width.
    pub fn smallest_ciphertext(
        &self,
        k: usize,
        log2_target: f64,
        progress: Progress<'_>,
    ) -> Result<Option<(Parameters, FailureRate)>, Error> {
        self.smallest(k, LOSSLESS, log2_target, progress)
    }

    /// As [`Self::smallest_ciphertext`], but compresses the key too, and minimises the two together.
    /// Of two equal bounds, the smaller key wins.
    pub fn smallest_key_and_ciphertext(
        &self,
        k: usize,
        log2_target: f64,
        progress: Progress<'_>,
    ) -> Result<Option<(Parameters, FailureRate)>, Error> {
        self.smallest(k, *WIDTHS.start(), log2_target, progress)
    }

    /// The lowest [`FailureRate::log2_worst_message_bound`] among `candidates`, or 0 without any.
    /// It is quicker than computing each.
    pub fn lowest_bound(&self, candidates: &[Parameters]) -> Result<f64, Error> {
        let noises = candidates.iter().map(|&parameters| self.noise(parameters));
        let mut noises = noises.collect::<Result<Vec<_>, _>>()?;
        // The likely winner goes first, so that the others are given up early.
        noises.sort_by(|a, b| a.variance().total_cmp(&b.variance()));
        noises.iter().try_fold(0.0, |lowest: f64, noise| {
            let rate = self.rate_below(noise, lowest, &|_, _| ())?;
            Ok(lowest.min(rate.log2_worst_message_bound))
        })
    }

    fn smallest(
        &self,
        k: usize,
        narrowest_key: u32,
        log2_target: f64,
        progress: Progress<'_>,
    ) -> Result<Option<(Parameters, FailureRate)>, Error> {
        if !(log2_target.is_finite() && log2_target < 0.0) {
            let reason = format!("the target must be a rate below 1, not 2^{log2_target}");
            return Err(Error::Parameter(reason));
        }
        let mut pairs = Vec::new();
        for dt in narrowest_key..=LOSSLESS {
            pairs.extend(WIDTHS.map(|du| (dt, du)));
        }
        // Any order gives the same answer. Most lie near 10 bits, with an even split between t and
        // u, and a good one found early rules out the rest by size.
        let usual = 10 + narrowest_key.max(10);
        pairs.sort_by_key(|&(dt, du)| ((dt + du).abs_diff(usual), dt.abs_diff(du)));

        let mut search = Search {
            code: self,
            log2_target,
            missed: Vec::new(),
            best: None,
        };
        for (done, &(dt, du)) in (0..).zip(&pairs) {
            progress(done, pairs.len() as u64);
            let by_dv = WIDTHS.map(|dv| Parameters::new(k, du, dv)?.with_dt(dt));
            search.try_narrowest(by_dv.collect::<Result<_, _>>()?)?;
        }
        let Some((parameters, rate)) = search.best else {
            return Ok(None);
        };
        Ok(Some((
            parameters,
            self.tighten(&self.noise(parameters)?, rate)?,
        )))
    }
}

struct Search<'a> {
    code: &'a MessageCode,
    log2_target: f64,
    missed: Vec<Parameters>,
    best: Option<(Parameters, FailureRate)>,
}

impl Search<'_> {
    /// Finds the first of `candidates`, which widen, that meets the target and could be the best.
    fn try_narrowest(&mut self, mut candidates: Vec<Parameters>) -> Result<(), Error> {
        let is_small = |&candidate: &Parameters| {
            self.best
                .is_none_or(|(best, _)| size(candidate) <= size(best))
        };
        candidates.retain(|candidate| is_small(candidate) && !self.is_ruled_out(candidate));
        let [narrowest, wider @ ..] = &candidates[..] else {
            return Ok(());
        };
        if self.meets_target(*narrowest)? {
            return Ok(());
        }
        // If even the widest misses, so do all between.
        if let [between @ .., widest] = wider
            && self.meets_target(*widest)?
        {
            for &candidate in between {
                if self.meets_target(candidate)? {
                    break;
                }
            }
        }
        Ok(())
    }

    fn is_ruled_out(&self, candidate: &Parameters) -> bool {
        self.missed.iter().any(|missed| {
            candidate.dt() <= missed.dt()
                && candidate.du() <= missed.du()
                && candidate.dv() <= missed.dv()
        })
    }

    /// Also records the outcome.
    fn meets_target(&mut self, candidate: Parameters) -> Result<bool, Error> {
        let noise = self.code.noise(candidate)?;
        let rate = self.code.rate_below(&noise, self.log2_target, &|_, _| ())?;
        let found = (candidate, rate);
        if rate.log2_worst_message_bound > self.log2_target {
            self.missed.push(candidate);
            return Ok(false);
        }
        if self.best.is_none_or(|best| rank(found) < rank(best)) {
            self.best = Some(found);
        }
        Ok(true)
    }
}

fn size(parameters: Parameters) -> usize {
    parameters.encapsulation_key_len() + parameters.ciphertext_len()
}

/// From k = 3 up, d_t and d_u may be swapped for the same bound, but for floating-point error.
fn rank((parameters, rate): (Parameters, FailureRate)) -> (usize, i64, u32) {
    let microbits = (rate.log2_worst_message_bound * 1e6).round() as i64;
    (size(parameters), microbits, parameters.dt())
}
