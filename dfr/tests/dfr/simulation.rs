//! Holds the predictions against counted failures of the real scheme.

use gtd_dfr::{Code, Codebook, MessageCode, Parameters, Simulation};

use crate::{minal, rate};

fn simulate(
    code: &MessageCode,
    (k, du, dv): (usize, u32, u32),
    trials: u64,
    seed: u64,
) -> Simulation {
    let parameters = Parameters::new(k, du, dv).unwrap();
    code.simulate(parameters, trials, seed, &|_, _| ()).unwrap()
}

#[test]
fn counted_failures_match_the_estimate_for_each_code() {
    let cases = [
        (Code::Plain.into(), (2, 7, 4)),
        (Code::Mtd2.into(), (2, 7, 4)),
        (Code::D4.into(), (3, 7, 4)),
        (Code::E8.into(), (4, 7, 4)),
        (Codebook::maximum_lee_distance().unwrap().into(), (4, 8, 3)),
        (minal(2, 435), (2, 7, 4)),
        (minal(4, 741), (3, 7, 5)),
        (minal(8, 981), (4, 7, 4)),
    ];
    for (code, parameters) in cases {
        let counted = simulate(&code, parameters, 10_000, 1);
        let (low, high) = counted.confidence_interval();
        let rate = rate(code, parameters);
        let context = format!("{parameters:?} {counted:?} {rate:?}");
        assert!(
            counted.failures > 25 && high.log2() < rate.log2_bound,
            "{context}"
        );
        // The estimate is a union too, and overcounts where failures coincide.
        let plausible = low.log2() - 0.1..high.log2() + 0.4;
        assert!(
            plausible.contains(&rate.log2_estimate.unwrap()),
            "{context}"
        );
    }
}

#[test]
fn counted_failures_stay_under_the_bw32_bound() {
    let counted = simulate(&Code::Bw32.into(), (4, 7, 3), 20_000, 1);
    let (low, high) = counted.confidence_interval();
    let bound = rate(Code::Bw32, (4, 7, 3)).log2_bound;
    assert!(high.log2() < bound && bound < 0.0, "{counted:?} {bound}");
    assert!(bound < low.log2() + 9.0, "{counted:?} {bound}");
}

#[test]
fn the_fast_e8_decoder_fails_as_often_as_a_search_of_its_codebook() {
    let searched = Codebook::shipped(Code::E8).unwrap().into();
    let [fast, searched] =
        [Code::E8.into(), searched].map(|code| simulate(&code, (3, 7, 2), 500, 2));
    assert!((50..490).contains(&fast.failures), "{fast:?}");
    assert_eq!(fast, searched);
}

#[test]
fn the_seed_alone_decides_the_count() {
    let count = |threads, seed| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| simulate(&Code::Plain.into(), (3, 7, 3), 2000, seed))
    };
    assert_eq!(count(1, 5), count(3, 5));
    assert_ne!(count(1, 5), count(1, 6));
}

#[test]
fn the_interval_is_wilsons() {
    let mut counted = simulate(&Code::E8.into(), (3, 9, 4), 100, 0);
    assert_eq!(counted.failures, 0);
    for (failures, low, high) in [(0, 0.0, 0.0370), (10, 0.0552, 0.1744), (100, 0.9630, 1.0)] {
        counted.failures = failures;
        let interval = counted.confidence_interval();
        assert!((interval.0 - low).abs() < 1e-4 && (interval.1 - high).abs() < 1e-4);
    }
}
