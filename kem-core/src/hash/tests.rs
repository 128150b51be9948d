//! The jobs against RustCrypto's sponges.

use sha3::{Digest, Sha3_256, Sha3_512};
use shake::digest::{ExtendableOutput, Update};
use shake::{Shake128, Shake256};

use super::{Eta, Job, run};
use crate::backend::Backend;
use crate::poly::{NttPoly, Poly};
use crate::secret::Blank;

fn xof<X: Default + ExtendableOutput + Update, const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let mut out = [0; N];
    X::digest_xof(parts.concat(), &mut out);
    out
}

#[test]
fn digests_match_at_every_length_and_split() {
    let data: [u8; 420] = xof::<Shake128, _>(&[]);
    for len in 0..data.len() {
        let input = &data[..len];
        for (first, second) in [(0, 0), (32, 39), (72, 136), (135, 137), (136, 300)] {
            let (first, second) = (first.min(len), second.min(len));
            let parts = [&input[..first], &input[first..second], &input[second..]];
            let (mut h, mut g, mut j) = Default::default();
            let jobs = [
                Job::h(input, &mut h),
                Job::g(parts, &mut g),
                Job::j(parts, &mut j),
            ];
            run(Backend::detect(), jobs);
            assert_eq!(h[..], Sha3_256::digest(input)[..]);
            assert_eq!(g.concat(), Sha3_512::digest(input)[..]);
            assert_eq!(j, xof::<Shake256, _>(&[input]));
        }
    }
}

#[test]
fn samplers_match_however_many_share_the_lanes() {
    let mut needed_a_fourth_block = 0;
    for (round, backend) in (0..=255).zip(Backend::all().into_iter().cycle()) {
        let seed = [round; 32];
        let mut uniform = vec![NttPoly::BLANK; usize::from(round % 11)];
        let mut noise = vec![Poly::BLANK; usize::from(round % 7)];
        let eta = |i: u8| [Eta::Two, Eta::Three][usize::from(i % 2)];
        let uniform_jobs = (0..)
            .zip(&mut uniform)
            .map(|(i, out)| Job::uniform(&seed, [i, 9], out));
        let noise_jobs = (0..)
            .zip(&mut noise)
            .map(|(i, out)| Job::noise(eta(i), &seed, i, out));
        run(backend, uniform_jobs.chain(noise_jobs));

        for (i, sampled) in (0..).zip(&uniform) {
            let stream: [u8; 840] = xof::<Shake128, _>(&[&seed, &[i, 9]]);
            let candidates = (0..560).map(|n| (n, field(&stream, n, 12)));
            let accepted: Vec<_> = candidates.filter(|(_, x)| *x < 3329).take(256).collect();
            assert!(accepted.iter().map(|(_, x)| x).eq(&sampled.0));
            needed_a_fourth_block += usize::from(accepted[255].0 >= 3 * 112);
        }
        for (i, sampled) in (0..).zip(&noise) {
            let stream: [u8; 192] = xof::<Shake256, _>(&[&seed, &[i]]);
            let ones = |n| field(&stream, n, 2 + usize::from(i % 2)).count_ones() as i16;
            assert!(
                (0..256)
                    .map(|n| ones(2 * n) - ones(2 * n + 1))
                    .eq(sampled.0)
            );
        }
    }
    assert!(needed_a_fourth_block > 0);
}

fn field(bytes: &[u8], index: usize, width: usize) -> i16 {
    let bits = index * width..(index + 1) * width;
    bits.rfold(0, |x, bit| {
        2 * x + i16::from((bytes[bit / 8] >> (bit % 8)) & 1)
    })
}
