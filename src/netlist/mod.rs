//! Netlists: text to cards, cards to a deck, and a deck with its parameters to a job to run.

mod arguments;
mod builder;
mod card;
mod commands;
mod control;
mod deck;
mod definition;
mod expression;
mod include;
pub mod job;
pub mod library;
mod line_data;
mod line_element;
mod line_model;
mod lumped;
mod measurement;
mod model;
mod number;
mod probe;
mod scanner;
mod scope;
mod semiconductor;
mod source;
mod star_comment;
mod sweep;

pub use commands::Analysis;
pub use measurement::Request;
