//! Holds no test. It compiles only if the Python front end needs nothing but the public API.

#[path = "../src/cli/mod.rs"]
mod cli;
#[path = "../src/python/mod.rs"]
mod python;
