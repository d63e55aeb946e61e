//! Splits an IBIS file's text into sections: a keyword in square brackets, and the rows of words under it.

use crate::diagnostic::{Diagnostic, Notes, Place, Result};
use crate::units::{scaled, split_number};

/// The keywords that hold free text, in which a bracket starts a keyword only at the very start of a line.
const FREE_TEXT: [&str; 6] = ["notes", "source", "disclaimer", "copyright", "date", "manufacturer"];
/// Ten times what the largest files have. Each row is kept with its text.
const MAX_LINES: usize = 5_000_000;

#[derive(Clone)]
pub struct IbisRow {
    pub place: Place,
    /// Split at blanks and at `=`.
    pub words: Vec<String>,
}

pub struct IbisSection {
    /// In lower case, with single blanks between its words.
    pub keyword: String,
    /// What follows the keyword on its line.
    pub head: IbisRow,
    pub rows: Vec<IbisRow>,
}

/// One of the columns typ, min and max, counted from 0.
#[derive(Clone, Copy, PartialEq)]
pub struct CornerColumn(pub usize);

fn words(text: &str) -> Vec<String> {
    // A ramp may be written `1.5 / 0.3n`.
    let joined = text.split('/').map(str::trim).collect::<Vec<_>>().join("/");
    joined.split(|c: char| c.is_whitespace() || c == '=').filter(|word| !word.is_empty()).map(String::from).collect()
}

/// Reads the sections up to `[End]`.
pub fn split(file: &str, text: &str, notes: &mut Notes) -> Result<Vec<IbisSection>> {
    if text.lines().count() > MAX_LINES {
        return Err(Diagnostic::error(format!("{file} exceeds the limit of {MAX_LINES} lines"))
            .remedy("cut it to the models that you need"));
    }
    let (mut sections, mut comment) = (Vec::<IbisSection>::new(), '|');
    for (line, number) in text.lines().zip(1..) {
        let place = || Place::whole_line(file, number, line);
        let content = line.split(comment).next().unwrap_or_default();
        let is_free_text = sections.last().is_some_and(|section| FREE_TEXT.contains(&section.keyword.as_str()));
        let start = if is_free_text { content } else { content.trim_start() };
        let Some(inside) = start.strip_prefix('[') else {
            match sections.last_mut() {
                _ if content.trim().is_empty() || is_free_text => {}
                Some(section) => section.rows.push(IbisRow { place: place(), words: words(content) }),
                None => {
                    return Err(place()
                        .error("this is not an IBIS file: it does not start with a keyword")
                        .remedy("name a file that starts with `[IBIS Ver]`"));
                }
            }
            continue;
        };
        let (keyword, rest) =
            inside.split_once(']').ok_or_else(|| place().error("this `[` is never closed").remedy("close it"))?;
        let keyword = keyword
            .to_lowercase()
            .split([' ', '\t', '_'])
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ");
        match keyword.as_str() {
            "end" => return Ok(sections),
            "comment char" => {
                comment = line.split_once(']').and_then(|(_, rest)| rest.trim().chars().next()).unwrap_or(comment)
            }
            _ => sections.push(IbisSection {
                keyword,
                head: IbisRow { place: place(), words: words(rest) },
                rows: Vec::new(),
            }),
        }
    }
    if !sections.is_empty() {
        notes.push(
            Diagnostic::warning(format!("{file} has no `[End]`, so it may be cut short"))
                .remedy("check that it was copied whole"),
        );
    }
    Ok(sections)
}

/// Parses a number, and says whether its scale factor is non-standard. Unlike in SPICE, `M` is mega.
fn number(word: &str) -> Option<(f64, bool)> {
    const UNITS: [&str; 9] = ["", "v", "a", "s", "sec", "f", "h", "ohm", "ohms"];
    const SCALES: [(&str, i32); 11] = [
        ("", 0),
        ("meg", 6),
        ("T", 12),
        ("G", 9),
        ("M", 6),
        ("k", 3),
        ("m", -3),
        ("u", -6),
        ("n", -9),
        ("p", -12),
        ("f", -15),
    ];
    /// Scale factors that the standard lacks but real files use.
    const NON_STANDARD: [(&str, i32); 7] =
        [("K", 3), ("Meg", 6), ("MEG", 6), ("µ", -6), ("U", -6), ("N", -9), ("P", -12)];
    let (digits, suffix) = split_number(word);
    let fits = |(scale, _): &&(&str, i32)| {
        suffix != "f" && suffix.strip_prefix(scale).is_some_and(|unit| UNITS.contains(&unit.to_lowercase().as_str()))
    };
    let strict = SCALES.iter().find(fits).or((suffix == "f").then_some(&SCALES[10]));
    Some((scaled(digits, strict.or_else(|| NON_STANDARD.iter().find(fits))?.1)?, strict.is_none()))
}

impl IbisRow {
    /// The row's first word in lower case, which names a subparameter.
    pub fn name(&self) -> String {
        self.words.first().map_or(String::new(), |word| word.to_lowercase())
    }

    pub fn word(&self, index: usize) -> Result<&str> {
        let missing = || self.place.error("this line ends too soon").remedy("add its value");
        self.words.get(index).map(String::as_str).ok_or_else(missing)
    }

    /// `None` for `NA`.
    pub fn parse(&self, word: &str, notes: &mut Notes) -> Result<Option<f64>> {
        if word.eq_ignore_ascii_case("na") || word.eq_ignore_ascii_case("n/a") {
            return Ok(None);
        }
        let shown = || word.chars().take(30).collect::<String>();
        let error = || self.place.error(format!("`{}` is not a number", shown())).remedy("write it like 1.5nH, or NA");
        let (value, is_non_standard) = number(word).filter(|(value, _)| value.abs() < 1e100).ok_or_else(error)?;
        if is_non_standard {
            let message = format!(
                "{} has a scale factor that IBIS does not define, such as `N` for `n`; it is read as in SPICE",
                self.place.line.file
            );
            notes.push(Diagnostic::warning(message).remedy("the scale factors of IBIS are T G M k m u n p f"));
        }
        Ok(Some(value))
    }

    /// `None` for `NA`, and past the row's end.
    pub fn number(&self, index: usize, notes: &mut Notes) -> Result<Option<f64>> {
        let has_scale = |word: &&String| {
            word.starts_with(char::is_alphabetic)
                && !word.eq_ignore_ascii_case("na")
                && number(&format!("1{word}")).is_some_and(|(value, _)| value != 1.0)
        };
        if let Some(scale) = self.words.get(index + 1).filter(has_scale) {
            return Err(self.place.error(format!("`{scale}` stands apart from its number")).remedy("remove the blank"));
        }
        self.words.get(index).map_or(Ok(None), |word| self.parse(word, notes))
    }

    /// The value in one of the three columns that start at word `first`. The typical value replaces a missing one.
    pub fn at_corner(
        &self,
        first: usize,
        CornerColumn(column): CornerColumn,
        notes: &mut Notes,
    ) -> Result<Option<f64>> {
        self.word(first)?;
        Ok(self.number(first + column, notes)?.or(self.number(first, notes)?))
    }

    /// Like [`Self::at_corner`], for a value that cannot be negative: a resistance, inductance, capacitance or time.
    pub fn size(&self, first: usize, column: CornerColumn, notes: &mut Notes) -> Result<Option<f64>> {
        match self.at_corner(first, column, notes)? {
            Some(value) if value < 0.0 => Err(self.place.error("this value is negative").remedy("give zero or more")),
            value => Ok(value),
        }
    }

    pub fn is_numeric(&self) -> bool {
        self.words.first().is_some_and(|word| !word.starts_with(char::is_alphabetic))
    }
}

impl IbisSection {
    /// The keyword as a message quotes it.
    pub fn title(&self) -> String {
        let text = self.head.place.line.text.trim_start();
        format!("`{}]`", text.split(']').next().unwrap_or(text).chars().take(60).collect::<String>())
    }

    pub fn row(&self, name: &str) -> Option<&IbisRow> {
        self.rows.iter().find(|row| row.name() == name)
    }

    /// The numeric rows as points in rising order, without those that are `NA`. Also says whether the typical column
    /// had to replace the one asked for.
    pub fn points(&self, CornerColumn(column): CornerColumn, notes: &mut Notes) -> Result<(Vec<(f64, f64)>, bool)> {
        /// The standard allows 1000 rows. The switching coefficients are solved at every row.
        const MAX_ROWS: usize = 10_000;
        if self.rows.len() > MAX_ROWS {
            return Err(self
                .head
                .place
                .error(format!("this table exceeds the limit of {MAX_ROWS} rows"))
                .remedy("remove some of its rows"));
        }
        let mut of = |column: usize| -> Result<Vec<(f64, f64)>> {
            let mut points = Vec::new();
            for row in self.rows.iter().filter(|row| row.is_numeric()) {
                if ![2, 4].contains(&row.words.len()) {
                    return Err(row.place.error(format!("this row has {} value(s)", row.words.len())).remedy(
                        "give a voltage or a time, and then typ, min and max, with NA for any that is missing",
                    ));
                }
                points.extend(row.number(0, notes)?.zip(row.number(1 + column, notes)?));
            }
            Ok(points)
        };
        let own = of(column)?;
        let is_typical = own.len() < 2 && column > 0;
        let mut points = if is_typical { of(0)? } else { own };
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        if points.windows(2).any(|pair| pair[0].0 == pair[1].0 && pair[0].1 != pair[1].1) {
            notes.push(
                self.head
                    .place
                    .warning("this table has two values at one voltage or time, and the first is taken")
                    .remedy("remove one"),
            );
        }
        points.dedup_by(|later, earlier| later.0 == earlier.0);
        if points.len() < 2 {
            return Err(self
                .head
                .place
                .error("this table has fewer than two points")
                .remedy("add its rows, or remove the keyword"));
        }
        Ok((points, is_typical))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_scale_keeps_its_letter_case_and_a_unit_does_not() {
        let cases = [
            ("2M", 2e6),
            ("2mOhm", 2e-3),
            ("0.8pf", 8e-13),
            ("3F", 3.0),
            ("3f", 3e-15),
            ("3fF", 3e-15),
            ("-1.5E+1mA", -0.015),
            ("50ohms", 50.0),
            ("1uS", 1e-6),
            ("1meg", 1e6),
        ];
        cases.into_iter().for_each(|(word, value)| assert_eq!(super::number(word), Some((value, false)), "{word}"));
        assert_eq!(["5PF", "5x", "pF"].map(super::number), [Some((5e-12, true)), None, None]);
    }
}
