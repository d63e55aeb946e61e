//! IBIS buffers: a pin or a differential pair, from its file to the elements of a circuit.

mod coefficients;
pub mod file;
mod wiring;

use std::sync::Arc;

use crate::circuit::device::buffer::Rail;
use crate::circuit::device::switching::Switching;
use crate::diagnostic::{Diagnostic, Notes, Result};
use file::{BufferModel, Corner, IbisFile, ModelType, Package, Pin};
pub use wiring::{BufferBuilder, Connection, Logic, RailSupply};

/// One buffer, with the package that leads to it.
#[derive(Clone)]
pub struct Pad {
    pub model: Arc<BufferModel>,
    pub package: Package,
    /// The switching coefficients, once the buffer has been made a driver.
    pub switching: Option<Arc<Switching>>,
    /// The delay from the data's edge to the buffer's, s.
    pub delay: f64,
}

#[derive(Clone)]
pub struct IbisBuffer {
    /// The buffer's name in results, such as `drv`, or `pins 1 and 2 (drv)`.
    pub caption: String,
    /// One pad, or the two of a differential pair, of which the second is inverted.
    pub pads: Vec<Pad>,
    /// The input threshold between a pair's pads, V.
    pub differential_threshold: f64,
    /// The series models between a pair's pins.
    pub series_models: Vec<BufferModel>,
}

/// Which buffer to take from a file, and how.
#[derive(Clone, Copy, Default)]
pub struct BufferSelection<'a> {
    /// If a pin is named too, this model overrides the pin's own.
    pub model: Option<&'a str>,
    pub pin: Option<&'a str>,
    pub component: Option<&'a str>,
    pub corner: Corner,
    pub has_package: bool,
    /// Whether a pin of a differential pair selects both pins.
    pub takes_pair: bool,
}

impl IbisBuffer {
    /// With neither a model nor a pin, the file must have only one model.
    pub fn new(file: &IbisFile, choice: BufferSelection, notes: &mut Notes) -> Result<Self> {
        let BufferSelection { corner, has_package, component, .. } = choice;
        let pad = |name: &str, package: Package, delay: f64, notes: &mut Notes| {
            let package = if has_package { package } else { Package::default() };
            Ok(Pad { model: Arc::new(file.model(name, corner, notes)?), package, switching: None, delay })
        };
        let single = |caption: String, pad: Pad| Self {
            caption,
            pads: vec![pad],
            differential_threshold: 0.0,
            series_models: Vec::new(),
        };
        let Some(pin) = choice.pin else {
            let names: Vec<String> = file.models().into_iter().map(|(name, _)| name).collect();
            let name =
                choice.model.or(names.first().filter(|_| names.len() == 1).map(String::as_str)).ok_or_else(|| {
                    Diagnostic::error(format!("{} has {} models, and none is named", file.name(), names.len()))
                        .suggest("", &names)
                })?;
            let package = if has_package { file.package(name, component, corner, notes)? } else { Package::default() };
            return pad(name, package, 0.0, notes).map(|pad| single(pad.model.name.clone(), pad));
        };
        let of_pin = |pin: &Pin, delay: f64, notes: &mut Notes| {
            pad(choice.model.unwrap_or(&pin.model), pin.package, delay, notes)
        };
        let (pin, diff_pair) = file.pin(pin, component, corner, has_package, notes)?;
        let Some(diff_pair) = diff_pair.filter(|_| choice.takes_pair) else {
            return of_pin(&pin, 0.0, notes).map(|pad| single(format!("pin {} ({})", pin.name, pad.model.name), pad));
        };
        let [plus, minus] = &diff_pair.pins;
        let pads =
            vec![of_pin(plus, (-diff_pair.delay).max(0.0), notes)?, of_pin(minus, diff_pair.delay.max(0.0), notes)?];
        Ok(Self {
            caption: format!("pins {} and {} ({})", plus.name, minus.name, pads[0].model.name),
            pads,
            differential_threshold: diff_pair.threshold,
            series_models: diff_pair
                .series_models
                .iter()
                .map(|name| file.model(name, corner, notes))
                .collect::<Result<_>>()?,
        })
    }

    pub fn model(&self) -> &BufferModel {
        &self.pads[0].model
    }

    pub fn is_pair(&self) -> bool {
        self.pads.len() == 2
    }

    /// Makes the buffer a driver, by extracting its switching coefficients. `waveforms` limits how many falling and how
    /// many rising waveforms are used.
    pub fn driving(mut self, waveforms: [usize; 2], notes: &mut Notes) -> Result<Self> {
        for pad in &mut self.pads {
            if !pad.model.can_drive() {
                let error = pad.model.place.error(format!("`{}` cannot drive: it has no output stage", pad.model.name));
                return Err(error.remedy("name an output, a 3-state or an I/O model"));
            }
            pad.switching = Some(Arc::new(coefficients::switching(&pad.model, waveforms, notes)?));
        }
        Ok(self)
    }

    /// Checks that the buffer can be a receiver.
    pub fn receiving(self) -> Result<Self> {
        let Some(Pad { model, .. }) =
            self.pads.iter().find(|pad| matches!(pad.model.model_type, ModelType::Output | ModelType::Series))
        else {
            return Ok(self);
        };
        let cause = if model.model_type == ModelType::Output { "it always drives" } else { "it lies between two pins" };
        Err(model
            .place
            .error(format!("`{}` cannot receive: {cause}", model.name))
            .remedy("name an input, a 3-state or an I/O model, or a terminator"))
    }

    /// The low and the high input threshold in V, and whether the file gives both. The standard's defaults replace any
    /// that it lacks.
    pub fn thresholds(&self) -> ([f64; 2], bool) {
        const TTL: [f64; 2] = [0.8, 2.0];
        /// Relative to the supply.
        const ECL: [f64; 2] = [-1.475, -1.165];
        if self.is_pair() {
            return ([-self.differential_threshold, self.differential_threshold], true);
        }
        let model = self.model();
        let defaults = if model.is_ecl { ECL.map(|below| model.rails[Rail::Pullup as usize] + below) } else { TTL };
        (
            [0, 1].map(|side| model.limits.thresholds[side].unwrap_or(defaults[side])),
            model.limits.thresholds.iter().all(Option::is_some),
        )
    }

    /// The time from the data's edge until the driver's slower edge has completed this fraction of its transition, s.
    pub fn time_to(&self, fraction: f64) -> f64 {
        let edges = self.pads.iter().flat_map(|pad| {
            pad.switching.iter().flat_map(|switching| &switching.0).map(|edge| pad.delay + edge.time_to(fraction))
        });
        edges.fold(0.0, f64::max)
    }
}
