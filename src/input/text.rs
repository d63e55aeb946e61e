//! Bytes to plain text, whatever editor saved them.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Follows a byte-order mark. Without one, zero bytes mean UTF-16 (as LTspice writes it), and
/// anything that is not UTF-8 is Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let zeros_from = |offset| bytes.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let many = bytes.len().min(512) / 4;
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros_from(1) > many => UTF_16LE,
        None if zeros_from(0) > many => UTF_16BE,
        None => match std::str::from_utf8(bytes) {
            Ok(text) => return text.to_owned(),
            Err(_) => WINDOWS_1252,
        },
    };
    encoding.decode(bytes).0.into_owned()
}

/// Undoes what editors and word processors do: line ends, odd spaces, curly quotes, minus signs
/// and full-width letters.
pub fn normalise(text: &str) -> String {
    let plain = |c: char| match c {
        '\r' | '\u{2028}' => Some('\n'),
        '\u{feff}' | '\u{200b}' | '\u{1a}' => None,
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2212}' | '\u{2013}' | '\u{2011}' => Some('-'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{3bc}' => Some('µ'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0),
        other => Some(other),
    };
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").chars().filter_map(plain).collect()
}

/// One line of a comment in a file for other programs, some of which read nothing but ASCII.
pub fn ascii(line: &str) -> String {
    line.replace('µ', "u")
        .replace('Ω', "ohm")
        .replace('°', " deg")
        .replace(|c: char| !c.is_ascii() || c.is_control(), "?")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "C1 a\u{a0}0 1µ\r\n";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let encodings = [
            text.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", text.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            little,
            big,
            b"C1 a\xa00 1\xb5\r".to_vec(),
        ];
        for bytes in encodings {
            assert_eq!(normalise(&decode(&bytes)), "C1 a 0 1µ\n");
        }
    }
}
