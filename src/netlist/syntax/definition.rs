//! `.param` and `.func` definitions.

use super::card::Word;
use super::expression::{Expression, name_length};
use crate::diagnostic::{Place, Result};

pub struct Definition {
    pub name: String,
    /// Present for a function.
    pub arguments: Option<Vec<String>>,
    pub expression: Expression,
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
            return Err(rest.error(format!("`{}` is no definition", rest.shown())).remedy("write `name=value`"));
        }
        let mut arguments = None;
        if let Some((names, _)) = after.text.trim_start().strip_prefix('(').and_then(|inside| inside.split_once(')')) {
            arguments = Some(names.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_lowercase).collect());
            after = after.split_at(after.text.find(')').map_or(0, |at| at + 1)).1;
        }
        after = after.trim();
        let body = after.split_at(usize::from(after.text.starts_with('='))).1.trim();
        let (expression, left) =
            Expression::parse_start(body.text).map_err(|error| error.at(&name.through(body).place()))?;
        let written;
        (written, rest) = body.split_at(body.text.len() - left.len());
        definitions.push(Definition { name: name.lower(), arguments, expression, place: written.trim().place() });
    }
}
