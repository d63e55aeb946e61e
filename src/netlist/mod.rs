//! Netlists: parses the text into a deck of cards, and evaluates the deck with its parameters into a job to run.

mod command;
mod element;
pub mod given_probes;
pub mod job;
mod library;
mod line_model;
mod scope;
mod syntax;

pub use command::analysis::Analysis;
pub use command::measurement::MeasurementRequest;
pub use scope::parameter_value::ParameterValue;
pub use scope::supplied::SuppliedData;
pub use syntax::dialect::Dialect;
