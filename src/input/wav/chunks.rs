//! Finds the chunks of the RIFF container. The `hound` crate's own parser misses the padding after a chunk of odd
//! length, and needs chunk sizes that a program writing to a pipe cannot give.

/// The codes of the sample formats.
pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const EXTENSIBLE: u16 = 0xfffe;

/// A writer that cannot seek back puts a placeholder size within this distance of 2³¹ or 2³². For example, sox writes
/// 0x7FFFF000, rounded to whole frames.
const PLACEHOLDER_TOLERANCE: u64 = 1 << 17;
/// Metadata after the samples of a stream is looked for within this many bytes of the end.
const LONGEST_TAGS: usize = 4096;

/// The format and the data chunks of a WAV file.
pub struct Chunks<'a> {
    pub format: &'a [u8],
    pub data: &'a [u8],
    /// Whether the data chunk had no size, so that the samples run to the end of the file and may end with padding.
    pub is_streamed: bool,
    /// The number of bytes after the samples that belong to no chunk.
    pub stray: usize,
}

pub fn is_riff(bytes: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|name| bytes.starts_with(*name))
}

/// Reads a little-endian number of `width` bytes.
pub fn field(bytes: &[u8], at: usize, width: usize) -> Option<u64> {
    Some(bytes.get(at..at + width)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

fn starts_with_name(bytes: &[u8]) -> bool {
    bytes.len() >= 8 && bytes[0].is_ascii_alphanumeric() && bytes[..4].iter().all(|byte| (b' '..=b'~').contains(byte))
}

/// Returns the bytes after a chunk's body. A body of odd length is padded, although some writers forget the padding.
fn after(body: &[u8], size: usize) -> &[u8] {
    let rest = &body[size..];
    if size % 2 == 1 && !starts_with_name(rest) { rest.get(1..).unwrap_or_default() } else { rest }
}

/// Whether these bytes form complete chunks, and so are not samples.
fn are_chunks(mut bytes: &[u8]) -> bool {
    while starts_with_name(bytes) {
        match field(bytes, 4, 4) {
            Some(size) if size <= bytes.len() as u64 - 8 => bytes = after(&bytes[8..], size as usize),
            _ => return false,
        }
    }
    bytes.is_empty()
}

fn without_tags(body: &[u8]) -> &[u8] {
    let is_tags = |&at: &usize| body[at..].starts_with(b"LIST") && are_chunks(&body[at..]);
    &body[..(body.len().saturating_sub(LONGEST_TAGS)..body.len()).find(is_tags).unwrap_or(body.len())]
}

/// Finds the chunks. An error holds its cause and its remedy.
pub fn find(bytes: &[u8]) -> Result<Chunks<'_>, (String, &'static str)> {
    const COPY_AGAIN: &str = "copy or record it again";
    if bytes.starts_with(b"RIFX") {
        return Err(("it is big-endian".into(), "convert it, as `sox in.wav -L out.wav` does"));
    }
    if !is_riff(bytes) || bytes.get(8..12) != Some(b"WAVE") {
        return Err(("it does not start as one".into(), "save it as WAV, or read a table with `PWL file=`"));
    }
    let (mut rest, mut format, mut found, mut long_size) = (&bytes[12..], None, None, None);
    while let Some(stated) = field(rest, 4, 4).filter(|_| format.is_none() || found.is_none()) {
        let (name, body) = (&rest[..4], &rest[8..]);
        let size = long_size.filter(|_| name == b"data").unwrap_or(stated);
        let is_placeholder = [1 << 31, 1 << 32].iter().any(|&top| size.abs_diff(top) <= PLACEHOLDER_TOLERANCE);
        if name == b"data" && (is_placeholder || (size == 0 && !are_chunks(body))) {
            found = Some((without_tags(body), true, 0));
            break;
        }
        if size > body.len() as u64 {
            let (name, held) = (name.escape_ascii(), body.len());
            return Err((format!("it is cut short: its chunk `{name}` has {held} of {size} bytes"), COPY_AGAIN));
        }
        let content = &body[..size as usize];
        rest = after(body, content.len());
        let is_tidy = rest.len() < 8 || starts_with_name(rest) || rest.starts_with(b"ID3");
        match name {
            b"fmt " => format = Some(content),
            b"ds64" => long_size = field(content, 8, 8),
            b"data" => found = Some((content, false, if is_tidy { 0 } else { rest.len() })),
            _ => {}
        }
    }
    let missing = || ("it is cut short, or lacks its format or its samples".into(), COPY_AGAIN);
    let (format, (data, is_streamed, stray)) = format.zip(found).ok_or_else(missing)?;
    Ok(Chunks { format, data, is_streamed, stray })
}
