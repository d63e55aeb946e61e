//! Renders a chart as PNG or SVG, through the backends of `plotters`.

use std::io::{self, Write};
use std::sync::Once;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use plotters::style::{FontStyle, register_font};

use super::Chart;
use super::colour::Colour;
use super::layout::{Anchor, DisplayList, PlotPoint, Primitive};
use super::stroke::Coverage;

const FONT: &str = "DejaVu Sans, Verdana, sans-serif";
/// Half the width of a trace, in pixels.
const LINE_RADIUS: f64 = 1.0;
/// The radius of a dot, in pixels. A dot is wider than a trace, so that it shows on top of one.
const DOT_RADIUS: f64 = 4.0;
/// The backend takes whole coordinates only, so an SVG is drawn this much larger than it is shown.
const SVG_SCALE: f64 = 10.0;

fn rgb([red, green, blue]: Colour) -> RGBColor {
    RGBColor(red, green, blue)
}

fn draw<B: DrawingBackend>(backend: &mut B, shape: &Primitive, scale: f64) -> io::Result<()> {
    static FONT_REGISTERED: Once = Once::new();
    FONT_REGISTERED.call_once(|| drop(register_font(FONT, FontStyle::Normal, dejavu::sans::regular())));
    let whole = |(x, y): &PlotPoint| ((x * scale).round() as i32, (y * scale).round() as i32);
    let drawn = match shape {
        Primitive::Fill([from, to], colour) => backend.draw_rect(whole(from), whole(to), &rgb(*colour), true),
        Primitive::Dot(centre, colour) => {
            backend.draw_circle(whole(centre), (DOT_RADIUS * scale) as u32, &rgb(*colour), true)
        }
        Primitive::Trace(points, colour) => {
            backend.draw_path(points.iter().map(whole), &rgb(*colour).stroke_width((2.0 * LINE_RADIUS * scale) as u32))
        }
        Primitive::Text(text, ..) if text.is_empty() => Ok(()),
        Primitive::Text(text, at, size, anchor) => {
            let (across, turn) = match anchor {
                Anchor::Left => (HPos::Left, FontTransform::None),
                Anchor::Right => (HPos::Right, FontTransform::None),
                Anchor::Centre => (HPos::Center, FontTransform::None),
                Anchor::Vertical => (HPos::Center, FontTransform::Rotate270),
            };
            let style = (FONT, size * scale).into_font().transform(turn).color(&RGBColor(30, 30, 30));
            backend.draw_text(text, &style.pos(Pos::new(across, VPos::Center)), whole(at))
        }
    };
    drawn.map_err(|cause| io::Error::other(cause.to_string()))
}

impl Chart<'_> {
    pub(crate) fn write_png(&self, out: &mut dyn Write) -> io::Result<()> {
        let DisplayList { size: (width, height), shapes } = DisplayList::new(self);
        let mut image = vec![u8::MAX; 3 * (width * height) as usize];
        let mut coverage = Coverage::new(width as usize, height as usize);
        for shape in &shapes {
            match shape {
                Primitive::Trace(points, colour) => {
                    points.windows(2).for_each(|pair| coverage.add(pair[0], pair[1], LINE_RADIUS));
                    coverage.paint(&mut image, *colour);
                }
                Primitive::Dot(centre, colour) => {
                    coverage.add(*centre, *centre, DOT_RADIUS);
                    coverage.paint(&mut image, *colour);
                }
                // The bitmap backend centres text a little high.
                Primitive::Text(text, (x, y), size, anchor) => {
                    let lowered = Primitive::Text(text.clone(), (*x, y + 2.0), *size, *anchor);
                    draw(&mut BitMapBackend::with_buffer(&mut image, (width, height)), &lowered, 1.0)?;
                }
                Primitive::Fill(..) => draw(&mut BitMapBackend::with_buffer(&mut image, (width, height)), shape, 1.0)?,
            }
        }
        let mut encoder = png::Encoder::new(out, width, height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&image)?;
        Ok(writer.finish()?)
    }

    pub(crate) fn write_svg(&self, out: &mut dyn Write) -> io::Result<()> {
        let DisplayList { size: (width, height), shapes } = DisplayList::new(self);
        let (mut text, large) = (String::new(), (width * SVG_SCALE as u32, height * SVG_SCALE as u32));
        {
            let mut backend = SVGBackend::with_string(&mut text, large);
            let background = Primitive::Fill([(0.0, 0.0), (width.into(), height.into())], [u8::MAX; 3]);
            [background].iter().chain(&shapes).try_for_each(|shape| draw(&mut backend, shape, SVG_SCALE))?;
            backend.present().map_err(io::Error::other)?;
        }
        let shown = format!(r#"width="{width}" height="{height}" stroke-linejoin="round""#);
        out.write_all(text.replacen(&format!(r#"width="{}" height="{}""#, large.0, large.1), &shown, 1).as_bytes())
    }
}
