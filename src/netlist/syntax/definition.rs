//! `.param` and `.func` definitions.

use super::card::Word;
use super::expression::{self, name_length};
use crate::diagnostic::{Place, Result};

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    /// The names of a function's arguments, or `None` for a parameter.
    pub arguments: Option<Vec<String>>,
    /// The text of the expression. It is parsed later, once the dialect is known.
    pub text: String,
    pub place: Place,
}

/// Reads `a=1 b = 2*a f(x,y)={x+y}`. The `=` may be left out, as LTspice allows.
pub fn parse(mut rest: Word) -> Result<Vec<Definition>> {
    let mut definitions = Vec::new();
    loop {
        rest = rest.split_at(rest.text.len() - rest.text.trim_start_matches([' ', '\t', ',']).len()).1;
        if rest.text.is_empty() {
            return Ok(definitions);
        }
        let (name, mut after) = rest.split_at(name_length(rest.text));
        if name.text.is_empty() {
            return Err(rest
                .error(format!("`{}` is not a parameter definition", rest.shown()))
                .remedy("write `name=value`, with a name that starts with a letter"));
        }
        let mut arguments = None;
        if let Some((names, _)) = after.text.trim_start().strip_prefix('(').and_then(|inside| inside.split_once(')')) {
            arguments = Some(names.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_lowercase).collect());
            after = after.split_at(after.text.find(')').map_or(0, |at| at + 1)).1;
        }
        after = after.trim();
        let body = after.split_at(usize::from(after.text.starts_with('='))).1.trim();
        // An expression that does not parse takes the rest of the card. Its error is reported when it is evaluated.
        let written;
        (written, rest) = expression::split(body).unwrap_or(body.split_at(body.text.len()));
        let place = if written.text.is_empty() { name } else { written }.place();
        definitions.push(Definition { name: name.lower(), arguments, text: written.text.to_owned(), place });
    }
}
