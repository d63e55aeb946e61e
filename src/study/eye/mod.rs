//! The eye diagram of a channel, or of a netlist's probe.

mod chart;
mod mask;
mod measurement;
mod options;
mod result;

use std::sync::Arc;

use crate::cable::Cable;
use crate::channel::Medium;
use crate::channel::link::SerialLink;
use crate::channel::reception::Reception;
use crate::channel::testbench::Testbench;
use crate::circuit::pattern::{BitPattern, Bits};
use crate::diagnostic::{Diagnostic, Result};
use crate::input::touchstone::Touchstone;
use crate::log::Log;
use crate::option::{BITRATE, BITS, OptionGroup, PRBS, SET};
use crate::progress::Share;
use crate::simulation::Netlist;
use crate::units::engineering;
use chart::MaskTest;
pub use mask::Mask;
use measurement::EyeMeasurement;
use options::EyeOptions;
pub use result::EyeResult;

#[derive(Clone, Debug)]
enum EyeSubject {
    Medium(Medium),
    Netlist(Netlist),
}

/// An eye diagram, its worst case under ISI and its bit error rate, as `telegrapher eye` gives them.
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
    subject: EyeSubject,
    options: EyeOptions,
}

impl Eye {
    /// The eye after `length` metres of a cable, at `bitrate` bits a second.
    pub fn new(cable: &Cable, length: f64, bitrate: f64) -> Self {
        Self::of(EyeSubject::Medium(Medium::Cable(cable.clone(), length))).bitrate(bitrate)
    }

    /// The eye at port 2 of a two-port that is driven at port 1. By default each port is terminated in its reference.
    pub fn through(data: &Touchstone, bitrate: f64) -> Self {
        Self::of(EyeSubject::Medium(Medium::Block(Arc::new(data.clone())))).bitrate(bitrate)
    }

    /// The eye of the netlist's one probe, which [`Netlist::probe`] can choose. The netlist has its own source and
    /// load.
    pub fn of_netlist(netlist: &Netlist) -> Self {
        Self::of(EyeSubject::Netlist(netlist.clone()))
    }

    fn of(subject: EyeSubject) -> Self {
        Self { subject, options: EyeOptions::default() }
    }

    run!(EyeResult);

    fn solve(&self, progress: &Share, log: &mut Log) -> Result<EyeResult> {
        let link = &SerialLink::new(&self.options.link, self.options.ber)?;
        let result = match &self.subject {
            EyeSubject::Medium(medium) => self.solve_channel(medium, link, progress, log),
            EyeSubject::Netlist(netlist) => self.solve_netlist(netlist, link, progress, log),
        }?;
        let EyeMeasurement { eye, linear, .. } = &*result.measurement;
        let mask = self.options.mask.as_ref().map(|mask| {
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

    fn solve_channel(&self, medium: &Medium, link: &SerialLink, progress: &Share, log: &mut Log) -> Result<EyeResult> {
        let buffers = self.options.terminations.open_buffers(log)?;
        self.options.data.check_for(&buffers)?;
        let (channel, count) = (
            medium.between(self.options.temp, &self.options.terminations, &buffers, self.options.solver, log)?,
            self.options.bits.unwrap_or(BITS.default_number() as u32),
        );
        let bits = match &self.options.pattern {
            Some(pattern) => Bits::given(pattern)?,
            None => Bits::prbs(self.options.prbs.map_or(PRBS.default_number(), f64::from))?,
        };
        let pattern =
            self.options.data.pattern(bits, channel.amplitude())?.expect("a channel's eye is made with a bit rate");
        let (rate, code) = (engineering(pattern.bit_rate, "b/s"), if pattern.levels == 4 { "PAM4" } else { "NRZ" });
        let testbench = channel.carrying(&pattern, f64::from(count / pattern.levels.ilog2()))?;
        let pairs = channel.conversion.as_ref().map(|view| &view.pairs);
        let couplings =
            link.couplings(self.options.temp, &self.options.terminations, pairs, self.options.solver, log)?;
        let data = (pattern.symbol_time(), pattern.levels);
        let measurement = EyeMeasurement::new(&testbench, data, (link, &couplings), progress, &mut log.notes)?;
        Ok(EyeResult {
            reception: buffers
                .receiver
                .as_ref()
                .map(|buffer| Reception::of_eye(buffer, &measurement.run, &measurement.eye)),
            full_height: Some(channel.full_swing() / (pattern.levels - 1) as f64),
            conversion: channel.conversion.clone(),
            ..EyeResult::new(
                format!("{}: {rate} {code}, {}", channel.caption, channel.describe_drive()),
                measurement,
                link,
            )
        })
    }

    fn solve_netlist(
        &self,
        netlist: &Netlist,
        link: &SerialLink,
        progress: &Share,
        log: &mut Log,
    ) -> Result<EyeResult> {
        let has_bits = self.options.bits.or(self.options.prbs).is_some() || self.options.pattern.is_some();
        if self.options.terminations.is_given() || self.options.data.rise.is_some() || has_bits {
            return Err(
                Diagnostic::error("a netlist has its own source and load").remedy(message!("change them with {}", SET))
            );
        }
        let testbench = Testbench::of_netlist(netlist, self.options.temp, self.options.solver, log)?;
        let of = |pattern: &BitPattern| (pattern.symbol_time(), pattern.levels);
        let data = match (testbench.pattern().map(of), self.options.data.pattern(Bits::Prbs(7), 1.0)?.as_ref().map(of))
        {
            (Some(known), Some(given)) if (known.0 / given.0 - 1.0).abs() > 1e-6 => {
                return Err(Diagnostic::error("the bit rate given is not that of the netlist's source")
                    .remedy(message!("leave {} out", BITRATE)));
            }
            (Some(data), _) | (None, Some(data)) => data,
            (None, None) => {
                return Err(Diagnostic::error("the netlist has no PRBS or PATTERN source")
                    .remedy(message!("add such a source, or give {}", BITRATE)));
            }
        };
        let couplings =
            link.couplings(self.options.temp, &self.options.terminations, None, self.options.solver, log)?;
        let measurement = EyeMeasurement::new(&testbench, data, (link, &couplings), progress, &mut log.notes)?;
        Ok(EyeResult::new(format!("{}: {}", netlist.title(), testbench.probed.probes.list[0].name), measurement, link))
    }
}
