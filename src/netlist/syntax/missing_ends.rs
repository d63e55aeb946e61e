//! A library's subcircuit that lacks its `.ends` would swallow all that follows it, the deck too.

use super::card::Card;

/// The keyword of the card that ends one. No line of a file can have it, since `;` starts a comment.
pub const IMPLICIT_ENDS: &str = ".ends;";

/// Ends each such subcircuit before the next one, or with its file.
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
    // Past the limit of nesting, the deck is refused anyway.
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
