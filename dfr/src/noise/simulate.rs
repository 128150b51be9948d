use std::sync::atomic::{AtomicU64, Ordering};

use gtd_kem::hazmat::{self, Pke};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};
use rayon::prelude::*;

use crate::codes::codebook::{Codebook, block_positions};
use crate::codes::message_code::MessageCode;
use crate::codes::torus::squared_distance;
use crate::error::Error;
use crate::noise::parameters::Parameters;
use crate::progress::Progress;
use crate::ring::{N, Q};

/// A count of real decryption failures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Simulation {
    /// The number of encryptions, each with a fresh key and a random message.
    pub trials: u64,
    /// How many of them decrypted to another message.
    pub failures: u64,
}

impl Simulation {
    /// Wilson's 95% confidence interval for the probability of failure.
    pub fn confidence_interval(&self) -> (f64, f64) {
        const Z: f64 = 1.959_964;
        let (trials, failures) = (self.trials as f64, self.failures as f64);
        let centre = failures + Z * Z / 2.0;
        let reach = Z * (failures * (trials - failures) / trials + Z * Z / 4.0).sqrt();
        let high = (centre + reach) / (trials + Z * Z);
        // The lower end comes from the product of the two, which is exactly 0 without failures.
        let low = failures * failures / (trials * (centre + reach));
        (low, high.min(1.0))
    }
}

impl MessageCode {
    /// Runs `gtd-kem`'s K-PKE on all cores, and counts the messages that decrypt wrongly.
    ///
    /// The count depends on the seed, but not on the number of cores.
    pub fn simulate(
        &self,
        parameters: Parameters,
        trials: u64,
        seed: u64,
        progress: Progress<'_>,
    ) -> Result<Simulation, Error> {
        self.check_fills_polynomial()?;
        if trials == 0 {
            return Err(Error::Parameter(
                "a simulation needs at least one trial".into(),
            ));
        }
        let pke = Pke::new(parameters.k(), parameters.du(), parameters.dv())
            .and_then(|pke| pke.with_dt(parameters.dt()))
            .map_err(|error| Error::Parameter(error.to_string()))?;
        let done = AtomicU64::new(0);
        let failures = (0..trials).into_par_iter().map(|trial| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            rng.set_stream(trial);
            let failed = self.fails(&pke, &mut rng);
            progress(done.fetch_add(1, Ordering::Relaxed) + 1, trials);
            u64::from(failed)
        });
        let failures = failures.sum();
        Ok(Simulation { trials, failures })
    }

    fn fails(&self, pke: &Pke, rng: &mut ChaCha8Rng) -> bool {
        let [mut key_seed, mut coins, mut message] = [[0; 32]; 3];
        for bytes in [&mut key_seed, &mut coins, &mut message] {
            rng.fill_bytes(bytes);
        }
        let transmit = |sent: &[u16; N]| pke.transmit(&key_seed, &coins, sent);
        match self {
            Self::Shipped(code) => {
                hazmat::decode(*code, &transmit(&hazmat::encode(*code, &message))) != message
            }
            Self::Custom(codebook) => {
                let sent = encode(codebook, &message);
                !decodes_to(codebook, &transmit(&sent), &sent)
            }
        }
    }
}

fn encode(codebook: &Codebook, message: &[u8; 32]) -> [u16; N] {
    let dimension = codebook.dimension();
    let mut polynomial = [0; N];
    for block in 0..N / dimension {
        let bit = |(i, position): (usize, usize)| {
            usize::from(message[position / 8] >> (position % 8) & 1) << i
        };
        let index: usize = block_positions(block, dimension).enumerate().map(bit).sum();
        for (position, &entry) in block_positions(block, dimension).zip(&codebook.words()[index]) {
            polynomial[position] = entry;
        }
    }
    polynomial
}

/// Whether the first nearest word is, in every block, the one that was sent.
fn decodes_to(codebook: &Codebook, received: &[u16; N], sent: &[u16; N]) -> bool {
    (0..N / codebook.dimension()).all(|block| {
        let entries = |polynomial: &[u16; N]| -> Vec<u16> {
            block_positions(block, codebook.dimension())
                .map(|i| polynomial[i])
                .collect()
        };
        let point = entries(received);
        let distance = |word: &&Vec<u16>| squared_distance(word, &point, Q);
        codebook.words().iter().min_by_key(distance) == Some(&entries(sent))
    })
}
