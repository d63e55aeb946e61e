//! Element cards. The first letter of each picks its reader.

mod bjt;
mod block;
mod diode;
mod line;
mod lumped;
mod mosfet;
mod part;
mod semiconductor;
mod source;
mod subcircuit;
mod switch;

use super::scope::arguments::Arguments;
use super::syntax::card::Word;
use super::syntax::scanner::{Brackets, Scanner};
use crate::diagnostic::{Diagnostic, Result};
pub use part::Built;
use part::Part;
pub use subcircuit::build;

impl<'a> Part<'a, '_> {
    fn read(mut self, rest: Word<'a>) -> Result<()> {
        let (scope, owner) = (self.arguments.scope, self.arguments.owner);
        let letter = owner.text.chars().next().unwrap_or(' ').to_ascii_lowercase();
        let reader: fn(&mut Self) -> Result<()> = match letter {
            'v' | 'i' => return self.source(Scanner::new(rest), letter).and_then(|()| self.arguments.finish()),
            'r' => Self::resistor,
            'c' => Self::capacitor,
            'l' => Self::inductor,
            'k' => Self::coupling,
            'e' | 'f' | 'g' | 'h' => Self::controlled,
            't' => Self::ideal_line,
            'o' | 'y' | 'u' | 'w' | 'p' => Self::modelled_line,
            's' => |part| if part.arguments.has("file|tstonefile|mname") { part.block() } else { part.switch() },
            'd' => Self::diode,
            'q' => Self::bjt,
            'm' => Self::mosfet,
            _ => return Err(unknown_element(owner, letter)),
        };
        self.arguments = Arguments::new(scope, &self.arguments.name, owner, Scanner::new(rest).items(Brackets::Nest)?);
        reader(&mut self)?;
        self.arguments.finish()
    }
}

fn unknown_element(name: Word, letter: char) -> Diagnostic {
    let kind = match letter {
        'b' => ": behavioural sources are not supported",
        'j' | 'z' => ": JFETs and MESFETs are not supported",
        'a' => ": code models and special functions are not supported",
        _ => "",
    };
    let remedy =
        "the first letter gives the kind: R L C K V I E F G H, T O W P Y U S, D M Q or X; a comment starts with `*`";
    name.error(format!("unknown element `{}`{kind}", name.shown())).remedy(remedy)
}
