//! The page and the explorer, compiled outside the library, where they can reach only its public API.
#![allow(dead_code)]

#[path = "../src/explore/mod.rs"]
mod explore;
#[path = "../src/page/mod.rs"]
mod page;
