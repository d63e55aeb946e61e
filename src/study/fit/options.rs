//! The options of a [`Fit`].

use super::Fit;
use crate::cable::Cable;
use crate::diagnostic::Result;
use crate::line::Band;
use crate::option::{FromValue, OptionSpec, OptionValue};
use crate::study::options::frequency_range;

/// The frequencies whose data are fitted. A program may start this band at 0 Hz, or end it at infinity.
#[derive(Clone, Copy, Debug)]
pub struct FittedBand(pub Band);

options! {
    /// What the data do not say, and the model that is fitted to them.
    struct FitOptions for Fit {
        custom freq: Option<FittedBand> = FIT_FREQ;
        borrowed column: str = LOSS_COLUMN;
        value z0: f64 = Z0;
        value vf: f64 = FIT_VF;
        value rdc: f64 = RDC;
        borrowed name: str = MODEL_NAME;
        custom model: Option<Cable> = MODEL;
        custom vary: Vec<String> = VARY;
    }
    subject { FIT_LENGTHS }
}

impl Fit {
    /// Fits only the data in this range of frequencies, in Hz.
    pub fn range(mut self, lowest: f64, highest: f64) -> Self {
        self.options.freq = Some(FittedBand(Band { lowest, highest }));
        self
    }

    /// Starts from a COAX, PAIR or MICROSTRIP model, and fits only the parameters in `vary`, such as `tand` and `er`.
    pub fn model(mut self, cable: &Cable, vary: &[impl AsRef<str>]) -> Self {
        self.options.model = Some(cable.clone());
        self.options.vary = vary.iter().map(|key| key.as_ref().to_owned()).collect();
        self
    }
}

impl FromValue for FittedBand {
    fn from_value(option: &OptionSpec, value: &OptionValue) -> Result<Self> {
        let malformed = || Err(option.bad_value(value, "give a lowest and a highest frequency, such as 1MHz..1GHz"));
        frequency_range(option, value).unwrap_or_else(malformed).map(Self)
    }

    fn check(&self, option: &OptionSpec) -> Result<()> {
        if (0.0..self.0.highest).contains(&self.0.lowest) {
            return Ok(());
        }
        Err(option.error("is a range that does not rise", "give the lower frequency first"))
    }
}
