//! An eye mask and its margin: how much the mask could grow before it touched the eye.

use super::opening::EyeOutline;
use crate::curve::Point;
use crate::numeric::search::bisect_boundary;
use crate::table::extent;

/// The vertices of a mask. Times are in seconds from the middle of the opening, and levels are relative to the eye's
/// threshold.
#[derive(Clone, Debug)]
pub struct Polygon(pub Vec<Point>);

impl Polygon {
    /// The vertices in order, with the first repeated at the end.
    pub fn closed(&self) -> impl Iterator<Item = Point> + Clone {
        self.0.iter().chain(self.0.first()).copied()
    }

    /// Whether the polygon has an area, and no two of its sides cross.
    pub fn is_simple(&self) -> bool {
        let turn = |a: Point, b: Point, c: Point| (b.0 - a.0) * (c.1 - a.1) - (b.1 - a.1) * (c.0 - a.0);
        let sides: Vec<(Point, Point)> = self.closed().zip(self.closed().skip(1)).collect();
        let straddles = |(a, b): (Point, Point), (c, d): (Point, Point)| turn(a, b, c) * turn(a, b, d) < 0.0;
        let crosses = |(index, &side): (usize, &(Point, Point))| {
            sides[..index].iter().any(|&other| straddles(side, other) && straddles(other, side))
        };
        sides.iter().any(|&(from, to)| turn(self.0[0], from, to) != 0.0) && !sides.iter().enumerate().any(crosses)
    }

    /// Whether the mask lies inside an eye after it is scaled about its own middle. The outline is straight between its
    /// points, so it is enough to test the mask's sides at those times, and its vertices.
    fn fits(&self, scale: f64, outline: &EyeOutline) -> bool {
        let middle = |(low, high): (f64, f64)| (low + high) / 2.0;
        let [x, y] =
            [extent(self.0.iter().map(|point| point.0)), extent(self.0.iter().map(|point| point.1))].map(middle);
        let vertices =
            self.closed().map(|(time, value)| (x + scale * (time - x), outline.level + y + scale * (value - y)));
        vertices.clone().zip(vertices.skip(1)).all(|(from, to)| {
            let passed = outline.times.iter().filter(|&&time| from.0.min(to.0) < time && time < from.0.max(to.0));
            let on_side = passed.map(|&time| (time, from.1 + (to.1 - from.1) * (time - from.0) / (to.0 - from.0)));
            on_side.chain([from]).all(|(time, value)| outline.contains(time, value))
        })
    }

    /// How much the mask could grow and still fit every eye, as a fraction of its size. The margin is negative if the
    /// mask must shrink, and −1 if an eye is closed.
    pub fn margin(&self, outlines: &[EyeOutline]) -> f64 {
        const HALVINGS: usize = 30;
        let fits = |scale: f64| outlines.iter().all(|outline| self.fits(scale, outline));
        if !fits(1.0) {
            return if fits(0.0) {
                bisect_boundary(0.0, 1.0, HALVINGS, fits).min(1f64.next_down()) - 1.0
            } else {
                -1.0
            };
        }
        let outside = (1..1000).map(|doublings| 2f64.powi(doublings)).find(|&scale| !fits(scale)).unwrap_or(f64::MAX);
        bisect_boundary(outside / 2.0, outside, HALVINGS, fits) - 1.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rectangle_grows_until_its_corners_meet_a_diamond_or_its_side_a_dent() {
        let rectangle = Polygon(vec![(-0.2, -0.1), (0.2, -0.1), (0.2, 0.1), (-0.2, 0.1)]);
        let diamond = EyeOutline::new(5.0, [(-1.0, 5.0), (1.0, 5.0)], [(0.0, (4.0, 6.0))]);
        assert!((rectangle.margin(&[diamond]) - (1.0 / 0.3 - 1.0)).abs() < 1e-6);
        let dented = EyeOutline::new(
            0.0,
            [(-1.0, 0.0), (1.0, 0.0)],
            [(-0.1, (-1.0, 1.0)), (0.0, (-1.0, 0.06)), (0.1, (-1.0, 1.0))],
        );
        assert!((rectangle.margin(&[dented]) + 0.4).abs() < 1e-6);
        assert_eq!(rectangle.margin(&[EyeOutline::default()]), -1.0);
    }
}
