//! Tables of numbers as spreadsheets and instruments save them.

pub mod cells;
mod choice;
pub mod heading;
mod layout;
pub mod settings;
mod sideways;
mod table;

pub use table::{Pair, Sheet};
