//! Reads element cards into a circuit. The first letter of an element's name selects the method that reads its card.

mod behaviour;
mod bjt;
mod block;
mod buffer;
mod call;
mod controlled;
mod diode;
mod jfet;
mod line;
mod lumped;
mod mosfet;
mod reader;
mod recording;
mod semiconductor;
mod source;
mod subcircuit;
mod switch;
mod transfer;

use super::syntax::card::Word;
use super::syntax::scanner::Scanner;
use crate::diagnostic::{Diagnostic, Result};
pub use reader::BuiltCircuit;
use reader::ElementReader;
pub use subcircuit::build;

impl<'a> ElementReader<'a, '_> {
    fn read(mut self, rest: Word<'a>) -> Result<()> {
        let owner = self.arguments.owner;
        let letter = owner.text.chars().next().unwrap_or(' ').to_ascii_lowercase();
        let read: fn(&mut Self) -> Result<()> = match letter {
            'i' if controlled::is_tabulated(rest) => {
                return self.controlled(rest, letter).and_then(|()| self.arguments.finish());
            }
            'v' | 'i' => return self.source(Scanner::new(rest), letter).and_then(|()| self.arguments.finish()),
            'r' => Self::resistor,
            'c' => Self::capacitor,
            'l' => Self::inductor,
            'k' => Self::coupling,
            'b' if names_file(rest) => Self::buffer,
            'b' | 'e' | 'f' | 'g' | 'h' => return self.controlled(rest, letter).and_then(|()| self.arguments.finish()),
            't' => Self::ideal_line,
            'o' | 'y' | 'u' | 'p' => Self::modelled_line,
            'w' => |reader| if reader.is_current_switch() { reader.current_switch() } else { reader.modelled_line() },
            's' => {
                |reader| if reader.arguments.has("file|tstonefile|mname") { reader.block() } else { reader.switch() }
            }
            'd' => Self::diode,
            'q' => Self::bjt,
            'j' => Self::jfet,
            'm' => Self::mosfet,
            _ => return Err(unknown_element(owner, letter)),
        };
        self.read_arguments(rest)?;
        read(&mut self)?;
        self.arguments.finish()
    }
}

/// Whether a card has the key `file`.
fn names_file(text: Word) -> bool {
    let text = text.lower();
    text.match_indices("file")
        .any(|(at, key)| text[..at].ends_with([' ', '\t', ',']) && text[at + key.len()..].trim_start().starts_with('='))
}

fn unknown_element(name: Word, letter: char) -> Diagnostic {
    let kind = match letter {
        'z' => ": MESFETs are not supported",
        'a' => ": XSPICE code models and LTspice's special functions are not supported",
        _ => "",
    };
    let remedy = "an element's first letter gives its type: R L C K (passive), V I B E F G H (sources), T O W P Y U \
        (lines), S (S-parameters or switch), D J M Q (semiconductors) or X (subcircuit); a comment starts with `*`";
    name.error(format!("unknown element `{}`{kind}", name.shown())).remedy(remedy)
}
