//! Text to cards, and cards to a deck. Nothing is evaluated yet.

pub mod card;
mod control;
mod data;
pub mod deck;
pub mod definition;
pub mod dialect;
pub mod expression;
mod include;
mod missing_ends;
pub mod number;
pub mod scanner;
mod star_comment;
