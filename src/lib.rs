#![allow(dead_code)]
mod analysis;
mod circuit;
mod diagnostic;
mod format;
mod line;
mod response;
mod table;
mod units;
