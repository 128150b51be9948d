//! Links only if nothing in gtd-kem's dependencies needs `std` or an allocator: the first would
//! bring a second panic handler, and there is none of the second. It holds little but gtd-kem, so
//! it is also the code that is searched for divisions.

#![no_std]
#![no_main]

use core::ffi::c_int;
use core::hint::black_box;

use gtd_kem::rand_core::{Infallible, TryCryptoRng, TryRng, utils};
use gtd_kem::sets::{Gtd768Bw32_800x896, Gtd768E8_992, MlKem512};
use gtd_kem::{Ciphertext, DecapsulationKey, EncapsulationKey, Error, ExpandedKey, SingleUseKey};

// SAFETY: this is the C library's declaration. It also supplies `memcpy` and the entry point.
#[link(name = "c")]
unsafe extern "C" {
    safe fn abort() -> !;
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    abort()
}

// SAFETY: the prebuilt `core` names this symbol, and nothing unwinds here to call it.
#[unsafe(no_mangle)]
extern "C" fn rust_eh_personality() {}

// SAFETY: the program has no other `main`.
#[unsafe(no_mangle)]
extern "C" fn main() -> c_int {
    black_box(deliberate_division(black_box(7), black_box(3)));
    c_int::from(exchanges() != Ok(true))
}

/// The one division that the search must find.
#[inline(never)]
fn deliberate_division(a: u32, b: u32) -> u32 {
    a / b
}

/// Sets are run-time data to gtd-kem, so any one of them links every code.
fn exchanges() -> Result<bool, Error> {
    let key = SingleUseKey::<Gtd768Bw32_800x896>::generate(&mut Counter(0))?;
    let public =
        EncapsulationKey::<Gtd768Bw32_800x896>::from_bytes(key.encapsulation_key().as_bytes())?;
    let (ciphertext, sent) = public.encapsulate(&mut Counter(1))?;
    let mut agree = key.decapsulate(&Ciphertext::from_bytes(ciphertext.as_bytes())?) == sent;

    let key = DecapsulationKey::<MlKem512>::generate(&mut Counter(2))?;
    let key = ExpandedKey::<MlKem512>::from_bytes(&*ExpandedKey::from(&key).to_bytes())?;
    let (ciphertext, sent) = key.encapsulation_key().encapsulate(&mut Counter(3))?;
    agree &= key.decapsulate(&ciphertext) == sent;

    let key = DecapsulationKey::<Gtd768E8_992>::from_seed(&[4; 64]);
    let (ciphertext, sent) = key.encapsulation_key().encapsulate(&mut Counter(5))?;
    agree &= key.decapsulate(&ciphertext) == sent;

    #[cfg(feature = "hazmat")]
    {
        let (ciphertext, sent) =
            gtd_kem::hazmat::encapsulate_with(key.encapsulation_key(), &[6; 32]);
        agree &= key.decapsulate(&ciphertext) == sent;
    }
    #[cfg(feature = "kem")]
    {
        let (ciphertext, sent) =
            kem::Encapsulate::encapsulate_with_rng(key.encapsulation_key(), &mut Counter(7));
        agree &= kem::Decapsulate::decapsulate(&key, &ciphertext) == sent;
    }
    Ok(agree)
}

/// Not random at all, which linking does not mind.
struct Counter(u8);

impl TryRng for Counter {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        out.fill_with(|| {
            self.0 = self.0.wrapping_add(1);
            self.0
        });
        Ok(())
    }
}

impl TryCryptoRng for Counter {}
