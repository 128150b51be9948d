use gtd_kem::Code;

use crate::bounds::bw32;
use crate::bounds::union_bound;
use crate::codes::message_code::MessageCode;
use crate::error::Error;
use crate::noise::model::Noise;
use crate::noise::parameters::Parameters;
use crate::progress::Progress;

/// The probability that a fresh key decrypts a fresh ciphertext wrongly. No figure exceeds 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FailureRate {
    /// An upper bound for a random message, proven within the noise model.
    pub log2_bound: f64,
    /// The same for the message that fails most often. This is the figure to certify a set by.
    pub log2_worst_message_bound: f64,
    /// A saddlepoint approximation for a random message, comparable with ML-KEM's published rates.
    /// BW32 has none.
    pub log2_estimate: Option<f64>,
    /// A looser bound for a random message, with Gaussians in place of the factors of each product.
    /// It is the only one that BW32 has, and a cross-check for the other codes.
    pub log2_gaussian_bound: f64,
}

impl MessageCode {
    /// Computes the failure rate on all cores.
    pub fn failure_rate(
        &self,
        parameters: Parameters,
        progress: Progress<'_>,
    ) -> Result<FailureRate, Error> {
        self.check_fills_polynomial()?;
        let noise = Noise::new(parameters, self.dimension());
        let log2 = |probability: f64| probability.clamp(f64::MIN_POSITIVE, 1.0).log2();
        if *self == Self::Shipped(Code::Bw32) {
            let bound = log2(bw32::bound(&noise, progress));
            return Ok(FailureRate {
                log2_bound: bound,
                log2_worst_message_bound: bound,
                log2_estimate: None,
                log2_gaussian_bound: bound,
            });
        }
        let sums = union_bound::sum(&*self.codebook()?, &noise, progress)?;
        Ok(FailureRate {
            log2_bound: log2(sums.bound),
            log2_worst_message_bound: log2(sums.worst_message_bound),
            log2_estimate: Some(log2(sums.estimate)),
            log2_gaussian_bound: log2(sums.gaussian_bound),
        })
    }
}
