use std::ops::RangeInclusive;

use gtd_kem::SetInfo;

use crate::error::Error;
use crate::ring::N;

/// The rank k and the compression widths d_t, d_u and d_v. All else is as FIPS 203 has it for that k.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parameters {
    k: usize,
    dt: u32,
    du: u32,
    dv: u32,
}

/// Twelve bits hold a coefficient without loss.
pub(crate) const LOSSLESS: u32 = 12;
pub(crate) const WIDTHS: RangeInclusive<u32> = 1..=LOSSLESS;

impl Parameters {
    /// Needs k from 2 to 4, and widths from 1 to 12. The key is not compressed.
    pub fn new(k: usize, du: u32, dv: u32) -> Result<Self, Error> {
        if !(2..=4).contains(&k) {
            return Err(Error::Parameter(format!("k must be 2, 3 or 4, not {k}")));
        }
        Ok(Self {
            k,
            dt: LOSSLESS,
            du: check_width("d_u", du)?,
            dv: check_width("d_v", dv)?,
        })
    }

    /// Compresses the key to `dt` bits a coefficient, from 1 to 12. With 12 it is ML-KEM's key.
    pub fn with_dt(self, dt: u32) -> Result<Self, Error> {
        let dt = check_width("d_t", dt)?;
        Ok(Self { dt, ..self })
    }

    /// The number of polynomials in a secret.
    pub fn k(self) -> usize {
        self.k
    }

    /// The bits kept of each coefficient of t, in the key.
    pub fn dt(self) -> u32 {
        self.dt
    }

    /// The bits kept of each coefficient of u.
    pub fn du(self) -> u32 {
        self.du
    }

    /// The bits kept of each coefficient of v.
    pub fn dv(self) -> u32 {
        self.dv
    }

    /// The width η1 of s, e and r.
    pub fn eta1(self) -> u32 {
        if self.k == 2 { 3 } else { 2 }
    }

    /// The width η2 of e1 and e2.
    pub fn eta2(self) -> u32 {
        2
    }

    /// The size of an encapsulation key in bytes: t, and the seed ρ.
    pub fn encapsulation_key_len(self) -> usize {
        N / 8 * self.k * self.dt as usize + 32
    }

    /// The size of a ciphertext in bytes.
    pub fn ciphertext_len(self) -> usize {
        N / 8 * (self.k * self.du as usize + self.dv as usize)
    }
}

impl TryFrom<&SetInfo> for Parameters {
    type Error = Error;

    fn try_from(set: &SetInfo) -> Result<Self, Error> {
        Self::new(set.k, set.du, set.dv)?.with_dt(set.dt)
    }
}

fn check_width(name: &str, width: u32) -> Result<u32, Error> {
    if !WIDTHS.contains(&width) {
        let reason = format!("{name} must be from 1 to 12, not {width}");
        return Err(Error::Parameter(reason));
    }
    Ok(width)
}
