//! Sums over all the directions of one ciphertext, relative to the term of one of them.

pub(super) struct Tally {
    own_energy: f64,
    coldness: f64,
    /// Σ exp(own energy − energy).
    pub(super) plain: f64,
    /// The same with each exponent times the coldness, which is at least 1.
    pub(super) cooled: f64,
}

impl Tally {
    pub(super) fn new(own_energy: f64, coldness: f64) -> Self {
        Self {
            own_energy,
            coldness,
            plain: 0.0,
            cooled: 0.0,
        }
    }

    pub(super) fn add(&mut self, energy: f64, copies: f64) {
        const NEGLIGIBLE: f64 = -14.0;
        let exponent = self.own_energy - energy;
        if exponent > NEGLIGIBLE {
            self.plain += copies * libm::exp(exponent);
            self.cooled += copies * libm::exp(self.coldness * exponent);
        }
    }

    /// Above this energy a term is under 1/3000 of the sum, and a sample can stand for such terms.
    pub(super) fn minor_energy(&self) -> f64 {
        self.own_energy + libm::log(3000.0 / self.plain.max(1.0))
    }
}
