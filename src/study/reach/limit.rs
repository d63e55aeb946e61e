//! What a link must meet.

#[derive(Clone, Copy, Debug)]
pub enum Limit {
    /// The least height of the worst-case eye, V.
    Eye(f64),
    /// The highest bit error rate.
    ErrorRate(f64),
    /// The least margin of the receiver's thresholds, which is none.
    Thresholds,
    /// The longest 10-90% rise after a step with the given edge, s.
    Rise { edge: f64, most: f64 },
    /// The most matched loss in dB, at a frequency in Hz or else at half the symbol rate.
    Loss { frequency: Option<f64>, most: f64 },
}

impl Limit {
    /// Its column, its axis, its unit and its bound.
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

    /// How far a value is inside the limit, on a scale on which about 1 is a great deal.
    pub fn margin(&self, value: f64) -> f64 {
        let margin = match *self {
            Self::Eye(least) => (value - least) / least.max(1e-3),
            Self::Thresholds => value,
            Self::ErrorRate(most) => value.max(1e-100).ln() / most.ln() - 1.0,
            Self::Rise { most, .. } | Self::Loss { most, .. } => 1.0 - value / most,
        };
        if self.allows(value) { margin.max(0.0) } else { margin.clamp(-1e3, -1e-12) }
    }

    /// Whether data are sent for it.
    pub fn needs_data(&self) -> bool {
        matches!(self, Self::Eye(_) | Self::ErrorRate(_) | Self::Thresholds)
    }

    pub fn needs_rate(&self) -> bool {
        self.needs_data() || matches!(self, Self::Loss { frequency: None, .. })
    }
}
