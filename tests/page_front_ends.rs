//! Holds no test. It compiles only if the page and the explorer need nothing but the public API.
#![allow(dead_code)]

#[path = "../src/explore/mod.rs"]
mod explore;
#[path = "../src/page/mod.rs"]
mod page;
