//! The table of options, from which the command line, Python's keywords and the explorer's controls are built.
//!
//! A Rust program needs only the setters of a [study](crate::study). This module is for a front end, which gets
//! options by name at run time and passes them on through [`Configurable`].
//!
//! ```
//! use telegrapher::option::{Configurable, WIDTH};
//! use telegrapher::{Cable, study::Pulse};
//!
//! assert!(Pulse::options().contains(&&WIDTH));
//! let study = Pulse::new(&Cable::find("rg58")?, 1.0).set_option(&WIDTH, &"5ns".into())?;
//! assert!((study.run()?.figures().width.unwrap() - 5e-9).abs() < 0.05e-9);
//! # Ok::<(), telegrapher::Diagnostic>(())
//! ```

#[macro_use]
mod spec;
#[macro_use]
mod table;
#[macro_use]
mod configurable;
#[macro_use]
mod value;

pub use configurable::{Configurable, check_combination};
pub(crate) use configurable::{OptionField, OptionGroup};
pub use spec::{Arity, OptionSpec, ValueKind};
pub use table::*;
pub use value::{FromValue, OptionValue};
