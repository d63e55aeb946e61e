//! The built-in cables: their figures, their names, and what is offered for an unknown one.

use crate::support::*;

#[test]
fn no_other_kind_of_name_gets_a_far_suggestion() {
    for cards in [
        ".print op v(ab)",
        ".print op v(tap34) | R2 a tap12 1 | R3 tap12 0 1",
        "R2 a 0 {gain} | .param rin=1",
        "D1 a 0 d1n914 | .model d1n540 d",
    ] {
        let refusal = netlist(&format!("V1 a 0 1 | R1 a 0 1 | .op | {cards}")).run().map(drop).unwrap_err().to_string();
        assert!(!refusal.contains("did you mean") && refusal.contains("help"), "{refusal}");
    }
}
