//! The kinds of compression that are read: how each begins, and its decoder.

use std::io::{self, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::Stream;

use super::packed::Packed;

/// A decoder may remember 2 to this power bytes, which every level of zstd and xz stays within.
pub const WINDOW_LOG: u32 = 27;
/// The window, and liblzma's own tables.
const LZMA_MEMORY: u64 = (1 << WINDOW_LOG) + (1 << 20);
/// The bytes that tell a further member from other data.
pub const MARK: usize = 4;

/// Decodes one member, frame or stream, and reads nothing beyond it.
pub trait Member: Read + Send {
    /// The bytes that follow.
    fn into_rest(self: Box<Self>) -> Packed;
}

#[derive(Clone, Copy, PartialEq)]
pub enum Packing {
    Gzip,
    Zstd,
    Xz,
    Lzma,
    Bzip2,
}

impl Packing {
    pub fn of(head: &[u8]) -> Option<Self> {
        const BZIP2_BLOCK: &[u8] = b"1AY&SY";
        const BZIP2_END: &[u8] = b"\x17\x72\x45\x38\x50\x90";
        match head {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // The second is a frame to skip, with which pzstd begins.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
                if rest.starts_with(BZIP2_BLOCK) || rest.starts_with(BZIP2_END) =>
            {
                Some(Self::Bzip2)
            }
            _ => is_lzma(head).then_some(Self::Lzma),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Bzip2 => "bzip2",
        }
    }

    /// The command that unpacks standard input as far as it can.
    pub fn command(self) -> &'static str {
        match self {
            Self::Gzip => "gzip -dc",
            Self::Zstd => "zstd -dc",
            Self::Xz | Self::Lzma => "xz -dc",
            Self::Bzip2 => "bzip2 -dc",
        }
    }

    /// Whether a further member may begin with `bytes`, which are [`MARK`] unless the data ends.
    pub fn may_begin_with(self, bytes: &[u8]) -> bool {
        let fits = |mark: &[u8]| bytes.iter().zip(mark).all(|(byte, wanted)| byte == wanted);
        match self {
            Self::Gzip => fits(b"\x1f\x8b"),
            Self::Zstd => {
                fits(b"\x28\xb5\x2f\xfd") || (0x50..=0x5f).any(|id| fits(&[id, 0x2a, 0x4d, 0x18]))
            }
            Self::Xz => fits(b"\xfd7zX"),
            // The bytes that its default settings give. The format has no mark.
            Self::Lzma => fits(b"\x5d\0"),
            Self::Bzip2 => fits(b"BZh"),
        }
    }

    pub fn open(self, packed: Packed) -> io::Result<Box<dyn Member>> {
        let lzma = |packed, stream| Box::new(XzDecoder::new_stream(packed, stream));
        Ok(match self {
            Self::Gzip => Box::new(GzDecoder::new(packed)),
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(packed)?.single_frame();
                decoder.window_log_max(WINDOW_LOG)?;
                Box::new(decoder)
            }
            Self::Xz => lzma(packed, Stream::new_stream_decoder(LZMA_MEMORY, 0)?),
            Self::Lzma => lzma(packed, Stream::new_lzma_decoder(LZMA_MEMORY)?),
            Self::Bzip2 => Box::new(BzDecoder::new(packed)),
        })
    }
}

/// The format has no mark, so every field of its header must be as encoders write it.
fn is_lzma(head: &[u8]) -> bool {
    let Some(&[settings, a, b, c, d, ref size @ .., first]) = head.first_chunk::<14>() else {
        return false;
    };
    let (window, size) = (u32::from_le_bytes([a, b, c, d]), u64::from_le_bytes(*size));
    settings < 9 * 5 * 5
        && window >= 4096
        && window >> window.trailing_zeros() <= 3
        // A few letters before a hole can pass for the rest, so a stated size needs the defaults.
        && (size == u64::MAX || (settings == 0x5d && a == 0 && size < 1 << 38))
        && first == 0
}

macro_rules! members {
    ($($decoder:ty => $into_rest:ident),*) => {$(
        impl Member for $decoder {
            fn into_rest(self: Box<Self>) -> Packed {
                self.$into_rest()
            }
        }
    )*};
}

members! {
    GzDecoder<Packed> => into_inner,
    zstd::Decoder<'static, Packed> => finish,
    XzDecoder<Packed> => into_inner,
    BzDecoder<Packed> => into_inner
}
