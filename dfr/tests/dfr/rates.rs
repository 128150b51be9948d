use gtd_dfr::{Code, Codebook, Error, MessageCode, Parameters};
use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

use crate::{compressed, minal, rate, rate_at};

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
fn the_search_with_a_compressed_key_agrees_with_trying_every_triple() {
    // Narrower widths fail more often than not, which the corners of this box confirm.
    const WIDE: std::ops::RangeInclusive<u32> = 6..=12;
    let code = MessageCode::from(Code::Plain);
    for k in [2, 3] {
        let bound = |widths| rate_at(Code::Plain, compressed(widths)).log2_worst_message_bound;
        let corners = [(k, 5, 12, 12), (k, 12, 5, 12), (k, 12, 12, 1)];
        assert_eq!(corners.map(bound), [0.0; 3]);
        let mut all = Vec::new();
        for (dt, du) in WIDE.flat_map(|dt| WIDE.map(move |du| (dt, du))) {
            let size = |dv| k as u32 * (dt + du) + dv;
            all.extend((2..=12).map(|dv| (size(dv), bound((k, dt, du, dv)), [dt, du, dv])));
        }
        for (_, bound, widths) in &all {
            let mut wider = all
                .iter()
                .filter(|(.., other)| (0..3).all(|i| other[i] >= widths[i]));
            assert!(wider.all(|other| other.1 <= *bound), "{widths:?}");
        }
        for target in [-1.0, -10.0, -40.0, -128.0, -190.0, -230.0, -900.0] {
            let meeting = all.iter().filter(|(_, bound, _)| *bound <= target);
            let best =
                meeting.min_by_key(|(size, bound, [dt, ..])| (*size, (bound * 1e4) as i64, *dt));
            let found = code
                .smallest_key_and_ciphertext(k, target, &|_, _| ())
                .unwrap();
            assert_eq!(
                found.map(|(found, _)| [found.dt(), found.du(), found.dv()]),
                best.map(|&(.., widths)| widths)
            );
        }
    }
}

#[test]
fn the_lowest_bound_is_the_least_of_the_full_computations() {
    let candidates = [(3, 12, 8, 6), (3, 12, 9, 3), (3, 9, 9, 5), (3, 12, 7, 1)].map(compressed);
    for code in [Code::D4, Code::E8, Code::Bw32] {
        let bounds = candidates.map(|each| rate_at(code, each).log2_worst_message_bound);
        let lowest = MessageCode::from(code).lowest_bound(&candidates);
        assert_eq!(lowest, Ok(bounds.into_iter().fold(0.0, f64::min)));
    }
}

#[test]
fn rates_with_a_compressed_key_match_a_separate_calculator() {
    for (code, widths, bound, estimate) in [
        (Code::E8, (3, 10, 10, 4), -186.5, -192.1),
        (Code::Plain, (3, 11, 10, 4), -141.6, -146.8),
    ] {
        let rate = rate_at(code, compressed(widths));
        assert!((rate.log2_bound - bound).abs() < 0.15, "{rate:?}");
        assert!(
            (rate.log2_estimate.unwrap() - estimate).abs() < 0.15,
            "{rate:?}"
        );
    }
}

#[test]
fn the_key_and_u_weigh_the_same_where_their_errors_do() {
    for code in [
        Code::Plain.into(),
        minal(4, 741),
        Code::E8.into(),
        Code::Bw32.into(),
    ] {
        let [key, u] =
            [(3, 8, 12, 5), (3, 12, 8, 5)].map(|widths| rate_at(code.clone(), compressed(widths)));
        assert!(key.log2_bound < -20.0, "{key:?}");
        assert!(
            (key.log2_bound - u.log2_bound).abs() < 1e-6,
            "{key:?} {u:?}"
        );
    }
}

#[test]
fn every_width_of_the_key_has_a_rate_and_a_narrower_one_is_no_better() {
    for code in [
        Code::Plain.into(),
        minal(2, 435),
        Code::E8.into(),
        Code::Bw32.into(),
    ] {
        let bound = |dt| rate_at(code.clone(), compressed((4, dt, 11, 5))).log2_bound;
        let bounds: Vec<_> = (1..=12).map(bound).collect();
        assert!(bounds.is_sorted_by(|a, b| a >= b), "{bounds:?}");
        assert!(bounds[0] == 0.0 && bounds[10] > bounds[11], "{bounds:?}");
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
    for dt in [0, 13] {
        assert!(matches!(parameters.with_dt(dt), Err(Error::Parameter(_))));
    }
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
