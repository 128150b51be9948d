use gtd_dfr::{Code, Codebook, Error, MessageCode, Parameters};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{minal, rate};

#[test]
fn the_gaussian_closed_form_lies_above_the_exact_bound_on_e8() {
    for parameters in [(2, 9, 5), (3, 9, 4), (3, 7, 3), (4, 10, 5), (4, 8, 4)] {
        let rate = rate(Code::E8, parameters);
        assert!(rate.log2_estimate.unwrap() < rate.log2_bound);
        assert!(rate.log2_bound <= rate.log2_worst_message_bound);
        assert!(rate.log2_worst_message_bound < rate.log2_gaussian_bound);
    }
}

#[test]
fn the_worst_message_is_the_one_with_the_near_neighbour() {
    // Two words of four have a neighbour at 1000, and nothing else comes close.
    let words = vec![vec![0, 0], vec![1000, 0], vec![0, 1664], vec![1664, 1664]];
    let rate = rate(Codebook::new(words).unwrap(), (3, 10, 4));
    assert!((rate.log2_worst_message_bound - rate.log2_bound - 1.0).abs() < 0.01);
}

#[test]
fn a_product_of_plain_codes_has_the_plain_rate_in_every_dimension() {
    let plain = rate(Code::Plain, (3, 10, 4));
    for dimension in [2, 4, 8] {
        let product = rate(minal(dimension, 0), (3, 10, 4));
        assert!((product.log2_bound - plain.log2_bound).abs() < 0.1);
        assert!((product.log2_estimate.unwrap() - plain.log2_estimate.unwrap()).abs() < 0.05);
    }
}

#[test]
fn the_largest_codes_have_a_rate_at_both_extremes() {
    for code in [Code::E8, Code::Bw32] {
        assert_eq!(rate(code, (2, 1, 1)).log2_bound, 0.0);
        assert!((-1000.0..-300.0).contains(&rate(code, (3, 12, 12)).log2_bound));
    }
}

#[test]
fn a_narrow_v_does_not_overwhelm_a_code_with_many_classes() {
    let rate = rate(minal(8, 400), (3, 10, 2));
    assert!(rate.log2_bound < -30.0, "{rate:?}");
}

#[test]
fn the_search_agrees_with_trying_every_pair_of_widths() {
    let all: Vec<_> = (1..=12)
        .flat_map(|du| (1..=12).map(move |dv| (du, dv)))
        .map(|(du, dv)| {
            (
                3 * du + dv,
                rate(Code::Mtd2, (3, du, dv)).log2_worst_message_bound,
                du,
                dv,
            )
        })
        .collect();
    // The search relies on the bound never rising with a width.
    for &(_, bound, du, dv) in &all {
        let mut wider = all.iter().filter(|other| other.2 >= du && other.3 >= dv);
        assert!(wider.all(|other| other.1 <= bound), "{du} {dv}");
    }
    for target in [-1.0, -20.0, -64.0, -128.0, -200.0, -300.0, -900.0] {
        let meeting = all.iter().filter(|(_, bound, ..)| *bound <= target);
        let best = meeting.min_by(|a, b| a.partial_cmp(b).unwrap());
        let found = MessageCode::from(Code::Mtd2).smallest_ciphertext(3, target, &|_, _| ());
        assert_eq!(
            found
                .unwrap()
                .map(|(parameters, _)| (parameters.du(), parameters.dv())),
            best.map(|&(.., du, dv)| (du, dv))
        );
    }
}

#[test]
fn a_codebook_without_structure_is_computed_or_refused() {
    // E8 with every entry displaced, so that no two differences share a class.
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let mut words = Codebook::shipped(Code::E8).unwrap().words().to_vec();
    for entry in words.iter_mut().flatten() {
        *entry += (rng.next_u32() % 16) as u16;
    }
    let displaced = MessageCode::from(Codebook::new(words.clone()).unwrap());
    let outcome = displaced.failure_rate(Parameters::new(3, 9, 4).unwrap(), &|_, _| ());
    assert!(matches!(outcome, Err(Error::TooLarge(_))));

    // With one pair much nearer than the rest, few terms matter.
    words[0] = words[1].clone();
    words[0][0] += 1000;
    let rate = rate(Codebook::new(words).unwrap(), (3, 9, 4));
    assert!((rate.log2_worst_message_bound - rate.log2_bound - 7.0).abs() < 0.1);
}

#[test]
fn parameters_out_of_range_are_errors() {
    for (k, du, dv) in [
        (1, 9, 4),
        (5, 9, 4),
        (3, 0, 4),
        (3, 13, 4),
        (3, 9, 0),
        (3, 9, 13),
    ] {
        assert!(matches!(
            Parameters::new(k, du, dv),
            Err(Error::Parameter(_))
        ));
    }
    let parameters = Parameters::new(3, 9, 4).unwrap();
    assert!(minal(3, 600).failure_rate(parameters, &|_, _| ()).is_err());
    assert!(
        minal(3, 600)
            .simulate(parameters, 1, 0, &|_, _| ())
            .is_err()
    );
    assert!(
        minal(2, 446)
            .simulate(parameters, 0, 0, &|_, _| ())
            .is_err()
    );
    for target in [0.0, 128.0, f64::NAN] {
        assert!(
            minal(2, 446)
                .smallest_ciphertext(3, target, &|_, _| ())
                .is_err()
        );
    }
}
