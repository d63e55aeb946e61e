//! The syntax of a netlist. The text is split into cards (SPICE's logical lines), and the cards are sorted into a deck.
//! Nothing is evaluated here.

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
