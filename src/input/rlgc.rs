//! HSPICE's RLGC file: the number of conductors, and then the lower triangles of Lo, Co, Ro, Go, Rs and Gd.

use crate::diagnostic::{Diagnostic, Notes, Place, Result};

pub const MATRICES: [&str; 6] = ["lo", "co", "ro", "go", "rs", "gd"];

pub struct Rlgc {
    pub conductors: usize,
    /// The lower triangle of each matrix in the file, with the place of its first number. Lo and Co are always present.
    pub triangles: Vec<(Place, Vec<f64>)>,
}

impl Rlgc {
    /// Parses the file, using `number` to read each word. The data end at the first line of other text.
    pub fn parse(file: &str, text: &str, number: impl Fn(&str) -> Option<f64>, notes: &mut Notes) -> Result<Self> {
        let (mut values, mut starts, mut text_line) = (Vec::new(), Vec::new(), None);
        let lines: Vec<&str> = text.lines().collect();
        let place = |line: usize| Place::whole_line(file, line + 1, lines[line]);
        for (index, line) in lines.iter().enumerate() {
            let content = line.split(['*', '$']).next().unwrap_or_default().trim_start().trim_start_matches('+');
            let words =
                content.split(|c: char| c.is_whitespace() || ",;()[]{}".contains(c)).filter(|word| !word.is_empty());
            let numbers: Vec<Option<f64>> = words.map(&number).collect();
            match (numbers.iter().position(Option::is_none), text_line) {
                (None, Some(earlier)) if !numbers.is_empty() => {
                    return Err(place(earlier)
                        .error("this line is not numbers, but more numbers follow it")
                        .remedy("start a comment with `*`"));
                }
                (None, _) => {
                    starts.extend(numbers.iter().map(|_| index));
                    values.extend(numbers.into_iter().flatten());
                }
                (Some(0), _) | (_, Some(_)) => text_line = text_line.or(Some(index)),
                _ => {
                    return Err(place(index)
                        .error("this line has a word among its numbers")
                        .remedy("start a comment with `*`"));
                }
            }
        }
        let Some(&count) =
            values.first().filter(|count| count.fract() == 0.0 && (1.0..=values.len() as f64).contains(count))
        else {
            let error = Diagnostic::error(format!("{file} does not start with the number of its conductors"));
            return Err(error
                .at(&starts.first().copied().or(text_line).map(place))
                .remedy("give N, and then the lower triangles of Lo and Co"));
        };
        let (conductors, size) = (count as usize, count as usize * (count as usize + 1) / 2);
        let given = values.len() - 1;
        if given % size != 0 || !(2..=MATRICES.len()).contains(&(given / size)) {
            let message = format!(
                "the file has {given} values, and {conductors} conductor(s) take from 2 to 6 triangles of {size}"
            );
            return Err(place(starts[given])
                .error(message)
                .remedy("give Lo, Co, Ro, Go, Rs and Gd in that order, each whole or left out"));
        }
        notes.extend(
            text_line.map(|line| Diagnostic::notice("the text after the matrices is not read").at(&place(line))),
        );
        let triangles = values[1..]
            .chunks(size)
            .zip(starts[1..].chunks(size))
            .map(|(values, lines)| (place(lines[0]), values.to_vec()));
        Ok(Self { conductors, triangles: triangles.collect() })
    }
}
