//! Fits some of the numbers on a COAX, PAIR or MICROSTRIP card.

use super::fitted::Fitted;
use crate::cable::Cable;
use crate::diagnostic::{Diagnostic, Result};
use crate::fit::card;
use crate::fit::search::Parameter;
use crate::fit::varied::Varied;
use crate::log::Log;

/// A cable, and the keys of its card that may change.
#[derive(Clone, Debug)]
pub struct Model {
    pub cable: Cable,
    pub vary: Vec<String>,
}

pub fn fit(
    Model { cable, vary }: &Model,
    log: &mut Log,
    fit: impl FnOnce(&Varied) -> Result<Vec<Parameter>>,
) -> Result<Fitted> {
    /// Where a search starts for a parameter that the card leaves out or at zero.
    const TYPICAL: [(&str, f64); 8] = [
        ("tand", 1e-3),
        ("rho", 1.7e-8),
        ("rhoin", 1.7e-8),
        ("rhoout", 1.7e-8),
        ("rhofoil", 2.7e-8),
        ("tshield", 1e-4),
        ("rough", 1e-6),
        ("t", 35e-6),
    ];
    let given = cable.with(&[]).transpose()?;
    let Some(given) = given.as_ref().filter(|given| ["coax", "pair", "microstrip"].contains(&given.kind.as_str()))
    else {
        let kind = given.map_or("custom".into(), |given| given.kind.to_uppercase());
        let error = Diagnostic::error(format!("`{}` is a {kind} model, which has no dimensions to fit", cable.name()));
        return Err(error.remedy("name a COAX, PAIR or MICROSTRIP model, or leave `--model` out"));
    };
    if vary.is_empty() {
        return Err(Diagnostic::error("no parameter of the model is to vary").remedy("name one, such as `tand`"));
    }
    log.absorb(&cable.log);
    let mut start: Vec<(String, f64)> = Vec::new();
    for name in vary.iter().map(|name| name.to_lowercase()) {
        let known = || given.given.iter().chain(&TYPICAL).filter(|(_, value)| *value > 0.0);
        let unknown = || {
            Diagnostic::error(format!("`{name}` is not on the model's card"))
                .suggest(&name, known().map(|(key, _)| key))
        };
        let value = known().find(|(key, _)| *key == name).ok_or_else(unknown)?.1;
        start.retain(|(other, _)| *other != name);
        start.push((name, value));
    }
    let evaluate = |values: &[f64]| {
        let changes: Vec<_> = start.iter().zip(values).map(|((name, _), value)| (name.clone(), *value)).collect();
        cable.with(&changes).expect("it has a card")
    };
    evaluate(&start.iter().map(|(_, value)| *value).collect::<Vec<_>>())?;
    let parameters = fit(&Varied { build: &|values| evaluate(values).map(|found| found.line), start: &start })?;
    let found = evaluate(&parameters.iter().map(|parameter| parameter.value).collect::<Vec<_>>())?;
    Ok(Fitted {
        card: card::of_dimensions(&found.kind, &found.given),
        line: found.line,
        parameters,
        reference_frequency: None,
    })
}
