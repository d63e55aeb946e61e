//! The commands of the docs.
