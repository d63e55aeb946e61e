//! What the studies' builders share.

use crate::diagnostic::{Diagnostic, Result};

/// A setter for each option, which is `None` until it is given.
macro_rules! options {
    ($($(#[$doc:meta])+ $name:ident $(in $group:ident)?: $type:ty,)+) => {$(
        $(#[$doc])+
        pub fn $name(mut self, $name: $type) -> Self {
            self$(.$group)?.$name = Some($name.to_owned());
            self
        }
    )+};
}

macro_rules! end_options {
    () => {
        /// The source's impedance: a resistance in Ω, or any [`Termination`](super::Termination). The default is the
        /// cable's nominal impedance.
        pub fn source(mut self, source: impl Into<super::Termination>) -> Self {
            self.ends.source = Some(source.into());
            self
        }

        /// The same for the load, which is infinity for an open end.
        pub fn load(mut self, load: impl Into<super::Termination>) -> Self {
            self.ends.load = Some(load.into());
            self
        }

        options! {
            /// The source's swing in volts with nothing connected, of either sign. The default is 2, which is 1 V into a matched load.
            amplitude in ends: f64,
        }

        /// An IBIS buffer in place of the ideal source. `source` is then what is in series with it, and nothing by default.
        pub fn driver(mut self, driver: &super::Buffer) -> Self {
            self.ends.buffers.driver = Some(driver.clone());
            self
        }

        /// An IBIS buffer at the far end, whose thresholds and overshoot are judged. `load` is then what is beside it,
        /// and nothing by default. The probe `v(out)` is at its pad, inside its package.
        pub fn receiver(mut self, receiver: &super::Buffer) -> Self {
            self.ends.buffers.receiver = Some(receiver.clone());
            self
        }

        /// That of the driver and of the receiver. The default is the typical one.
        pub fn corner(mut self, corner: crate::ibis::file::Corner) -> Self {
            self.ends.buffers.corner = Some(corner);
            self
        }
    };
}

macro_rules! link_options {
    () => {
        options! {
            /// The transmitter's feed-forward equaliser. It needs a linear circuit, as do the options below.
            ffe in link: &super::Ffe,
            /// The receiver's continuous-time linear equaliser.
            ctle in link: &super::Ctle,
            /// The receiver's decision-feedback equaliser.
            dfe in link: &super::Dfe,
            /// Gaussian noise at the slicer, in volts rms.
            noise in link: f64,
            /// Gaussian jitter of the sampling time, in seconds rms.
            jitter in link: f64,
            /// Dual-Dirac jitter of the sampling time, in seconds from peak to peak.
            dj in link: f64,
        }

        /// Adds crosstalk. From port 1 to port 2, the data lead from another transmitter, which is like this one, to this
        /// receiver. A 4-port has the channel's own pairs, unless it is a [`crosstalk`](crate::Touchstone::crosstalk) view already.
        pub fn aggressor(mut self, coupling: &crate::input::touchstone::Touchstone) -> Self {
            self.link.aggressors.push(std::sync::Arc::new(coupling.clone()));
            self
        }
    };
}

macro_rules! solver_options {
    () => {
        options! {
            /// The error allowed, as a part of each probe's swing. The default is 1e-3.
            accuracy in solver: f64,
            /// How a transient run is solved. The default is [`Method::Auto`](crate::Method::Auto).
            method in solver: crate::analysis::transient::Method,
        }
    };
}

/// `run` and `run_with`, of a study that has `solve`.
macro_rules! run {
    ($result:ty) => {
        /// Checks the options, and does the work.
        pub fn run(&self) -> Result<$result> {
            self.run_with(&crate::progress::Progress::new())
        }

        /// The same, with a [`Progress`](crate::Progress) to watch it and to cancel it.
        pub fn run_with(&self, progress: &crate::progress::Progress) -> Result<$result> {
            crate::report::attempt(progress, |progress, log| self.solve(progress, log))
        }
    };
}

/// Refuses a name that some SPICE would not take for a model or a subcircuit.
pub fn check_spice_name(name: &str) -> Result<()> {
    if name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    {
        return Ok(());
    }
    Err(Diagnostic::error(format!("`{name}` cannot be a name in a netlist"))
        .remedy("start with a letter, and use only letters, digits and _"))
}

/// The temperatures of a study's runs: each that is given, or else one run with none.
pub fn each_or_none(temps: &[f64]) -> Vec<Option<f64>> {
    if temps.is_empty() { vec![None] } else { temps.iter().copied().map(Some).collect() }
}
