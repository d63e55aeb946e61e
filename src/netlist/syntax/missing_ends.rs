//! Recovers from a missing `.ends` in a library. The subcircuit would otherwise take in every later card, including
//! those of the main file.

use super::card::Card;

/// The keyword of an inserted `.ends`. No card of a file can have it, because `;` starts a comment.
pub const IMPLICIT_ENDS: &str = ".ends;";

/// Ends each unterminated subcircuit of an included file before the next `.subckt`, or at the end of its file.
pub fn insert_implicit_ends(mut cards: Vec<Card>, main_file: &str) -> Vec<Card> {
    let opens = |card: &Card| card.head().0.is(".subckt") || card.head().0.is(".macro");
    let mut open = Vec::new();
    for (index, card) in cards.iter().enumerate() {
        if opens(card) {
            open.push(index);
        } else if card.head().0.is(".ends") || card.head().0.is(".eom") {
            open.pop();
        }
    }
    // With more open subcircuits than this, the deck exceeds the limit on nesting and is refused anyway.
    for start in open.into_iter().take(1000).rev() {
        let (file, following) = (cards[start].file(), &cards[start + 1..]);
        if file != main_file {
            let length =
                following.iter().position(|card| opens(card) || card.file() != file).unwrap_or(following.len());
            cards.insert(start + 1 + length, cards[start].rewritten(IMPLICIT_ENDS));
        }
    }
    cards
}
