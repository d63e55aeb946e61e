//! Reads a netlist, builds its circuit and solves its operating point.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    // A long transient run is no fault, and would starve the search.
    let netlist = telegrapher::Netlist::parse(&text.replacen('\n', "\n.op\n", 1));
    if let Err(error) = netlist.and_then(|netlist| netlist.analysis("op").run()) {
        drop(error.to_string());
    }
});
