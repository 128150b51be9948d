//! Our combiner and our KEM, under the standard names, against code that we did not write.

// The provider's own source. Its constructor is private, and stays out of the public API.
#[allow(dead_code, unreachable_pub, unused_imports)]
#[path = "../../../provider/src/kx/mod.rs"]
mod kx;

use gtd_kem::sets::{MlKem768, MlKem1024};

use self::kx::{Curve, Group};
use crate::peers::Peer;
use crate::support::memory::connect_twice;
use crate::support::modes::{Client, Server};
use crate::support::outcome::describe;

static STANDARD: [Group; 3] = [
    Group::new::<MlKem768>("X25519MLKEM768", 0x11EC, Curve::X25519),
    Group::new::<MlKem768>("SecP256r1MLKEM768", 0x11EB, Curve::P256),
    Group::new::<MlKem1024>("SecP384r1MLKEM1024", 0x11ED, Curve::P384),
];

#[test]
fn standard_hybrids_work_with_aws_lc() {
    for ours in &STANDARD {
        let theirs = ours.standard_twin();
        for (client, server) in [(ours as _, theirs), (theirs, ours as _)] {
            let connections =
                connect_twice(&Client::listing(&[client]), &Server::listing(&[server]));
            assert_eq!(describe(connections), ours.name());
        }
    }
}

#[test]
#[ignore = "needs .ci/install-peers"]
fn standard_hybrids_work_with_openssl() {
    for ours in &STANDARD {
        let openssl = Peer::Node(ours.name());
        assert_eq!(
            describe(openssl.visit(&Server::listing(&[ours]), false)),
            ours.name()
        );
        assert_eq!(
            describe(openssl.listen(false).serve(&Client::listing(&[ours]))),
            ours.name()
        );
    }
}
