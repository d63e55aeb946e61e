//! The colours of traces and of colour maps.

pub type Colour = [u8; 3];

/// Based on the palette of Okabe and Ito, which people with colour blindness can tell apart.
#[rustfmt::skip]
pub const PALETTE: [Colour; 10] = [
    [0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], [40, 40, 40], [120, 70, 190],
    [140, 90, 50], [140, 150, 30],
];

/// Interpolates between evenly spaced colours, as `fraction` goes from 0 to 1.
pub fn blend(stops: &[Colour], fraction: f64) -> Colour {
    let position = fraction * (stops.len() - 1) as f64;
    let index = (position as usize).min(stops.len() - 2);
    let [from, to] = [index, index + 1].map(|stop| stops[stop].map(f64::from));
    std::array::from_fn(|k| (from[k] + (position - index as f64) * (to[k] - from[k])) as u8)
}

/// Returns the colour of the series called `name`. If there are more series than the palette has colours, a gradient is
/// used instead.
pub fn colour(name: &str, names: &[&str]) -> Colour {
    const GRADIENT: [Colour; 6] =
        [[60, 20, 130], [0, 114, 200], [0, 170, 130], [170, 180, 20], [240, 130, 0], [190, 20, 40]];
    let (index, count) = (names.iter().position(|known| *known == name).unwrap_or(0), names.len());
    if count <= PALETTE.len() {
        return PALETTE[index];
    }
    blend(&GRADIENT, index as f64 / count as f64)
}
