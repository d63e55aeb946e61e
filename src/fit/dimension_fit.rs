//! Fits some parameters of a model that is given by its dimensions.

use super::search::Parameter;
use crate::diagnostic::Result;
use crate::line::{LineModel, TransmissionLine};
use crate::numeric::least_squares::minimise;

/// A least-squares problem in some of a line's parameters.
pub struct DimensionFit<'a> {
    /// Makes the line from the values of the parameters.
    pub build: &'a (dyn Fn(&[f64]) -> Result<TransmissionLine> + Sync),
    /// The parameters' names, with initial values that are above zero and give a valid line.
    pub start: &'a [(String, f64)],
}

impl DimensionFit<'_> {
    /// Minimises the residuals, starting from an earlier fit's parameters if `from` has them.
    pub fn fit(
        &self,
        residuals: &(dyn Fn(&dyn LineModel) -> Vec<f64> + Sync),
        from: Option<&[Parameter]>,
    ) -> Vec<Parameter> {
        let sizes: Vec<f64> = self.start.iter().map(|(_, value)| *value).collect();
        let from =
            from.map_or(sizes.clone(), |parameters| parameters.iter().map(|parameter| parameter.value).collect());
        let of_values =
            |values: &[f64]| (self.build)(values).map_or_else(|_| vec![f64::NAN], |line| residuals(&*line.model));
        let solution = minimise(&of_values, &from, &sizes);
        let fitted = self.start.iter().zip(solution.parameters).zip(solution.uncertainties);
        fitted
            .map(|(((name, _), value), uncertainty)| Parameter { name: name.clone(), unit: "", value, uncertainty })
            .collect()
    }
}
