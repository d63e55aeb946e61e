//! Turns a file's bytes into plain text, whichever editor saved it.

use charset_normalizer_rs::entity::{CharsetMatch, NormalizerSettings};
use charset_normalizer_rs::from_bytes;

/// Decodes UTF-8, UTF-16 or Windows-1252.
///
/// The library recognises UTF-16 only by its byte-order mark, which LTspice leaves out. Such a file arrives as 8-bit
/// text with a NUL beside each character, and [`normalise`] drops the NULs. This is exact up to U+00FF, which covers
/// `µ`, `°` and accented letters, but not `Ω`.
pub fn decode(bytes: &[u8]) -> String {
    let settings = NormalizerSettings {
        include_encodings: ["utf-8", "utf-16le", "utf-16be", "windows-1252"].map(String::from).into(),
        // The library would score samples of the text as prose, which netlists and tables are not. With an empty
        // sample and no threshold, it takes the first encoding in which all the bytes are valid.
        steps: 1,
        chunk_size: 0,
        threshold: f32::INFINITY.into(),
        // A comment that mentions an encoding declares nothing.
        preemptive_behaviour: false,
        ..NormalizerSettings::default()
    };
    let matches = from_bytes(bytes, Some(settings)).expect("the library knows these encodings");
    // Any bytes are valid Windows-1252, so only an empty file has no text.
    matches.get_best().and_then(CharsetMatch::decoded_payload).unwrap_or_default().to_owned()
}

/// Undoes what editors and word processors do to text: line ends, invisible characters, typographic spaces, quotes and
/// minus signs, and full-width letters.
pub fn normalise(text: &str) -> String {
    let text = if text.contains('\0') { &text.replace('\0', "") } else { text };
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    // Runs of ordinary ASCII are copied whole, since a capture may have hundreds of megabytes of them.
    while let Some(at) = rest.bytes().position(|byte| matches!(byte, b'\r' | 0x1a | 0x80..)) {
        plain.push_str(&rest[..at]);
        let mut characters = rest[at..].chars();
        let character = characters.next();
        rest = characters.as_str();
        let precedes_line_feed = character == Some('\r') && (rest.starts_with('\n') || rest.starts_with("\r\n"));
        plain.extend(character.filter(|_| !precedes_line_feed).and_then(plain_equivalent));
    }
    plain + rest
}

/// Returns `None` for a character that is dropped.
fn plain_equivalent(character: char) -> Option<char> {
    match character {
        '\r' | '\u{2028}' => Some('\n'),
        '\u{feff}' | '\u{200b}' | '\u{1a}' => None,
        '\u{a0}' | '\u{2007}' | '\u{2009}' | '\u{202f}' | '\u{3000}' => Some(' '),
        '\u{2212}' | '\u{2013}' | '\u{2011}' => Some('-'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{3bc}' => Some('µ'),
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(character) - 0xfee0),
        other => Some(other),
    }
}

/// Converts a comment line to ASCII, for a file that other programs will read: some of them accept nothing else.
pub fn ascii(line: &str) -> String {
    line.replace('µ', "u")
        .replace('Ω', "ohm")
        .replace('°', " deg")
        .replace(|c: char| !c.is_ascii() || c.is_control(), "?")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The text in each encoding that must give it back exactly.
    fn encodings(text: &str) -> Vec<Vec<u8>> {
        let utf16 = |text: &str| {
            [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>())
        };
        let marked = format!("\u{feff}{text}");
        let mut all = vec![text.as_bytes().to_vec(), marked.as_bytes().to_vec()];
        all.extend(utf16(&marked));
        if let Ok(latin) = text.chars().map(u8::try_from).collect() {
            all.push(latin);
            all.extend(utf16(text));
        }
        all
    }

    #[track_caller]
    fn assert_reads(text: &str, expected: &str) {
        for (index, bytes) in encodings(text).iter().enumerate() {
            assert!(normalise(&decode(bytes)) == expected, "encoding {index} of {text:.200}");
        }
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        assert_reads("C1 a\u{a0}0 1µ\r\n", "C1 a 0 1µ\n");
        assert_reads("a\rb\r\r\nc\r\u{1a}", "a\nb\nc\n");
        assert_reads("\u{201c}\u{2212}\u{ff11}\u{3bc}\u{201d}", "\"-1µ\"");
        for text in ["", "µ", "C1 a 0 1µ", "café", "* charset=utf-16le 1°", "R1 a 0 50Ω ; 上"] {
            assert_reads(text, text);
        }
        assert_eq!(normalise(&decode(b"\x93a\x94 \x961 \x80")), "\"a\" -1 €");
    }

    #[test]
    fn a_few_symbols_are_read_anywhere_in_a_text_of_any_length() {
        const WORDS: [&str; 10] = ["R1 ", "out ", "0 ", "1.5e-9,", "-74.8\t", "\n", "* the ", "[Model] ", "{a*b}", ";"];
        const SYMBOLS: [&str; 7] = ["°", "µ", "Ω", "ü", "é", "±", "\u{a0}"];
        let mut random = fastrand::Rng::with_seed(29);
        for case in 0..1500 {
            let length = random.usize(..1 << (case % 10));
            let mut words: Vec<&str> = (0..length).map(|_| WORDS[random.usize(..WORDS.len())]).collect();
            for _ in 0..random.usize(..3) {
                // Side by side, `é°°` in Windows-1252 would also be valid UTF-8. Two symbols never are.
                words.insert(random.usize(..=words.len()), SYMBOLS[random.usize(..SYMBOLS.len())]);
            }
            let text = words.concat();
            assert_reads(&text, &text.replace('\u{a0}', " "));
        }
        // The library takes another path above 1 MB.
        let table = "1.234567e-9,0.123456\n".repeat(50_000);
        for text in [format!("°{table}"), format!("{table}µ"), format!("{table}é"), format!("{table}Ω")] {
            assert_reads(&text, &text);
        }
    }

    #[test]
    fn binary_data_give_some_text_for_a_parser_to_refuse() {
        let mut random = fastrand::Rng::with_seed(1);
        for start in [&b""[..], b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\x84\x31\x95\x33"] {
            for length in (1..200).chain([1_000_001]) {
                let bytes: Vec<u8> = start.iter().copied().chain((0..length).map(|_| random.u8(1..))).collect();
                assert!(!decode(&bytes).is_empty(), "{bytes:.20?}");
            }
        }
    }
}
