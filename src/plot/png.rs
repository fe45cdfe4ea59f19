//! Draws a figure into a PNG file.

use ab_glyph::{Font, FontRef, ScaleFont};
use tiny_skia::{Paint, PathBuilder, Pixmap, PremultipliedColorU8, Rect, Stroke, Transform};

use super::colour::mix;
use super::{Align, Area, Canvas, Colour, Figure, draw};

const SIZE: [f32; 2] = [800.0, 360.0];
/// Pixels a point, for print and for dense screens.
const DENSITY: f32 = 2.0;
const PAPER: Colour = [22, 25, 32];

struct Picture<'a> {
    pixmap: Pixmap,
    font: FontRef<'static>,
    figure: &'a Figure,
}

/// The part of a figure between two values of x.
pub fn png(figure: &Figure, view: [f32; 2]) -> Vec<u8> {
    let pixmap = Pixmap::new((SIZE[0] * DENSITY) as u32, (SIZE[1] * DENSITY) as u32)
        .expect("the size is not zero");
    let font =
        FontRef::try_from_slice(epaint_default_fonts::UBUNTU_LIGHT).expect("the font is valid");
    let (mut picture, whole) = (
        Picture { pixmap, font, figure },
        Area { left: 0.0, top: 0.0, right: SIZE[0], bottom: SIZE[1] },
    );
    picture.fill(whole, PAPER);
    draw(
        figure,
        view,
        Area { left: 6.0, top: 6.0, right: SIZE[0] - 6.0, bottom: SIZE[1] - 4.0 },
        &mut picture,
    );
    picture.pixmap.encode_png().expect("writing to memory cannot fail")
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

impl Picture<'_> {
    fn blend(&mut self, x: f32, y: f32, colour: Colour, cover: f32) {
        let width = self.pixmap.width() as usize;
        let inside = (0.0..width as f32).contains(&x) && y >= 0.0;
        if let Some(pixel) =
            self.pixmap.pixels_mut().get_mut(y as usize * width + x as usize).filter(|_| inside)
        {
            let [red, green, blue] =
                mix([pixel.red(), pixel.green(), pixel.blue()], colour, cover.min(1.0));
            *pixel = PremultipliedColorU8::from_rgba(red, green, blue, 255).unwrap_or(*pixel);
        }
    }
}

impl Canvas for Picture<'_> {
    fn fill(&mut self, area: Area, colour: Colour) {
        if let Some(rect) = Rect::from_ltrb(area.left, area.top, area.right, area.bottom) {
            self.pixmap.fill_rect(
                rect,
                &paint(colour),
                Transform::from_scale(DENSITY, DENSITY),
                None,
            );
        }
    }

    fn line(&mut self, points: &[[f32; 2]], width: f32, colour: Colour) {
        let mut path = PathBuilder::new();
        for (index, &[x, y]) in points.iter().enumerate() {
            if index == 0 { path.move_to(x, y) } else { path.line_to(x, y) }
        }
        if let Some(path) = path.finish() {
            self.pixmap.stroke_path(
                &path,
                &paint(colour),
                &Stroke { width, ..Stroke::default() },
                Transform::from_scale(DENSITY, DENSITY),
                None,
            );
        }
    }

    fn text(&mut self, [x, y]: [f32; 2], align: Align, text: &str, size: f32, colour: Colour) {
        let font = self.font.clone().into_scaled(1.12 * size * DENSITY);
        let length: f32 = text.chars().map(|letter| font.h_advance(font.glyph_id(letter))).sum();
        let mut along = match align {
            Align::Left => 0.0,
            Align::Centre | Align::Upwards => -length / 2.0,
            Align::Right => -length,
        };
        for letter in text.chars() {
            let id = font.glyph_id(letter);
            if let Some(outline) = font.outline_glyph(
                id.with_scale_and_position(font.scale, (along, 0.35 * size * DENSITY)),
            ) {
                let corner = outline.px_bounds().min;
                outline.draw(|column, row, cover| {
                    let (u, v) = (corner.x + column as f32, corner.y + row as f32);
                    let (dx, dy) = if align == Align::Upwards { (v, -u) } else { (u, v) };
                    self.blend(
                        (x * DENSITY).round() + dx,
                        (y * DENSITY).round() + dy,
                        colour,
                        cover,
                    );
                });
            }
            along += font.h_advance(id);
        }
    }

    fn raster(&mut self, index: usize, [from, to]: [f32; 2], area: Area) {
        let raster = &self.figure.rasters[index];
        let [left, top, right, bottom] = [area.left, area.top, area.right, area.bottom]
            .map(|edge| (edge * DENSITY).round() as usize);
        for y in top..bottom {
            let row = &raster.colours
                [(y - top) * raster.height() / (bottom - top) * raster.width..][..raster.width];
            for x in left..right {
                let share = from + (to - from) * (x - left) as f32 / (right - left) as f32;
                self.blend(
                    x as f32,
                    y as f32,
                    row[((share * raster.width as f32) as usize).min(raster.width - 1)],
                    1.0,
                );
            }
        }
    }
}
