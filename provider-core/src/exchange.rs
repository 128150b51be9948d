//! The combiner: one curve exchange and one KEM exchange, side by side.

use alloc::boxed::Box;
use alloc::vec::Vec;

use gtd_kem::{Ciphertext, EncapsulationKey, ParameterSet, SingleUseKey};
use rustls::crypto::{ActiveKeyExchange, CompletedKeyExchange, SharedSecret, SupportedKxGroup};
use rustls::ffdhe_groups::FfdheGroup;
use rustls::{Error, NamedGroup, PeerMisbehaved};

use crate::curve::Curve;
use crate::rng::Rng;

/// rustls answers this with an `illegal_parameter` alert.
const INVALID_SHARE: Error = Error::PeerMisbehaved(PeerMisbehaved::InvalidKeyShare);

/// All that an exchange needs but its parameter set.
#[derive(Clone, Copy)]
pub(crate) struct Exchange {
    pub(crate) id: NamedGroup,
    pub(crate) curve: Curve,
    /// Trusted to refuse compressed, invalid and low-order points, as TLS 1.3 demands of it.
    pub(crate) ecdh: &'static dyn SupportedKxGroup,
    pub(crate) rng: Rng,
}

impl Exchange {
    /// The client's first step.
    pub(crate) fn start<P: ParameterSet>(mut self) -> Result<Box<dyn ActiveKeyExchange>, Error> {
        let mut client = Box::new(Client::<P> {
            exchange: self,
            ecdh: self.ecdh.start()?,
            key: None,
            share: Vec::new(),
        });
        let key = SingleUseKey::generate_in_place(&mut client.key, &mut self.rng)
            .map_err(|_| Error::FailedToGetRandomBytes)?;
        client.share = self.curve.join(key.as_bytes(), client.ecdh.pub_key());
        Ok(client)
    }

    /// The server's only step.
    pub(crate) fn respond<P: ParameterSet>(
        mut self,
        client_share: &[u8],
    ) -> Result<CompletedKeyExchange, Error> {
        let (key, point) = self.curve.split(client_share).ok_or(INVALID_SHARE)?;
        let key = EncapsulationKey::<P>::from_bytes(key).map_err(|_| INVALID_SHARE)?;
        let ecdh = self.ecdh.start_and_complete(point)?;
        let encapsulated = key.encapsulate(&mut self.rng);
        // Borrowed, because moving the secret out would leave a copy that is not wiped.
        let (ciphertext, kem_secret) = encapsulated
            .as_ref()
            .map_err(|_| Error::FailedToGetRandomBytes)?;

        Ok(CompletedKeyExchange {
            group: self.id,
            pub_key: self.curve.join(ciphertext.as_bytes(), &ecdh.pub_key),
            secret: self.combine(kem_secret, &ecdh.secret),
        })
    }

    fn combine(self, kem: &gtd_kem::SharedSecret, ecdh: &SharedSecret) -> SharedSecret {
        self.curve.join(kem.as_bytes(), ecdh.secret_bytes()).into()
    }
}

/// A client that has sent its share and awaits the server's.
struct Client<P: ParameterSet> {
    exchange: Exchange,
    ecdh: Box<dyn ActiveKeyExchange>,
    /// An `Option`, so that the key is made, used and wiped where it lies.
    key: Option<SingleUseKey<P>>,
    share: Vec<u8>,
}

impl<P: ParameterSet> ActiveKeyExchange for Client<P> {
    fn complete(mut self: Box<Self>, server_share: &[u8]) -> Result<SharedSecret, Error> {
        let exchange = self.exchange;
        let (ciphertext, point) = exchange.curve.split(server_share).ok_or(INVALID_SHARE)?;
        let ciphertext = Ciphertext::<P>::from_bytes(ciphertext).map_err(|_| INVALID_SHARE)?;
        let ecdh_secret = self.ecdh.complete(point)?;
        match &SingleUseKey::decapsulate_in_place(&mut self.key, &ciphertext) {
            Some(kem_secret) => Ok(exchange.combine(kem_secret, &ecdh_secret)),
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
        self.exchange.id
    }
}
