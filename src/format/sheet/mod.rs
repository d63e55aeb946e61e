//! Tables of numbers as spreadsheets and instruments save them.

pub mod cells;
mod choice;
pub mod heading;
mod table;

pub use table::Sheet;
