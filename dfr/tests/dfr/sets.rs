//! Certifies every set that `gtd-kem` ships.

use gtd_dfr::Code;
use gtd_kem::sets;

use crate::rate;

#[test]
fn every_set_states_its_computed_bound_and_meets_its_class() {
    let mut faults = Vec::new();
    for set in sets::ALL {
        let bound = rate(set.code, (set.k, set.du, set.dv)).log2_worst_message_bound;
        // Rounded towards zero, so that no stated rate is better than the computed one.
        let rounded = (bound * 10.0).ceil() / 10.0;
        if set.log2_failure_bound != rounded {
            let stated = set.log2_failure_bound;
            faults.push(format!("{} states {stated}, but has {bound:.3}", set.name));
        }
        let class = if set.single_use { -64.0 } else { -128.0 };
        if bound > class {
            faults.push(format!("{} needs {class}, but has {bound:.3}", set.name));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    let is_covered = |code: &Code| sets::ALL.iter().any(|set| set.code == *code);
    assert!(Code::ALL.iter().all(is_covered));
}
