//! A SPICE-style time-domain simulator for lossy transmission lines.
//!
//! [`Netlist`] runs a circuit, and [`study`] answers the other commands' questions about a [`Cable`] or a
//! [`Touchstone`] file. Every result is a [`Report`], and every failure a [`Diagnostic`]. All quantities are in SI
//! units. The default features are `cli`, which is the program, and `page`, which is `.html` and the explorer.
//!
//! ```
//! use telegrapher::Netlist;
//!
//! let simulation = Netlist::parse(
//!     "A pulse through 30 m of coax
//!      V1 src 0 PULSE(0 2 5n 1n 1n 10n)
//!      Rs src in 50
//!      O1 in 0 out 0 rg58u len=30
//!      Rl out 0 50
//!      .tran 0.2n 400n",
//! )?
//! .run()?;
//! for note in simulation.notes() {
//!     eprintln!("{note}");
//! }
//! let far_end = simulation.runs()[0].figures("v(out)").unwrap();
//! assert!((far_end.delay.unwrap() - 152e-9).abs() < 1e-9);
//! # Ok::<(), telegrapher::Diagnostic>(())
//! ```

#![warn(missing_docs)]
#![deny(unsafe_code)]

// The front ends name this crate as any other user does.
#[cfg(feature = "page")]
extern crate self as telegrapher;

// These three define macros, which only the modules after them can use.
#[macro_use]
mod diagnostic;
#[macro_use]
pub mod option;
#[macro_use]
mod channel;

mod analysis;
mod cable;
mod circuit;
// The program compiles this module itself. The Python package's `telegrapher` command needs it here.
#[cfg(feature = "python")]
mod cli;
mod curve;
#[cfg(feature = "page")]
mod explore;
mod export;
mod fit;
mod ibis;
mod input;
mod line;
mod log;
mod measure;
mod netlist;
mod network;
mod numeric;
mod output;
#[cfg(feature = "page")]
mod page;
pub mod plot;
mod progress;
#[cfg(feature = "python")]
mod python;
mod quantity;
mod report;
mod simulation;
pub mod study;
mod table;
mod units;

pub use analysis::transient::Method;
pub use cable::description::coax::Coax;
pub use cable::description::datasheet::Datasheet;
pub use cable::description::microstrip::Microstrip;
pub use cable::description::pair::Pair;
pub use cable::{Cable, CustomLine};
pub use circuit::recording::Interp;
pub use diagnostic::{Diagnostic, Result, Severity, Spelling};
#[cfg(feature = "page")]
pub use explore::{Explorer, Serving};
pub use ibis::file::Corner;
pub use input::touchstone::{Pairs, Touchstone};
pub use line::constants::{LineConstants, Load};
pub use log::Source;
pub use measure::pulse::Figures;
pub use netlist::{Dialect, ParameterValue};
pub use num_complex::Complex64;
pub use output::presentation::Presentation;
pub use progress::Progress;
pub use quantity::Quantity;
pub use report::{Output, Report};
pub use simulation::{Netlist, Run, Simulation, Waveform};
pub use study::cables::Catalogue;
pub use table::{Column, Table};

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

pub mod paper {
    //! The approximations and closed forms of J. Izydorczyk, "A note on the propagation properties
    //! of the copper media", Studia Informatica 24(2A), 2003.
    pub use crate::line::paper::{Order, closed_form_loss, skin_resistance};
}
