//! ngspice's `.control` blocks. Their analyses and the vectors that they show become cards; none
//! of their commands is ever executed.

use super::card::{Card, Word};
use crate::diagnostic::Result;

/// Commands that change the circuit or decide which commands run.
#[rustfmt::skip]
const DECISIVE: &[&str] = &[
    "alter", "altermod", "alterparam", "source", "circbyline", "foreach", "while", "dowhile", "repeat", "if", "goto", "stop",
];
/// Words of `plot` that take this many words after them, or that only set its style.
#[rustfmt::skip]
const PLOT_OPTIONS: &[(&str, usize)] = &[
    ("xl", 2), ("xlimit", 2), ("yl", 2), ("ylimit", 2), ("xindices", 2), ("xcompress", 1), ("xdelta", 1), ("ydelta", 1),
    ("xlabel", 1), ("ylabel", 1), ("title", 1), ("vs", 0), ("xlog", 0), ("ylog", 0), ("loglog", 0), ("linear", 0),
    ("nogrid", 0), ("samep", 0), ("linplot", 0), ("combplot", 0), ("pointplot", 0), ("nointerp", 0), ("smith", 0),
    ("polar", 0), ("col", 0), ("line", 0),
];

/// Replaces each block by the cards that it stands for.
pub fn extract(cards: Vec<Card>, skipped: &mut Vec<String>) -> Result<Vec<Card>> {
    let mut kept = Vec::new();
    let mut opening = None;
    // The analysis that the commands refer to.
    let mut analysis = String::new();
    for card in cards {
        match (card.keyword().as_str(), &opening) {
            (".control", None) => opening = Some(card),
            (".endc", Some(_)) => opening = None,
            (_, None) => kept.push(card),
            (keyword, Some(_)) => {
                kept.extend(translate(&card, keyword.trim_start_matches('.'), &mut analysis, skipped)?)
            }
        }
    }
    match opening {
        Some(card) => Err(card.whole().error("this `.control` block never ends").remedy("add `.endc`")),
        None => Ok(kept),
    }
}

fn translate(card: &Card, command: &str, analysis: &mut String, skipped: &mut Vec<String>) -> Result<Option<Card>> {
    let (first, rest) = card.head();
    let as_card = |keyword: &str, text: &str| Ok(Some(card.rewritten(&format!("{keyword} {text}"))));
    match command {
        "tran" | "ac" | "op" | "dc" => {
            *analysis = command.to_owned();
            as_card(&format!(".{command}"), rest.text)
        }
        "meas" | "option" | "options" | "save" | "let" => as_card(&format!(".{command}"), rest.text),
        "set" if ["temp", "tnom", "gmin"].contains(&rest.lower().split('=').next().unwrap_or_default().trim()) => {
            as_card(".options", rest.text)
        }
        "print" | "plot" | "asciiplot" | "hardcopy" | "write" | "wrdata" | "gnuplot" => {
            let names_file = !["print", "plot", "asciiplot"].contains(&command);
            if names_file || rest.text.contains('>') {
                skipped.push(format!("the file of `{command}`"));
            }
            as_card(&format!(".print {analysis}"), &vectors(rest, names_file))
        }
        "run" | "quit" | "exit" => Ok(None),
        _ if DECISIVE.contains(&command) => Err(first
            .error(format!("the control command `{command}` is not supported, and skipping it could change the answer"))
            .remedy("use `.param` with `.step`, or `--set`")),
        _ => {
            skipped.push(format!("`{}`", first.shown().to_lowercase()));
            Ok(None)
        }
    }
}

/// The arguments without file, redirection and plot options.
fn vectors(arguments: Word, names_file: bool) -> String {
    let mut in_quotes = false;
    let is_gap = |c: char| {
        in_quotes ^= c == '"' || c == '\'';
        c.is_whitespace() && !in_quotes
    };
    let before_redirection = arguments.text.split('>').next().unwrap_or_default();
    let mut words = before_redirection.split(is_gap).filter(|word| !word.is_empty()).skip(usize::from(names_file));
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        match PLOT_OPTIONS.iter().find(|(option, _)| option.eq_ignore_ascii_case(word)) {
            Some(&(_, values)) => words.by_ref().take(values).for_each(drop),
            None => kept.push(word),
        }
    }
    kept.join(" ")
}
