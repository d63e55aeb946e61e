//! Translates ngspice's `.control` blocks into dot cards: their analyses, options, measurements and output vectors. No
//! command is ever executed.

use std::collections::{HashMap, HashSet};

use super::card::{ANALYSES, Card};
use super::expression::{Expression, PROBES, PostfixToken, closing_bracket, name_length};
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::option::SET;

/// Commands that change the circuit or the flow of control. Skipping one could change the result, so each is an error.
#[rustfmt::skip]
const UNSUPPORTED_COMMANDS: &[&str] = &[
    "alter", "altermod", "alterparam", "source", "circbyline", "foreach", "while", "dowhile", "repeat", "if", "goto",
    "stop",
];
/// The options of `plot`, each with the number of words that it takes after it.
#[rustfmt::skip]
const PLOT_OPTIONS: &[(&str, usize)] = &[
    ("xl", 2), ("xlimit", 2), ("yl", 2), ("ylimit", 2), ("xindices", 2), ("xcompress", 1), ("xdelta", 1), ("ydelta", 1),
    ("xlabel", 1), ("ylabel", 1), ("title", 1), ("vs", 0), ("xlog", 0), ("ylog", 0), ("loglog", 0), ("linear", 0),
    ("nogrid", 0), ("samep", 0), ("linplot", 0), ("combplot", 0), ("pointplot", 0), ("nointerp", 0), ("smith", 0),
    ("polar", 0), ("col", 0), ("line", 0),
];
/// The limit on a command's length after its vectors and variables are expanded.
const MAX_COMMAND_BYTES: usize = 10_000;

/// The state that the `.control` commands have built up so far.
#[derive(Default)]
struct ControlScript {
    /// The kind of the last analysis command, such as `tran`, to which later commands refer. Empty before the first.
    analysis: String,
    /// The position of that analysis among the netlist's analyses, counted from 1.
    analysis_number: Option<usize>,
    /// The number of analyses so far, on dot cards and in `.control` blocks.
    analyses: usize,
    /// The text that `set` has given each variable.
    variables: HashMap<String, String>,
    /// The expression that `let` has given each vector.
    vectors: HashMap<String, String>,
    measurements: HashSet<String>,
    skipped: Vec<String>,
}

/// What the `.control` blocks specify apart from their cards.
#[derive(Default)]
pub struct ControlSettings {
    /// Descriptions of the commands that were ignored because they concern only ngspice.
    pub skipped: Vec<String>,
    /// Whether a command uses a phase, and no `set units=degrees` overrides ngspice's radians.
    pub has_radians: bool,
    /// Whether there is a `set units=degrees`.
    pub has_degrees: bool,
}

/// Replaces each `.control` block by the equivalent dot cards.
pub fn extract(cards: Vec<Card>, notes: &mut Notes) -> Result<(Vec<Card>, ControlSettings)> {
    let (mut kept, mut opening, mut script) = (Vec::new(), None, ControlScript::default());
    for card in cards {
        let keyword = card.keyword();
        let command = keyword.trim_start_matches('.');
        script.analyses += usize::from(ANALYSES.contains(&command) && (opening.is_some() || keyword != command));
        match (keyword.as_str(), &opening) {
            (".control", None) => opening = Some(card),
            (".endc", Some(_)) => opening = None,
            (_, None) => kept.push(card),
            (_, Some(_)) => {
                let text = script
                    .translate(command, &card.head().1.lower())
                    .map_err(|error| error.at(&card.whole().place()))?;
                // `save` applies to every analysis.
                let analysis_number = script.analysis_number.filter(|_| command != "save");
                kept.extend(text.map(|text| card.rewritten(&text).for_analysis(analysis_number)));
            }
        }
    }
    if let Some(card) = opening {
        return Err(card
            .whole()
            .error("this `.control` block never ends")
            .remedy("add `.endc` after its last command"));
    }
    let has_phase = |card: &&Card| {
        card.is_from_control() && ["vp(", "ip(", "ph(", "phase("].iter().any(|name| card.whole().text.contains(name))
    };
    let has_degrees = script.variables.get("units").is_some_and(|units| units == "degrees");
    let in_radians = kept.iter().find(has_phase).filter(|_| !has_degrees);
    if let Some(card) = in_radians {
        let notice = Diagnostic::notice("phases are in radians, which is ngspice's default in a `.control` block")
            .at(&card.whole().place());
        notes.push(notice.remedy("for degrees, add `set units=degrees` to the block"));
    }
    let control = ControlSettings { skipped: script.skipped, has_radians: in_radians.is_some(), has_degrees };
    Ok((kept, control))
}

impl ControlScript {
    /// The text of the dot card that is equivalent to a command, if there is one.
    fn translate(&mut self, command: &str, arguments: &str) -> Result<Option<String>> {
        let (name, value) =
            arguments.split_once('=').map_or((arguments.trim(), ""), |(name, value)| (name.trim(), value.trim()));
        let changes_circuit =
            ["temp", "tnom", "gmin"].iter().any(|key| arguments.split([' ', '=']).any(|word| word == *key));
        let card = match command {
            "tran" | "ac" | "op" | "dc" => {
                (self.analysis, self.analysis_number) = (command.to_owned(), Some(self.analyses));
                format!(".{command} {}", self.expand_variables(arguments)?)
            }
            "set" | "option" | "options" if changes_circuit && !self.analysis.is_empty() => {
                return Err(unsupported(command));
            }
            "set" if !changes_circuit => {
                self.variables
                    .insert(name.to_owned(), self.expand_variables(value).unwrap_or_default().trim().to_owned());
                self.skipped.push("`set`".into());
                return Ok(None);
            }
            "set" | "option" | "options" => format!(".options {}", self.expand_variables(arguments)?),
            "let" => return self.define_vector(name, value),
            "meas" => {
                let mut words = arguments.split_whitespace();
                let (kind, name) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
                let statement = self.expand_vectors(&words.collect::<Vec<_>>().join(" "))?;
                self.measurements.insert(name.to_owned());
                self.vectors.remove(name);
                format!(".meas {} {name} {statement}", if self.analysis.is_empty() { kind } else { &self.analysis })
            }
            "save" => format!(".save {arguments}"),
            "print" | "plot" | "asciiplot" | "hardcopy" | "write" | "wrdata" | "gnuplot" => {
                return self.output_card(command, arguments);
            }
            "run" | "quit" | "exit" => return Ok(None),
            _ if UNSUPPORTED_COMMANDS.contains(&command) => return Err(unsupported(command)),
            _ => {
                self.skipped.push(format!("`{}`", command.chars().take(30).collect::<String>()));
                return Ok(None);
            }
        };
        Ok(Some(card))
    }

    /// Handles `let`. A vector that is computed from measurements, with no probe, becomes a `.meas ... param=` card.
    fn define_vector(&mut self, name: &str, value: &str) -> Result<Option<String>> {
        let value = self.expand_vectors(value)?;
        let tokens = Expression::parse(&value).map_or(Vec::new(), |expression| expression.0);
        let uses_measurement =
            tokens.iter().any(|token| matches!(token, PostfixToken::Name(name) if self.measurements.contains(name)));
        if uses_measurement
            && !tokens.iter().any(|token| matches!(token, PostfixToken::Probe(..)))
            && self.measurements.insert(name.to_owned())
        {
            return Ok(Some(format!(".meas {} {name} param={{{value}}}", self.analysis)));
        }
        self.vectors.insert(name.to_owned(), value);
        Ok(None)
    }

    /// Translates an output command to `.print`. Drops the file name, any redirection, the plot options, and the
    /// measurements, which the summary prints anyway.
    fn output_card(&mut self, command: &str, arguments: &str) -> Result<Option<String>> {
        let mut in_quotes = false;
        let is_gap = |c: char| {
            in_quotes ^= c == '"' || c == '\'';
            c.is_whitespace() && !in_quotes
        };
        let all: Vec<&str> = arguments.split(is_gap).filter(|word| !word.is_empty()).collect();
        let (names_file, redirection) =
            (!["print", "plot", "asciiplot"].contains(&command), all.iter().position(|word| word.starts_with('>')));
        if names_file || redirection.is_some() {
            self.skipped.push(format!("the file of `{command}`"));
        }
        let (mut words, mut kept) =
            (all[..redirection.unwrap_or(all.len())].iter().skip(usize::from(names_file)), Vec::new());
        while let Some(&word) = words.next() {
            match PLOT_OPTIONS.iter().find(|(option, _)| *option == word) {
                Some(&(_, values)) => words.by_ref().take(values).for_each(drop),
                None if self.vectors.contains_key(word) => kept.push(format!("{word}={}", self.expand_vectors(word)?)),
                None if self.measurements.contains(word) => {}
                None => kept.push(self.expand_vectors(word)?),
            }
        }
        Ok(Some(format!(".print {} {}", self.analysis, kept.join(" "))))
    }

    /// Replaces `$name` by the value that `set` gave it, and `$&name` by the vector's expression, or else by the bare
    /// name.
    fn expand_variables(&self, text: &str) -> Result<String> {
        let mut parts = text.split('$');
        parts.try_fold(String::new(), |expanded, part| {
            if expanded.is_empty() && text.starts_with(part) {
                return Ok(format!(" {part}"));
            }
            let (name, rest) = part.trim_start_matches('&').split_at(name_length(part.trim_start_matches('&')));
            let value = if part.starts_with('&') {
                Some(self.vectors.get(name).map_or(name, String::as_str))
            } else {
                self.variables.get(name).map(String::as_str)
            };
            let unknown = || {
                Diagnostic::error(format!("the variable `${name}` has not been set"))
                    .remedy("give it a value with `set` on an earlier line, or write the value here")
            };
            within_limit(expanded + value.ok_or_else(unknown)? + rest)
        })
    }

    /// Expands the variables, and then replaces each vector by the expression that `let` last gave it.
    fn expand_vectors(&self, text: &str) -> Result<String> {
        const MEASUREMENT_KEYS: [&str; 8] = ["val", "td", "at", "from", "to", "rise", "fall", "cross"];
        let text = self.expand_variables(text)?;
        let (mut rest, mut expanded) = (text.trim(), String::new());
        while let Some(first) = rest.chars().next() {
            let mut length = if first.is_ascii_digit() {
                super::number::length(rest)
            } else {
                name_length(rest).max(first.len_utf8())
            };
            let (word, after) = rest.split_at(length);
            if let Some(inside) = after.strip_prefix('(').filter(|_| PROBES.contains(&word)) {
                length += 1 + closing_bracket(inside).unwrap_or(0);
            }
            let is_key = MEASUREMENT_KEYS.contains(&word) && after.trim_start().starts_with('=');
            match self.vectors.get(&rest[..length]).filter(|_| !is_key) {
                Some(value) => expanded = within_limit(format!("{expanded}{{{value}}}"))?,
                None => expanded += &rest[..length],
            }
            rest = &rest[length..];
        }
        Ok(expanded)
    }
}

fn within_limit(text: String) -> Result<String> {
    if text.len() <= MAX_COMMAND_BYTES {
        return Ok(text);
    }
    Err(Diagnostic::error(format!(
        "with its vectors and variables expanded, this command exceeds the limit of {MAX_COMMAND_BYTES} characters"
    ))
    .remedy("use fewer `let` vectors that are built from other vectors"))
}

fn unsupported(command: &str) -> Diagnostic {
    let error = Diagnostic::error(format!(
        "this `{command}` is not supported in a `.control` block, and skipping it could change the answer"
    ));
    error
        .remedy(message!("to vary the circuit, define a `.param`, and sweep it with `.step` or change it with {}", SET))
}
