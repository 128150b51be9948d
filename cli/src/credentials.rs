//! Certificates and private keys: the server's identity, and whom the client trusts.

pub(crate) mod certificate;
mod file;
mod generate;
pub(crate) mod identity;
pub(crate) mod rehearsed;
pub(crate) mod steady;
pub(crate) mod trust;
