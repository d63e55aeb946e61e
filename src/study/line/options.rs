//! The options of a [`Line`].

use super::Line;
use crate::channel::termination::Termination;
use crate::line::Band;

options! {
    /// The frequencies, the load and the columns of the table.
    struct LineOptions for Line {
        list temp: f64 = TEMPS;
        // A single frequency is a band of no width.
        custom bands: Vec<Band> = LINE_FREQ;
        value points: u32 = POINTS;
        switch linear: bool = LINEAR;
        converted load: Termination = LINE_LOAD;
        value reference: f64 = LINE_REFERENCE;
        switch orders: bool = ORDERS;
    }
    subject { LENGTH, DIFF, PAIRS }
}

impl Line {
    /// Adds frequencies in Hz. The table has them in rising order, each once.
    pub fn freq(mut self, frequencies: impl IntoIterator<Item = f64>) -> Self {
        self.options.bands.extend(frequencies.into_iter().map(|hertz| Band { lowest: hertz, highest: hertz }));
        self
    }

    /// Adds a range of frequencies in Hz.
    pub fn range(mut self, lowest: f64, highest: f64) -> Self {
        self.options.bands.push(Band { lowest, highest });
        self
    }

    /// Raises the default number of points until the line's reflections do not alias, as a `.s2p` file needs if it is
    /// to be used in a transient run.
    pub fn follow_echoes(mut self, follow_echoes: bool) -> Self {
        self.avoids_aliasing = follow_echoes;
        self
    }
}
