//! Fits chosen parameters of a line that is given by its dimensions, such as a COAX, a PAIR or a MICROSTRIP.

use super::fitted::Fitted;
use crate::cable::Cable;
use crate::cable::description::LineDescription;
use crate::cable::description::key::Key;
use crate::diagnostic::{Diagnostic, Notes, Result};
use crate::fit::dimension_fit::DimensionFit;
use crate::fit::search::Parameter;
use crate::log::Log;
use crate::option::MODEL;

/// Sets up the least-squares problem for the parameters `vary` of `cable`, has `solve` fit it to the data, and gives
/// the fitted line.
pub fn fit(
    cable: &Cable,
    vary: &[String],
    log: &mut Log,
    solve: impl FnOnce(&DimensionFit) -> Result<Vec<Parameter>>,
) -> Result<Fitted> {
    let has_dimensions = |description: &&LineDescription| description.numbers().any(|(key, _)| key.is_dimension);
    let Some(original) = cable.description().filter(has_dimensions) else {
        let (name, card_type) = (cable.name(), cable.card_type().unwrap_or("custom"));
        let error = Diagnostic::error(format!("`{name}` is a {card_type} model, which has no dimensions to fit"));
        return Err(error.remedy(message!("name a COAX, PAIR or MICROSTRIP model, or leave {} out", MODEL)));
    };
    if vary.is_empty() {
        return Err(Diagnostic::error("no parameter of the model is to vary").remedy("name one, such as `tand`"));
    }
    log.absorb(&cable.log);
    let mut varied: Vec<(Key, f64)> = Vec::new();
    for name in vary {
        let (key, value) = initial_value(original, &name.to_lowercase())?;
        varied.retain(|(other, _)| other.name() != key.name());
        varied.push((key, value));
    }
    let with_values = |values: &[f64]| {
        let mut description = original.clone();
        varied.iter().zip(values).for_each(|((key, _), &value)| description.set(key, value));
        description
    };
    // The notes of the trial lines would only repeat the cable's own.
    let build = |values: &[f64]| with_values(values).line(cable.name(), &mut Notes::default());
    build(&varied.iter().map(|(_, value)| *value).collect::<Vec<_>>())?;
    let start: Vec<(String, f64)> = varied.iter().map(|(key, value)| (key.name().to_owned(), *value)).collect();
    let parameters = solve(&DimensionFit { build: &build, start: &start })?;
    let values: Vec<f64> = parameters.iter().map(|parameter| parameter.value).collect();
    let description = with_values(&values);
    Ok(Fitted { line: build(&values)?, description, parameters, reference_frequency: None })
}

/// Finds a parameter, and the value above zero from which its fit starts.
fn initial_value(description: &LineDescription, name: &str) -> Result<(Key, f64)> {
    let Some((key, given)) = description.numbers().find(|(key, _)| key.name() == name) else {
        let error = Diagnostic::error(format!("a {} model has no parameter `{name}` to fit", description.card_type()));
        return Err(error.suggest(name, description.numbers().map(|(key, _)| key.name())));
    };
    let value = given.filter(|&value| value > 0.0).or(key.fit_start).ok_or_else(|| {
        Diagnostic::error(format!("`{name}` is not on the model's card, so its fit has no initial value"))
            .remedy(format!("give the model a rough `{name}` above zero"))
    })?;
    Ok((key, value))
}
