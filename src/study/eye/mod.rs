//! The eye diagram of a channel, or of a netlist's probe.

mod chart;
mod mask;
mod measurement;
mod result;

use std::sync::Arc;

use crate::cable::Cable;
use crate::channel::Medium;
use crate::channel::data::DataOptions;
use crate::channel::link::LinkOptions;
use crate::channel::options::{SolverOptions, Terminations};
use crate::channel::reception::Reception;
use crate::channel::testbench::Testbench;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::log::Log;
use crate::progress::Share;
use crate::simulation::Netlist;
use crate::units::engineering;
use chart::MaskTest;
pub use mask::Mask;
use measurement::EyeMeasurement;
pub use result::EyeResult;

/// Fewer bits show no eye, and the worst case says more than a longer run would.
const BITS: std::ops::RangeInclusive<u32> = 64..=1_000_000;

#[derive(Clone, Debug)]
enum Subject {
    Medium(Medium),
    Netlist(Netlist),
}

/// An eye diagram, its worst case and its error rate, as `telegrapher eye` gives them.
///
/// ```
/// use telegrapher::{Cable, study::Eye};
///
/// let result = Eye::new(&Cable::find("rg58")?, 30.0, 100e6).run()?;
/// assert!(result.worst_case().unwrap().height <= result.opening().height);
/// # Ok::<(), telegrapher::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Eye {
    subject: Subject,
    data: DataOptions,
    bits: Option<u32>,
    prbs: Option<u32>,
    pattern: Option<String>,
    ends: Terminations,
    link: LinkOptions,
    mask: Option<Mask>,
    temp: Option<f64>,
    solver: SolverOptions,
}

impl Eye {
    /// After `length` metres of a cable, at so many bits a second.
    pub fn new(cable: &Cable, length: f64, bitrate: f64) -> Self {
        Self::of(Subject::Medium(Medium::Cable(cable.clone(), length))).bitrate(bitrate)
    }

    /// From port 1 to port 2 of a two-port. By default its ends have the ports' references.
    pub fn through(data: &Touchstone, bitrate: f64) -> Self {
        Self::of(Subject::Medium(Medium::Block(Arc::new(data.clone())))).bitrate(bitrate)
    }

    /// Of the netlist's one probe, which [`Netlist::probe`] can choose. The netlist has its own source and load.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(Subject::Netlist(netlist.clone()))
    }

    fn of(subject: Subject) -> Self {
        let (data, bits, prbs, pattern, ends, link, mask, temp, solver) = Default::default();
        Self { subject, data, bits, prbs, pattern, ends, link, mask, temp, solver }
    }

    options! {
        /// Bits a second. A netlist needs it only if it has no PRBS or PATTERN source.
        bitrate in data: f64,
        /// Four levels, with two bits in each symbol.
        pam4 in data: bool,
        /// The source's edge from 0 to 100%, in seconds. The default is a quarter of a symbol.
        rise in data: f64,
        /// How many bits are sent, from 64 to a million. The default is 2000.
        bits: u32,
        /// The order of the pseudo-random bits: 7, 15 or 31. The default is 7.
        prbs: u32,
        /// Ones and zeros to repeat in place of those.
        pattern: &str,
        /// The error rate at which the statistical eye is measured. The default is 1e-12.
        ber in link: f64,
        /// It is held against the statistical eye at that rate, or against the symbols if the circuit is not linear.
        mask: &Mask,
        /// The temperature of the cable or the netlist in °C. By default a cable is as its data describe it.
        temp: f64,
    }
    link_options!();
    end_options!();
    solver_options!();
    run!(EyeResult);

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<EyeResult> {
        self.link.check()?;
        let result = match &self.subject {
            Subject::Medium(medium) => self.solve_channel(medium, progress, log),
            Subject::Netlist(netlist) => self.solve_netlist(netlist, progress, log),
        }?;
        let EyeMeasurement { eye, linear, .. } = &*result.measurement;
        let mask = self.mask.as_ref().map(|mask| {
            let outlines = match linear {
                Some(linear) => linear.received.statistics.outlines(&linear.statistical, linear.statistical.ber),
                None => eye.aperture.outlines.clone(),
            };
            let polygon = mask.placed(eye.period, &outlines, log)?;
            Ok(MaskTest { margin: polygon.margin(&outlines), polygon, outlines })
        });
        let mask = mask.transpose()?;
        Ok(EyeResult { mask, log: log.clone(), ..result })
    }

    fn solve_channel(&self, medium: &Medium, progress: &Share, log: &mut Log) -> Result<EyeResult> {
        let chips = self.ends.buffers.open(log)?;
        self.data.check_for(&chips)?;
        let (channel, count) =
            (medium.between(self.temp, &self.ends, &chips, self.solver, log)?, self.bits.unwrap_or(2000));
        if !BITS.contains(&count) {
            let error = Diagnostic::error(format!("`bits` is {count}, which is out of range"));
            return Err(error.remedy(format!("send from {} to {}", BITS.start(), BITS.end())));
        }
        let bits = match (&self.pattern, self.prbs) {
            (Some(_), Some(_)) => {
                return Err(Diagnostic::error("`pattern` and `prbs` are both given").remedy("keep one"));
            }
            (Some(pattern), None) => Bits::given(pattern)?,
            (None, order) => Bits::prbs(order.unwrap_or(7).into())?,
        };
        let pattern = self.data.pattern(bits, channel.amplitude())?.expect("a channel's eye is made with a bit rate");
        let (rate, code) = (engineering(pattern.bit_rate, "b/s"), if pattern.levels == 4 { "PAM4" } else { "NRZ" });
        let testbench = channel.carrying(&pattern, f64::from(count / pattern.levels.ilog2()))?;
        let pairs = channel.conversion.as_ref().map(|view| &view.pairs);
        let couplings = self.link.couplings(self.temp, &self.ends, pairs, self.solver, log)?;
        let data = (pattern.symbol_time(), pattern.levels);
        let measurement = EyeMeasurement::new(&testbench, data, (&self.link, &couplings), progress, &mut log.notes)?;
        Ok(EyeResult {
            reception: chips.receiver.as_ref().map(|chip| Reception::of_eye(chip, &measurement.run, &measurement.eye)),
            full_height: Some(channel.full_swing() / (pattern.levels - 1) as f64),
            conversion: channel.conversion.clone(),
            ..EyeResult::new(
                format!("{}: {rate} {code}, {}", channel.caption, channel.describe_drive()),
                measurement,
                &self.link,
            )
        })
    }

    fn solve_netlist(&self, netlist: &Netlist, progress: &Share, log: &mut Log) -> Result<EyeResult> {
        let has_bits = self.bits.or(self.prbs).is_some() || self.pattern.is_some();
        if self.ends.are_given() || self.data.rise.is_some() || has_bits {
            return Err(Diagnostic::error("a netlist has its own source and load").remedy("change them with `--set`"));
        }
        self.solver.check()?;
        let testbench = Testbench::of_netlist(netlist, self.temp, self.solver, log)?;
        let of = |pattern: &BitPattern| (pattern.symbol_time(), pattern.levels);
        let data = match (testbench.pattern().map(of), self.data.pattern(Bits::Prbs(7), 1.0)?.as_ref().map(of)) {
            (Some(known), Some(given)) if (known.0 / given.0 - 1.0).abs() > 1e-6 => {
                return Err(Diagnostic::error("the bit rate given is not that of the netlist's source")
                    .remedy("leave `--bitrate` out"));
            }
            (Some(data), _) | (None, Some(data)) => data,
            (None, None) => {
                return Err(Diagnostic::error("the netlist has no PRBS or PATTERN source")
                    .remedy("add one, or give `--bitrate`"));
            }
        };
        let couplings = self.link.couplings(self.temp, &self.ends, None, self.solver, log)?;
        let measurement = EyeMeasurement::new(&testbench, data, (&self.link, &couplings), progress, &mut log.notes)?;
        Ok(EyeResult::new(
            format!("{}: {}", netlist.title(), testbench.bench.probes.list[0].name),
            measurement,
            &self.link,
        ))
    }
}
