//! Tables of numbers as spreadsheets and instruments save them. This module finds the delimiter, the header, the units
//! and the decimal mark. The modules `loss`, `curves`, `capture` and `polygon` give the columns a meaning.

pub mod cells;
pub mod heading;
mod layout;
mod selection;
pub mod settings;
mod table;
mod transposed;

pub use table::{NumberPair, Sheet};
