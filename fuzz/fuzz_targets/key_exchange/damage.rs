//! Random bytes almost never make a valid key, so the fuzzer damages a valid one.

/// A change of length, and bytes to flip at given places.
pub type Damage = (i8, Vec<(u16, u8)>);

pub fn damaged(valid: &[u8], (growth, flips): &Damage) -> Vec<u8> {
    let mut bytes = valid.to_vec();
    for &(place, mask) in flips {
        bytes[usize::from(place) % valid.len()] ^= mask;
    }
    bytes.resize(valid.len().saturating_add_signed((*growth).into()), 0);
    bytes
}
