use gtd_dfr::{
    Code, Codebook, Error, Geometry, Lattice, MessageCode, Minal, Q, lee_distance,
    toroidal_distance,
};

use crate::minal;

fn geometry(code: impl Into<MessageCode>) -> Geometry {
    code.into().geometry().unwrap()
}

fn sorted(codebook: &Codebook) -> Vec<Vec<u16>> {
    let mut words = codebook.words().to_vec();
    words.sort();
    words
}

/// The least distance between two words once the scaling by ⌊q/p⌋ is undone.
fn min_unscaled(codebook: &Codebook, p: u16, distance: fn(&[u16], &[u16], u16) -> f64) -> f64 {
    let unscale = |word: &Vec<u16>| word.iter().map(|entry| entry / (Q / p)).collect();
    let words: Vec<Vec<u16>> = codebook.words().iter().map(unscale).collect();
    let pairs = (0..words.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs
        .map(|(i, j)| distance(&words[i], &words[j], p))
        .fold(f64::MAX, f64::min)
}

#[test]
fn distances_take_the_short_way_round() {
    assert_eq!(toroidal_distance(&[1, 3328], &[3327, 3], Q), 5.0);
    assert_eq!(lee_distance(&[1, 3328], &[3327, 3], Q), 7);
    assert_eq!(lee_distance(&[0, 0], &[1664, 1665], Q), 3328);
    assert_eq!(lee_distance(&[0, 5], &[3, 2], 6), 6);
}

#[test]
fn the_shipped_codes_have_their_known_shells() {
    // Of the Barnes–Wall lattice's 146,880 shortest vectors, 64 lead back to the same word.
    for (code, squared, neighbours, directions) in [
        (Code::Plain, 1664 * 1664, 1.0, 2.0),
        (Code::Mtd2, 2 * 1218 * 1218, 3.0, 5.0),
        (Code::E8, 8 * 832 * 832, 156.0, 240.0),
        (Code::Bw32, 3328 * 3328, 128_216.0, 146_816.0),
    ] {
        let geometry = geometry(code);
        assert_eq!(geometry.min_distance, f64::from(squared).sqrt());
        assert_eq!(
            (geometry.neighbours, geometry.directions),
            (neighbours, directions)
        );
    }
}

#[test]
fn lemma_1_agrees_with_brute_force() {
    for dimension in 2..=8 {
        let best = Minal::optimal(dimension).unwrap().gamma();
        let step = if dimension <= 4 { 1 } else { 97 };
        for gamma in (0..1664).step_by(step).chain([best, 1663]) {
            let lemma = Minal::new(dimension, gamma).unwrap().min_distance();
            let brute_force = geometry(minal(dimension, gamma)).min_distance;
            assert!((lemma - brute_force).abs() < 1e-9, "{dimension} {gamma}");
        }
    }
}

#[test]
fn lemma_1_holds_in_dimension_16() {
    /// Tries every difference of two messages, and leaves a prefix once it is too long.
    fn shortest(gamma: i32, signs: &mut Vec<i32>, best: &mut i32) {
        let entry = |sign: i32, before: i32| {
            ((1664 * sign + gamma * before + 1664).rem_euclid(3329) - 1664).pow(2)
        };
        let inner: i32 = signs.windows(2).map(|pair| entry(pair[1], pair[0])).sum();
        if signs.len() == 16 && signs.iter().any(|&sign| sign != 0) {
            *best = (inner + entry(signs[0], signs[15])).min(*best);
        } else if signs.len() < 16 && inner < *best {
            for sign in [0, 1, -1] {
                signs.push(sign);
                shortest(gamma, signs, best);
                signs.pop();
            }
        }
    }
    for gamma in [1100, 1157, 1200] {
        let mut best = i32::MAX;
        shortest(gamma.into(), &mut Vec::new(), &mut best);
        let lemma = Minal::new(16, gamma).unwrap().min_distance();
        assert!((lemma - f64::from(best).sqrt()).abs() < 1e-9);
    }
}

#[test]
fn the_closed_form_gamma_is_the_best_one() {
    for (dimension, gamma) in [(2, 446), (4, 751), (8, 981), (16, 1157)] {
        assert_eq!(Minal::optimal(dimension).unwrap().gamma(), gamma);
        let distance = |&gamma: &u16| Minal::new(dimension, gamma).unwrap().min_distance();
        let best = (0..1664).max_by(|a, b| distance(a).total_cmp(&distance(b)));
        assert_eq!(best, Some(gamma));
    }
    assert_eq!(minal(2, 446), Codebook::shipped(Code::Mtd2).unwrap().into());
}

#[test]
fn the_lattice_construction_gives_the_shipped_e8_code() {
    let lattice = Lattice::doubled_e8();
    assert_eq!(
        (lattice.determinant(), lattice.points(4).unwrap().len()),
        (256, 256)
    );
    let shipped = Codebook::shipped(Code::E8).unwrap();
    assert_eq!(sorted(&lattice.codebook(4).unwrap()), sorted(&shipped));
}

#[test]
fn no_16_points_of_d4_mod_6_beat_the_shipped_code() {
    let lattice = Lattice::d4();
    let points = lattice.points(6).unwrap();
    assert_eq!((lattice.determinant(), points.len()), (2, 648));
    for codebook in [lattice.codebook(6), Codebook::shipped(Code::D4)] {
        let codebook = codebook.unwrap();
        assert_eq!(min_unscaled(&codebook, 6, toroidal_distance), 12f64.sqrt());
        for word in codebook.words() {
            assert!(points.contains(&word.iter().map(|entry| entry / 554).collect()));
        }
        assert!((geometry(codebook).min_distance - 554.0 * 12f64.sqrt()).abs() < 1e-9);
    }
}

#[test]
fn the_baseline_has_lee_distance_4_and_toroidal_distance_2() {
    let codebook = Codebook::maximum_lee_distance().unwrap();
    assert_eq!(
        min_unscaled(&codebook, 5, |a, b, p| lee_distance(a, b, p) as f64),
        4.0
    );
    assert_eq!(min_unscaled(&codebook, 5, toroidal_distance), 2.0);
}

#[test]
fn impossible_constructions_are_errors() {
    for basis in [vec![], vec![vec![1, 0]], vec![vec![1, 2], vec![2, 4]]] {
        assert!(matches!(Lattice::new(basis), Err(Error::Parameter(_))));
    }
    for p in [0, 1, 2, 5, 3330] {
        assert!(matches!(
            Lattice::d4().codebook(p),
            Err(Error::Parameter(_))
        ));
    }
    assert!(Minal::optimal(1).is_err() && Minal::new(2, 1664).is_err());
    for too_large in [
        Lattice::d4().codebook(3328),
        Minal::optimal(16).unwrap().codebook(),
        Codebook::shipped(Code::Bw32),
    ] {
        assert!(matches!(too_large, Err(Error::TooLarge(_))));
    }
}
