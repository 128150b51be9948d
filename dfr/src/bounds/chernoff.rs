//! From a log-MGF K to the probability of reaching a threshold T.

use std::f64::consts::{PI, SQRT_2};

/// P(X ≥ T), in natural logarithms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tail {
    /// The t that was used.
    pub(crate) tilt: f64,
    /// K(t) − tT. Every t ≥ 0 gives a valid bound, so the search affects only its tightness.
    pub(crate) ln_bound: f64,
    /// The bound times the saddlepoint factor.
    pub(crate) ln_estimate: f64,
}

impl Tail {
    /// Of an event that cannot occur.
    pub(crate) const EMPTY: Self = Self {
        tilt: 0.0,
        ln_bound: f64::NEG_INFINITY,
        ln_estimate: f64::NEG_INFINITY,
    };
}

/// Minimises the convex K(t) − tT by Newton's method from `guess`, falling back on bisection.
///
/// `log_mgf` may be infinite above some t.
pub(crate) fn tail(log_mgf: impl Fn(f64) -> f64, threshold: f64, guess: f64) -> Tail {
    /// The relative step of the finite differences.
    const STEP: f64 = 1e-3;
    /// The search ends when it expects to gain less than this.
    const GAIN: f64 = 1e-4;

    let mut best = Tail {
        tilt: 0.0,
        ln_bound: 0.0,
        ln_estimate: ln_saddlepoint_factor(0.0),
    };
    let (mut low, mut t, mut high) = (0.0, guess, f64::INFINITY);
    for _ in 0..64 {
        let [left, value, right] =
            [t * (1.0 - STEP), t, t * (1.0 + STEP)].map(|t| log_mgf(t) - t * threshold);
        if !right.is_finite() {
            (t, high) = (f64::midpoint(low, t), t);
            continue;
        }
        // The derivatives, times t and t².
        let slope = (right - left) / (2.0 * STEP);
        let curvature = (right - 2.0 * value + left).max(0.0) / (STEP * STEP);
        if value < best.ln_bound {
            best = Tail {
                tilt: t,
                ln_bound: value,
                ln_estimate: value + ln_saddlepoint_factor(curvature.sqrt()),
            };
        }
        if slope * slope < 2.0 * curvature * GAIN {
            break;
        }
        (low, high) = if slope > 0.0 { (low, t) } else { (t, high) };
        let newton = t * (1.0 - slope / curvature);
        let limit = high.min(4.0 * t);
        t = if low < newton && newton < limit {
            newton
        } else {
            f64::midpoint(low, limit)
        };
    }
    best
}

/// u²/2 + ln Φ(−u), which would make the bound exact for a Gaussian.
fn ln_saddlepoint_factor(u: f64) -> f64 {
    if u < 30.0 {
        u * u / 2.0 + (libm::erfc(u / SQRT_2) / 2.0).ln()
    } else {
        // Φ(−u) soon underflows, and its asymptotic series is good to six digits here.
        ((1.0 - 1.0 / (u * u)) / (u * (2.0 * PI).sqrt())).ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_estimate_is_exact_for_a_gaussian() {
        // ln Φ(−3) and ln Φ(−40).
        for (threshold, expected) in [(3.0, -6.607_726), (40.0, -804.608_442)] {
            for guess in [1e-4, 1.0, 1e4] {
                let tail = tail(|t| t * t / 2.0, threshold, guess);
                assert!((tail.ln_bound + threshold * threshold / 2.0).abs() < 1e-3);
                assert!((tail.ln_estimate - expected).abs() < 0.01);
            }
        }
    }

    #[test]
    fn the_search_stays_below_a_pole() {
        // An exponential variable, whose best t is 1 − 1/T.
        let log_mgf = |t: f64| -(1.0 - t).max(0.0).ln();
        let tail = tail(log_mgf, 20.0, 20.0);
        assert!((tail.ln_bound - (20f64.ln() - 19.0)).abs() < 1e-3);
    }
}
