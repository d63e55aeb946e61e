//! Packs arrays of numbers into compact text, which `web/data.js` unpacks.

use std::io::Write;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;

/// The position of an array among a page's [`Arrays`].
pub type ArrayIndex = usize;

/// Compresses bytes with zlib, and encodes them in base 64.
pub fn deflated(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    BASE64_STANDARD.encode(packed.expect("a vector takes any bytes"))
}

/// Rounds to a multiple of the largest power of two that does not exceed `tolerance`. The low bits that this clears
/// compress to almost nothing.
pub fn quantised(value: f64, tolerance: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    let step = f64::from_bits(tolerance.to_bits() & EXPONENT);
    Some((value / step).round() * step).filter(|near| near.is_finite()).unwrap_or(value)
}

/// Arrays that are byte-shuffled and delta-coded for compression. Each array is stored as the first bytes of all its
/// numbers, then the second bytes, and so on, with each byte as its difference from the one before. Neighbouring points
/// on a curve share their high bytes, so most differences are zero.
#[derive(Default)]
pub struct Arrays {
    pub lengths: Vec<usize>,
    bytes: Vec<u8>,
}

impl Arrays {
    pub fn push(&mut self, values: impl IntoIterator<Item = f64>) -> ArrayIndex {
        let values: Vec<[u8; 8]> = values.into_iter().map(f64::to_le_bytes).collect();
        for plane in 0..8 {
            let mut last = 0;
            self.bytes
                .extend(values.iter().map(|own| own[plane].wrapping_sub(std::mem::replace(&mut last, own[plane]))));
        }
        self.lengths.push(values.len());
        self.lengths.len() - 1
    }

    pub fn text(&self) -> String {
        deflated(&self.bytes)
    }
}
