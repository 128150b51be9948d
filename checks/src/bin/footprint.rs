//! Prints the keys' sizes in memory and the peak stack of each operation, then runs every set on
//! a thread with the stack given in KiB (128 by default). Too small a stack aborts.

use std::hint::black_box;

use gtd_checks::Replay;
use gtd_checks::stack::Remains;
use gtd_kem::hazmat::{self, SetVisitor};
use gtd_kem::{EncapsulationKey, ParameterSet, SingleUseKey};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let kib: usize = std::env::args()
        .nth(1)
        .map_or(Ok(128), |text| text.parse())?;
    println!("bytes                  private key  public key  stack: keygen  encaps  decaps");
    hazmat::for_each_set(&mut Report);

    let thread = std::thread::Builder::new().stack_size(kib << 10);
    thread
        .spawn(|| hazmat::for_each_set(&mut Exchange))?
        .join()
        .map_err(|_| "an exchange failed")?;
    println!("every set ran on a {kib} KiB stack");
    Ok(())
}

struct Report;

impl SetVisitor for Report {
    fn visit<P: ParameterSet>(&mut self) {
        let mut slot = Some(generate::<P>());
        let public = generate::<P>().encapsulation_key().clone();
        let encapsulate = || {
            public
                .encapsulate(&mut Replay(&[2; 32]))
                .expect("replay cannot fail")
        };
        let (ciphertext, _) = encapsulate();

        let keygen = Remains::of(&mut || _ = black_box(&generate::<P>())).depth();
        let encaps = Remains::of(&mut || _ = black_box(&encapsulate())).depth();
        let decaps = Remains::of(&mut || {
            black_box(&SingleUseKey::decapsulate_in_place(&mut slot, &ciphertext));
        });
        println!(
            "{:23}{:11}{:12}{keygen:15}{encaps:8}{:8}",
            P::INFO.name,
            size_of::<SingleUseKey<P>>(),
            size_of::<EncapsulationKey<P>>(),
            decaps.depth(),
        );
    }
}

struct Exchange;

impl SetVisitor for Exchange {
    #[inline(never)]
    fn visit<P: ParameterSet>(&mut self) {
        let key = generate::<P>();
        let encapsulation = key.encapsulation_key().encapsulate(&mut Replay(&[2; 32]));
        let (ciphertext, sent) = encapsulation.expect("replay cannot fail");
        assert_eq!(key.decapsulate(&ciphertext), sent);
    }
}

fn generate<P: ParameterSet>() -> SingleUseKey<P> {
    SingleUseKey::generate(&mut Replay(&[1; 64])).expect("replay cannot fail")
}
