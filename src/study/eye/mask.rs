//! An eye mask: reading it, and placing it in an eye.

use std::path::Path;

use crate::curve::Point;
use crate::diagnostic::{Diagnostic, Result};
use crate::input::polygon;
use crate::input::polygon::TimeUnit;
use crate::log::Log;
use crate::measure::eye::{EyeOutline, Polygon};
use crate::table::extent;
use crate::units::{engineering, parse, split_number};

/// Bounds the work, since each vertex is tested against every point of an eye's outline, many times over.
const MAX_VERTICES: usize = 1000;

/// An eye mask: a region that the signal must not enter. Its times count from the middle of the eye's width, and its
/// levels from the decision threshold. Each of PAM4's three eyes is tested with a copy.
///
/// ```
/// use telegrapher::{Cable, study::{Eye, Mask}};
///
/// let mask = Mask::hexagon(0.5, 0.2, 0.3)?.in_symbols();
/// let result = Eye::new(&Cable::find("rg58")?, 30.0, 100e6).mask(&mask).run()?;
/// assert!(result.mask_margin().unwrap() > 0.0);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Mask {
    vertices: Vec<Point>,
    unit: TimeUnit,
    log: Log,
}

impl Mask {
    /// A hexagon, from its width at the threshold and the width of its flat top, both in seconds, and its whole height
    /// in volts.
    pub fn hexagon(width: f64, top_width: f64, height: f64) -> Result<Self> {
        if !(width > 0.0 && height > 0.0 && (0.0..=width).contains(&top_width)) {
            let remedy = "give a positive width, a top no wider, and a positive height, such as 0.5UI,0.2UI,100mV";
            return Err(Diagnostic::error("no hexagon has these sizes").remedy(remedy));
        }
        let half = [(width / 2.0, 0.0), (top_width / 2.0, height / 2.0), (-top_width / 2.0, height / 2.0)];
        Self::polygon(&[half, half.map(|(time, level)| (-time, -level))].concat())
    }

    /// A polygon, from its corners in order around it. Each corner is a time in seconds and a level in volts.
    pub fn polygon(vertices: &[(f64, f64)]) -> Result<Self> {
        let refusal = |cause: String| {
            let remedy = format!(
                "give one polygon, with 3 to {MAX_VERTICES} corners in order around it, each as a time and a voltage"
            );
            Err(Diagnostic::error(format!("the mask {cause}")).remedy(remedy))
        };
        if !(3..=MAX_VERTICES).contains(&vertices.len()) {
            return refusal(format!("has {} corner(s)", vertices.len()));
        }
        if !vertices.iter().all(|(time, level)| time.abs() < 1e30 && level.abs() < 1e30) {
            return refusal("has a corner that is out of range".into());
        }
        if !Polygon(vertices.to_vec()).is_simple() {
            return refusal("encloses no area, or its sides cross".into());
        }
        Ok(Self { vertices: vertices.to_vec(), unit: TimeUnit::Seconds, log: Log::default() })
    }

    /// Takes the mask's times as fractions of a symbol, or unit interval (UI), in place of seconds.
    pub fn in_symbols(self) -> Self {
        Self { unit: TimeUnit::Symbols, ..self }
    }

    /// Reads a table with a row for each corner. Its header may give the units, such as `time (UI),voltage (mV)`.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let mut log = Log::default();
        let (vertices, unit) = polygon::read(path.as_ref(), &mut log)?;
        let mask = Self::polygon(&vertices).map_err(|error| error.within(&path.as_ref().display().to_string()))?;
        Ok(Self { unit, log, ..mask })
    }

    /// Reads the text that `--mask` takes: a hexagon's width, top width and height, such as `20ps,8ps,100mV` or
    /// `0.5UI,0.2UI,100mV`, or else the name of a file.
    pub fn find(text: &str) -> Result<Self> {
        let is_number = |part: &str| split_number(part.trim()).0.contains(|c: char| c.is_ascii_digit());
        if Path::new(text).exists() || !text.contains(',') || !text.split(',').any(is_number) {
            return Self::read(text);
        }
        let time = |text: &str| {
            let unit = if split_number(text.trim()).1.is_empty() { TimeUnit::Unstated } else { TimeUnit::Seconds };
            let in_percent = || Some(parse(text.trim().strip_suffix('%')?, &[])? / 100.0);
            let in_symbols = || parse(text, &["ui"]).or_else(in_percent).map(|time| (time, TimeUnit::Symbols));
            parse(text, &["sec", "s"]).map(|time| (time, unit)).or_else(in_symbols)
        };
        let sizes = || {
            let [width, top, height] = text.split(',').collect::<Vec<_>>()[..] else { return None };
            let ((width, unit), (top, top_unit)) = (time(width)?, time(top)?);
            let agree = top == 0.0 || (unit == TimeUnit::Symbols) == (top_unit == TimeUnit::Symbols);
            agree.then_some((width, top, parse(height, &["v"])?, unit))
        };
        let (width, top, height, unit) = sizes().ok_or_else(|| {
            Diagnostic::error(format!("`{text}` is neither a file nor a hexagon's width, top width and height"))
                .remedy("write it like 20ps,8ps,100mV or 0.5UI,0.2UI,100mV, with both widths in time or both in UI")
        })?;
        Ok(Self { unit, ..Self::hexagon(width, top, height)? })
    }

    /// The mask in seconds from the middle of the eye, and in volts from the threshold. `period` is the symbol time.
    pub(super) fn placed(&self, period: f64, outlines: &[EyeOutline], log: &mut Log) -> Result<Polygon> {
        /// If times with no unit would span this many symbols as seconds, they are not in seconds.
        const IMPLAUSIBLE_SYMBOLS: f64 = 20.0;
        log.absorb(&self.log);
        let mut notify = |taken: String, remedy: &str| {
            log.notes.push(Diagnostic::notice(format!("the mask's {taken}")).remedy(remedy));
        };
        let (first, last) = extent(self.vertices.iter().map(|vertex| vertex.0));
        let is_guessed =
            self.unit == TimeUnit::Unstated && (IMPLAUSIBLE_SYMBOLS * period..=2.0).contains(&(last - first));
        if is_guessed {
            notify("times have no unit, and are taken as fractions of a symbol".into(), "give them the unit UI or s");
        }
        let scale = if is_guessed || self.unit == TimeUnit::Symbols { period } else { 1.0 };
        let start = if first >= 0.0 { period / 2.0 } else { 0.0 };
        if start > 0.0 {
            notify(
                "times are all positive, so they count from the start of the symbol".into(),
                "centre the mask on time zero, the middle of the eye",
            );
        }
        let (lowest, highest) = extent(self.vertices.iter().map(|vertex| vertex.1));
        let threshold = if lowest >= 0.0 || highest <= 0.0 { outlines[outlines.len() / 2].level } else { 0.0 };
        if (lowest >= 0.0 || highest <= 0.0) && !(lowest..=highest).contains(&threshold) {
            let threshold = engineering(threshold, "V");
            let error = Diagnostic::error(format!("the mask holds neither 0 V nor the eye's threshold of {threshold}"));
            return Err(error
                .remedy("give one polygon inside the eye: keep-out regions above and below the eye are not tested"));
        }
        if threshold != 0.0 {
            let threshold = engineering(threshold, "V");
            notify(
                format!("levels all have one sign, so they count from 0 V, not from the threshold of {threshold}"),
                "centre the mask on 0 V to count its levels from the threshold",
            );
        }
        Ok(Polygon(self.vertices.iter().map(|(time, level)| (scale * time - start, level - threshold)).collect()))
    }
}
