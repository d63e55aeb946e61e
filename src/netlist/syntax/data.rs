//! HSPICE's `.data` blocks, whose rows need no `+`.

use super::card::Card;
use crate::diagnostic::Result;

/// Joins the rows of each `.data` block to its first line, as one card.
pub fn join(cards: Vec<Card>) -> Result<Vec<Card>> {
    let (mut joined, mut cards) = (Vec::new(), cards.into_iter());
    while let Some(card) = cards.next() {
        if card.keyword() != ".data" {
            joined.push(card);
            continue;
        }
        let mut rows = Vec::new();
        loop {
            match cards.next() {
                Some(end) if end.keyword() == ".enddata" => break,
                Some(row)
                    if !row.keyword().trim_start_matches('.').starts_with(char::is_alphabetic)
                        || !row.keyword().starts_with('.') =>
                {
                    rows.push(row)
                }
                _ => {
                    return Err(card
                        .head()
                        .0
                        .error("this `.data` block never ends")
                        .remedy("add `.enddata` after its last row"));
                }
            }
        }
        joined.push(card.continued_by(rows));
    }
    Ok(joined)
}
