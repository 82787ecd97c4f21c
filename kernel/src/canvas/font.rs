//! The embedded font, so that pictures look the same on every machine.
//!
//! Glyphs are laid out here because plotters drops their side bearings, which spaces them unevenly.

use std::sync::LazyLock;

use ab_glyph::{Font, FontRef, PxScaleFont, ScaleFont};

const BYTES: &[u8] = include_bytes!("../../assets/DejaVuSans-subset.ttf");

static FONT: LazyLock<FontRef> =
    LazyLock::new(|| FontRef::try_from_slice(BYTES).expect("the embedded font is valid"));

/// The font with an em of `size` pixels.
fn sized(size: f64) -> PxScaleFont<&'static FontRef<'static>> {
    let em = FONT.units_per_em().unwrap_or(2048.0);
    FONT.as_scaled(size as f32 * FONT.height_unscaled() / em)
}

pub fn width(text: &str, size: f64) -> f64 {
    let font = sized(size);
    text.chars()
        .map(|c| f64::from(font.h_advance(font.glyph_id(c))))
        .sum()
}

/// Gives the coverage of each pixel of `text`, counted from the start of its baseline.
pub fn rasterize(text: &str, size: f64, mut paint: impl FnMut(i32, i32, f64)) {
    let font = sized(size);
    let mut advance = 0.0;
    for c in text.chars() {
        let mut glyph = font.scaled_glyph(c);
        glyph.position.x = advance;
        advance += font.h_advance(glyph.id);
        if let Some(outline) = font.outline_glyph(glyph) {
            let corner = outline.px_bounds().min;
            let (left, top) = (corner.x as i32, corner.y as i32);
            outline.draw(|x, y, coverage| paint(left + x as i32, top + y as i32, coverage.into()));
        }
    }
}
