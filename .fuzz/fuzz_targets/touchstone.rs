//! Reads a Touchstone file, with and without the number of ports in its name.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    for name in ["a.s2p", "a.ts"] {
        if let Err(error) = telegrapher::Touchstone::parse(name, text) {
            drop(error.to_string());
        }
    }
});
