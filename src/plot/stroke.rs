//! Draws anti-aliased thick lines in an RGB image. The bitmap backend's own thick lines are jagged.

use super::colour::Colour;
use super::layout::PlotPoint;

/// The fraction of each pixel that one shape covers, from 0 to 255, so that overlapping segments are not painted twice.
pub struct Coverage {
    width: usize,
    amounts: Vec<u8>,
    touched: Vec<usize>,
}

impl Coverage {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, amounts: vec![0; width * height], touched: Vec::new() }
    }

    /// Covers every pixel within `radius` of a segment.
    pub fn add(&mut self, from: PlotPoint, to: PlotPoint, radius: f64) {
        let [x0, y0, dx, dy, reach] =
            [from.0 - 0.5, from.1 - 0.5, to.0 - from.0, to.1 - from.1, radius + 0.5].map(|value| value as f32);
        let inverse_length = 1.0 / (dx * dx + dy * dy).max(1e-12);
        let last_row = self.amounts.len() / self.width - 1;
        for row in (y0.min(y0 + dy) - reach + 1.0) as usize..=((y0.max(y0 + dy) + reach) as usize).min(last_row) {
            let y = row as f32 - y0;
            let x_at = |y: f32, flat: f32| x0 + dx * if dy.abs() < 1e-6 { flat } else { (y / dy).clamp(0.0, 1.0) };
            let (a, b) = (x_at(y - reach, 0.0), x_at(y + reach, 1.0));
            for column in (a.min(b) - reach + 1.0) as usize..=((a.max(b) + reach) as usize).min(self.width - 1) {
                let index = row * self.width + column;
                let before = self.amounts[index];
                if before == u8::MAX {
                    continue;
                }
                let x = column as f32 - x0;
                let along = ((x * dx + y * dy) * inverse_length).clamp(0.0, 1.0);
                let amount = (255.0 * (reach - ((x - along * dx).powi(2) + (y - along * dy).powi(2)).sqrt())) as u8;
                if before == 0 && amount > 0 {
                    self.touched.push(index);
                }
                self.amounts[index] = before.max(amount);
            }
        }
    }

    /// Blends the colour into the covered pixels, and clears the coverage.
    pub fn paint(&mut self, image: &mut [u8], colour: Colour) {
        for index in self.touched.drain(..) {
            let amount = u32::from(std::mem::take(&mut self.amounts[index]));
            for (channel, paint) in image[3 * index..].iter_mut().zip(colour) {
                *channel = ((u32::from(*channel) * (255 - amount) + u32::from(paint) * amount) / 255) as u8;
            }
        }
    }
}
