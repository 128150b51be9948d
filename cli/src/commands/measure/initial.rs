//! Reading the hellos out of QUIC datagrams, as an observer on the path can.
//!
//! The keys of Initial packets follow from the client's first connection ID (RFC 9001, 5.2).

use std::io::Cursor;

use anyhow::{Context, Result, bail};
use quinn_proto::coding::Codec;
use quinn_proto::{
    DEFAULT_SUPPORTED_VERSIONS, FixedLengthConnectionIdParser, ProtectedHeader, VarInt,
};
use rustls::Side;
use rustls::quic::{DirectionalKeys, Suite, Version};

/// What one end sent in its Initial packets.
#[derive(Default)]
pub(super) struct Initials {
    pub(super) hello: Vec<u8>,
    /// How many packets the hello took.
    pub(super) packets: usize,
}

impl Initials {
    /// Returns the client's and the server's.
    pub(super) fn read(
        from_client: &[Vec<u8>],
        from_server: &[Vec<u8>],
        suite: Suite,
    ) -> Result<(Self, Self)> {
        let first = from_client.first().and_then(|datagram| header(datagram));
        let (first, _) = first.context("the client sent no Initial packet")?;
        let keys = suite.keys(&first.dst_cid, Side::Client, Version::V1);
        Ok((
            Self::sent_in(from_client, &keys.local)?,
            Self::sent_in(from_server, &keys.remote)?,
        ))
    }

    fn sent_in(datagrams: &[Vec<u8>], keys: &DirectionalKeys) -> Result<Self> {
        let mut initials = Self::default();
        for datagram in datagrams {
            // Initial packets come first in a datagram.
            let mut rest = datagram.as_slice();
            while let Some((header, number_offset)) = header(rest) {
                let length = number_offset + usize::try_from(header.len)?;
                let packet = rest.split_off(..length).context("a packet is cut short")?;
                initials.add_frames(&decrypt(packet.to_vec(), number_offset, keys)?)?;
            }
        }
        Ok(initials)
    }

    /// RFC 9000, 19.
    fn add_frames(&mut self, mut frames: &[u8]) -> Result<()> {
        const PADDING: usize = 0;
        const PING: usize = 1;
        const ACK: usize = 2;
        const CRYPTO: usize = 6;

        let mut carries_hello = false;
        while !frames.is_empty() {
            match varint(&mut frames)? {
                PADDING | PING => {}
                ACK => {
                    let (_largest, _delay) = (varint(&mut frames)?, varint(&mut frames)?);
                    let more_ranges = varint(&mut frames)?;
                    for _ in 0..=2 * more_ranges {
                        varint(&mut frames)?;
                    }
                }
                CRYPTO => {
                    let (offset, length) = (varint(&mut frames)?, varint(&mut frames)?);
                    let data = frames.split_off(..length).context("a frame is cut short")?;
                    self.hello.resize(self.hello.len().max(offset + length), 0);
                    self.hello[offset..][..length].copy_from_slice(data);
                    carries_hello = true;
                }
                other => bail!("an Initial packet holds a frame of type {other}"),
            }
        }
        self.packets += usize::from(carries_hello);
        Ok(())
    }
}

/// The header of a leading Initial packet, and where its packet number starts.
fn header(bytes: &[u8]) -> Option<(quinn_proto::ProtectedInitialHeader, usize)> {
    let mut cursor = Cursor::new(bytes.into());
    // Only short headers need the length of a connection ID, and we skip those.
    let ids = FixedLengthConnectionIdParser::new(0);
    match ProtectedHeader::decode(&mut cursor, &ids, DEFAULT_SUPPORTED_VERSIONS, true) {
        Ok(ProtectedHeader::Initial(header)) => Some((header, cursor.position().try_into().ok()?)),
        _ => None,
    }
}

/// Removes header and packet protection (RFC 9001, 5.4 and 5.3), and returns the frames.
fn decrypt(mut packet: Vec<u8>, number_offset: usize, keys: &DirectionalKeys) -> Result<Vec<u8>> {
    const MAX_NUMBER_LEN: usize = 4;

    let (header, rest) = packet.split_at_mut(number_offset);
    let (number, sample) = rest
        .get_mut(..MAX_NUMBER_LEN + keys.header.sample_len())
        .context("a packet is too short to decrypt")?
        .split_at_mut(MAX_NUMBER_LEN);
    keys.header
        .decrypt_in_place(sample, &mut header[0], number)?;

    let number_len = usize::from(header[0] & 3) + 1;
    let number = number[..number_len]
        .iter()
        .fold(0, |sum, &byte| sum << 8 | u64::from(byte));
    let (header, payload) = packet.split_at_mut(number_offset + number_len);
    Ok(keys
        .packet
        .decrypt_in_place(number, header, payload)?
        .to_vec())
}

fn varint(bytes: &mut &[u8]) -> Result<usize> {
    Ok(VarInt::decode(bytes)?.into_inner().try_into()?)
}
