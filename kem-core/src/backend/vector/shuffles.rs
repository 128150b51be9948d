//! Tables for a byte shuffle, in which an index of 0x80 or more gives zero.

use crate::field::table;

/// Gives each 12-bit candidate its two bytes. The second eight are loaded from byte 8, and start at
/// byte 12.
pub(crate) static SPREAD_CANDIDATES: [u8; 32] = table!(|i| 0; {
    let candidate = (i & 15) >> 1;
    (4 * (i >> 4) + ((3 * candidate) >> 1) + (i & 1)) as u8
});

/// Aligned, so that no entry straddles two cache lines.
#[repr(align(16))]
pub(crate) struct Shuffles(pub(crate) [[u8; 16]; 256]);

/// For each mask, the shuffle that moves the 16-bit lanes it selects to the front.
pub(crate) static GATHER_LANES: Shuffles = Shuffles(table!(|mask| [0; 16]; {
    let mut rest = mask as u8;
    table!(|i| 0; {
        let byte = 2 * rest.trailing_zeros() as u8 + (i & 1) as u8;
        if i & 1 == 1 {
            rest &= rest.wrapping_sub(1);
        }
        byte
    })
}));

/// For each d, the shuffle that moves the high 64-bit word to byte ⌊d/2⌋ and clears the rest.
pub(crate) const JOIN_WORDS: [[u8; 16]; 13] = table!(|d| [0; 16]; table!(|i| 0; {
    match i.wrapping_sub(d >> 1) {
        byte @ 0..8 => 8 + byte as u8,
        _ => 0x80,
    }
}));

/// For each d, the shuffle that starts the high 64-bit word at byte ⌊d/2⌋.
pub(crate) const SPLIT_WORDS: [[u8; 16]; 13] =
    table!(|d| [0; 16]; table!(|i| 0; ((i & 7) + (i >> 3) * (d >> 1)) as u8));
