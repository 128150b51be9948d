//! The combiner: one curve exchange and one KEM exchange, side by side.

use gtd_kem::{Ciphertext, EncapsulationKey, ParameterSet, SingleUseKey};
use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange, SharedSecret};
use rustls::ffdhe_groups::FfdheGroup;
use rustls::{Error, NamedGroup, PeerMisbehaved};

use super::curve::Curve;
use super::rng::AwsLcRng;

/// rustls answers this with an `illegal_parameter` alert.
const INVALID_SHARE: Error = Error::PeerMisbehaved(PeerMisbehaved::InvalidKeyShare);

#[derive(Clone, Copy)]
pub(super) struct Hybrid {
    pub(super) code_point: u16,
    pub(super) curve: Curve,
}

impl Hybrid {
    /// The client's first step.
    pub(super) fn start<P: ParameterSet>(self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let mut client = Box::new(Client::<P> {
            hybrid: self,
            ecdh: self.curve.group().start()?,
            key: None,
            share: Vec::new(),
        });
        let key = SingleUseKey::generate_in_place(&mut client.key, &mut AwsLcRng)
            .map_err(|_| Error::FailedToGetRandomBytes)?;
        client.share = self.curve.join(key.as_bytes(), client.ecdh.pub_key());
        Ok(client)
    }

    /// The server's only step.
    pub(super) fn respond<P: ParameterSet>(
        self,
        client_share: &[u8],
    ) -> Result<CompletedKeyExchange, Error> {
        let (key, point) = self.curve.split(client_share).ok_or(INVALID_SHARE)?;
        let key = EncapsulationKey::<P>::from_bytes(key).map_err(|_| INVALID_SHARE)?;
        let ecdh = self.curve.group().start_and_complete(point)?;
        let encapsulated = key.encapsulate(&mut AwsLcRng);
        // Borrowed, because moving the secret out would leave a copy that is not wiped.
        let (ciphertext, kem_secret) = encapsulated
            .as_ref()
            .map_err(|_| Error::FailedToGetRandomBytes)?;

        Ok(CompletedKeyExchange {
            group: self.named_group(),
            pub_key: self.curve.join(ciphertext.as_bytes(), &ecdh.pub_key),
            secret: self.combine(kem_secret, &ecdh.secret),
        })
    }

    pub(super) fn named_group(self) -> NamedGroup {
        self.code_point.into()
    }

    fn combine(self, kem: &gtd_kem::SharedSecret, ecdh: &SharedSecret) -> SharedSecret {
        self.curve.join(kem.as_bytes(), ecdh.secret_bytes()).into()
    }
}

/// A client that has sent its share and awaits the server's.
struct Client<P: ParameterSet> {
    hybrid: Hybrid,
    ecdh: Box<dyn ActiveKeyExchange>,
    /// An `Option`, so that the key is made, used and wiped where it lies.
    key: Option<SingleUseKey<P>>,
    share: Vec<u8>,
}

impl<P: ParameterSet> ActiveKeyExchange for Client<P> {
    fn complete(mut self: Box<Self>, server_share: &[u8]) -> Result<SharedSecret, Error> {
        let hybrid = self.hybrid;
        let (ciphertext, point) = hybrid.curve.split(server_share).ok_or(INVALID_SHARE)?;
        let ciphertext = Ciphertext::<P>::from_bytes(ciphertext).map_err(|_| INVALID_SHARE)?;
        let ecdh_secret = self.ecdh.complete(point)?;
        match &SingleUseKey::decapsulate_in_place(&mut self.key, &ciphertext) {
            Some(kem_secret) => Ok(hybrid.combine(kem_secret, &ecdh_secret)),
            None => Err(Error::General("the key share was already used".into())),
        }
    }

    fn hybrid_component(&self) -> Option<(NamedGroup, &[u8])> {
        Some((self.ecdh.group(), self.ecdh.pub_key()))
    }

    fn complete_hybrid_component(self: Box<Self>, point: &[u8]) -> Result<SharedSecret, Error> {
        self.ecdh.complete(point)
    }

    fn pub_key(&self) -> &[u8] {
        &self.share
    }

    fn ffdhe_group(&self) -> Option<FfdheGroup<'static>> {
        None
    }

    fn group(&self) -> NamedGroup {
        self.hybrid.named_group()
    }
}
