//! The kinds of compression that are read: how each begins, and its decoder.

use std::io::{self, BufReader, ErrorKind, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;
use liblzma::stream::{self, Stream};
use zstd::zstd_safe::{self, zstd_sys::ZSTD_ErrorCode};

use super::Reader;

/// A decoder may remember 2 to this power bytes, which every level of zstd and xz stays within.
const WINDOW_LOG: u32 = 27;
/// The window, and liblzma's own tables.
const LZMA_MEMORY: u64 = (1 << WINDOW_LOG) + (1 << 20);

pub type Packed = BufReader<Reader>;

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

    /// Whether a further member may begin with `byte`.
    pub fn may_begin_with(self, byte: u8) -> bool {
        match self {
            Self::Gzip => byte == 0x1f,
            Self::Zstd => matches!(byte, 0x28 | 0x50..=0x5f),
            Self::Xz => byte == 0xfd,
            // The byte that its default settings give. The format has no mark.
            Self::Lzma => byte == 0x5d,
            Self::Bzip2 => byte == b'B',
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

    /// Puts a decoder's error in the user's terms.
    pub fn explain(self, error: io::Error) -> io::Error {
        let lzma = error.get_ref().and_then(|cause| cause.downcast_ref::<stream::Error>());
        // The zstd crate passes on only the text of an error. Its number is the negated code.
        let zstd = |code: ZSTD_ErrorCode| {
            error.to_string() == zstd_safe::get_error_name((code as usize).wrapping_neg())
        };
        let problem = if error.raw_os_error().is_some()
            || error.get_ref().is_some_and(|cause| cause.is::<Fault>())
        {
            return error;
        } else if error.kind() == ErrorKind::UnexpectedEof {
            "is truncated".into()
        } else if matches!(lzma, Some(stream::Error::MemLimit))
            || zstd(ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge)
        {
            let command = if self == Self::Zstd { "zstd -dc --long=31" } else { "xz -dc" };
            let limit = 1 << (WINDOW_LOG - 20);
            format!(
                "needs more than the limit of {limit} MiB to unpack; pipe it through `{command}`"
            )
        } else if matches!(lzma, Some(stream::Error::Mem))
            || zstd(ZSTD_ErrorCode::ZSTD_error_memory_allocation)
        {
            "cannot be unpacked: out of memory".into()
        } else {
            format!("is damaged ({error})")
        };
        self.fault(&problem)
    }

    pub fn fault(self, problem: &str) -> io::Error {
        io::Error::other(Fault(format!("the {} data {problem}", self.name())))
    }
}

/// An error that is explained already, and passes through the decoders of further layers.
#[derive(Debug)]
struct Fault(String);

impl std::fmt::Display for Fault {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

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
