//! The flags of a link's equalisers and impairments, which `eye` and `reach` share.

use std::path::PathBuf;

use telegrapher::study::{Ctle, Dfe, Ffe};

use super::quantity;

#[derive(clap::Args)]
#[command(next_help_heading = "Equalisers and errors")]
pub struct Link {
    /// The transmitter's taps, a symbol apart and earliest first, such as -0.1,0.7,-0.2. `auto` finds three
    #[arg(long, value_name = "auto|C1,C2,...", allow_hyphen_values = true, value_parser = quantity::text::<Ffe>)]
    pub ffe: Option<Ffe>,
    /// The receiver's linear equaliser, by how far it lowers DC, such as 6dB
    #[arg(long, value_name = "auto|DB", allow_hyphen_values = true, value_parser = quantity::text::<Ctle>)]
    pub ctle: Option<Ctle>,
    /// How many postcursors the receiver's decision feedback cancels. `auto` takes up to 16
    #[arg(long, value_name = "auto|COUNT", allow_hyphen_values = true, value_parser = quantity::text::<Dfe>)]
    dfe: Option<Dfe>,
    /// In place of that, the postcursors to subtract, in volts for a symbol of the full swing
    #[arg(long, value_name = "V1,V2,...", conflicts_with = "dfe", value_delimiter = ',', allow_hyphen_values = true, value_parser = quantity::level)]
    dfe_taps: Vec<f64>,
    /// Gaussian noise at the slicer, rms
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true, value_parser = quantity::noise)]
    pub noise: Option<f64>,
    /// Gaussian jitter of the sampling time, rms
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = quantity::jitter)]
    pub jitter: Option<f64>,
    /// Dual-Dirac jitter of the sampling time, peak to peak
    #[arg(long, value_name = "TIME", allow_hyphen_values = true, value_parser = quantity::jitter)]
    pub dj: Option<f64>,
    /// A Touchstone file of the crosstalk from another such transmitter to this receiver. May repeat
    #[arg(long, value_name = "FILE")]
    pub aggressor: Vec<PathBuf>,
}

impl Link {
    pub fn dfe(&self) -> Option<Dfe> {
        if self.dfe_taps.is_empty() { self.dfe.clone() } else { Some(Dfe::Taps(self.dfe_taps.clone())) }
    }
}

macro_rules! with_link {
    ($study:expr, $link:expr, $aggressors:expr) => {{
        let study = given!($study, ffe: &$link.ffe, ctle: &$link.ctle, dfe: &$link.dfe());
        let study = given!(study, noise: $link.noise, jitter: $link.jitter, dj: $link.dj);
        $aggressors.iter().fold(study, |study, coupling| study.aggressor(coupling))
    }};
}
