//! The tests of the whole product, in one program so that it is linked once. Those that need
//! outside data, ngspice, sox or Python are ignored unless asked for; `.ci/run` asks.

mod bad_input;
mod blocks;
mod cables;
mod catalogue;
mod captures;
mod circuits;
mod closed_forms;
mod devices;
mod dialects;
mod docs;
mod engine;
mod expectations;
mod export;
mod faults;
mod fitting;
mod layers;
mod library;
mod measurements;
mod methods;
mod mutations;
mod ngspice;
mod oracle;
mod outputs;
mod outside_data;
mod progress;
mod random;
mod raw_file;
mod reference;
mod released;
mod short_steps;
mod sounds;
mod spreadsheets;
mod studies;
mod support;
mod touchstone;
