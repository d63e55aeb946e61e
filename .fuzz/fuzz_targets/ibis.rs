//! Reads an IBIS file, and replays the waveforms of each of its models.

#![no_main]

use telegrapher::study::{Buffer, Ibis};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("telegrapher-fuzz-{}.ibs", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let result = Buffer::find(&path.to_string_lossy()).and_then(|buffer| Ibis::new(&buffer).run());
    drop(result.map_or_else(|error| error.to_string(), |result| result.to_string()));
});
