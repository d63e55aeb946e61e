//! The options of a [`Tdr`].

use super::Tdr;
use crate::cable::Cable;
use crate::channel::options::SolverOptions;

options! {
    /// The reflectometer's settings, and what is known of the line.
    struct TdrOptions for Tdr {
        value length: f64 = TDR_LENGTH;
        borrowed cable: Cable = TDR_CABLE;
        value vf: f64 = TDR_VF;
        borrowed port: str = TDR_PORT;
        value rise: f64 = TDR_RISE;
        value stop: f64 = TDR_STOP;
        value reference: f64 = TDR_REFERENCE;
    }
    shared { solver: SolverOptions }
    subject { TDR_LOAD, DIFF, PAIRS }
}
