//! The limits that a link must meet.

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// The least height of the worst-case eye, V.
    Eye(f64),
    /// The highest bit error rate.
    ErrorRate(f64),
    /// The signal must meet the IBIS receiver's thresholds, with a margin of 0 V or more.
    Thresholds,
    /// The longest 10-90% rise time after a step whose own rise time is `edge`. Both are in s.
    Rise { edge: f64, most: f64 },
    /// The greatest matched loss in dB, at a frequency in Hz or else at the Nyquist frequency, half the symbol rate.
    Loss { frequency: Option<f64>, most: f64 },
}

impl Limit {
    /// The limited figure's column name, axis label and unit, and the limit's value.
    pub fn listed(&self) -> (&'static str, &'static str, &'static str, f64) {
        match *self {
            Self::Eye(least) => ("eye_height", "Worst-case eye", "V", least),
            Self::ErrorRate(most) => ("bit_error_rate", "Bit error rate", "", most),
            Self::Thresholds => ("threshold_margin", "Margin of the thresholds", "V", 0.0),
            Self::Rise { most, .. } => ("rise_time", "Rise 10-90%", "s", most),
            Self::Loss { most, .. } => ("loss_db", "Matched loss", "dB", most),
        }
    }

    pub fn allows(&self, value: f64) -> bool {
        match *self {
            Self::Eye(least) => value >= least && value > 0.0,
            Self::Thresholds => value >= 0.0,
            Self::ErrorRate(most) | Self::Rise { most, .. } | Self::Loss { most, .. } => value <= most,
        }
    }

    /// How far a value is inside the limit, normalised so that about 1 is a large margin. It is negative if the value
    /// fails.
    pub fn margin(&self, value: f64) -> f64 {
        let margin = match *self {
            Self::Eye(least) => (value - least) / least.max(1e-3),
            Self::Thresholds => value,
            Self::ErrorRate(most) => value.max(1e-100).ln() / most.ln() - 1.0,
            Self::Rise { most, .. } | Self::Loss { most, .. } => 1.0 - value / most,
        };
        if self.allows(value) { margin.max(0.0) } else { margin.clamp(-1e3, -1e-12) }
    }

    /// Whether checking the limit needs a simulation of data.
    pub fn needs_data(&self) -> bool {
        matches!(self, Self::Eye(_) | Self::ErrorRate(_) | Self::Thresholds)
    }

    /// Whether the limited figure depends on the bit rate.
    pub fn needs_rate(&self) -> bool {
        self.needs_data() || matches!(self, Self::Loss { frequency: None, .. })
    }
}
