//! Encodes figures as an animated PNG, which plays wherever a browser shows a picture.

use std::error::Error;

use png::{BlendOp, ColorType};

use super::Figure;
use super::raster::encoder;

/// How long a frame stays, and the last one, in hundredths of a second.
const DELAY: u16 = 40;
const LAST_DELAY: u16 = 300;

/// Plays `frames` and then `last`, for ever. A viewer that knows no animation shows `last`.
pub(super) fn encode(frames: &[Figure], last: &Figure) -> Result<Vec<u8>, Box<dyn Error>> {
    let size = last.pixel_size();
    let mut bytes = Vec::new();
    let mut encoder = encoder(&mut bytes, size);
    encoder.set_color(ColorType::Rgba);
    encoder.set_animated(frames.len() as u32 + 1, 0)?;
    encoder.set_sep_def_img(true)?;
    let mut writer = encoder.write_header()?;
    let row_length = size[0] as usize * 3;
    writer.write_image_data(&changes(&[], &last.paint(size)?, row_length))?;
    let mut shown = Vec::new();
    for (index, figure) in frames.iter().chain([last]).enumerate() {
        let pixels = figure.paint(size)?;
        let is_last = index == frames.len();
        writer.set_frame_delay(if is_last { LAST_DELAY } else { DELAY }, 100)?;
        writer.set_blend_op(BlendOp::Over)?;
        writer.write_image_data(&changes(&shown, &pixels, row_length))?;
        shown = pixels;
    }
    writer.finish()?;
    Ok(bytes)
}

/// The new picture, transparent where it equals the old one, which then compresses to nothing.
fn changes(old: &[u8], new: &[u8], row_length: usize) -> Vec<u8> {
    // Whole stretches are compared first, since most are unchanged.
    let stretch = if row_length.is_multiple_of(96) {
        96
    } else {
        row_length
    };
    let mut rgba = vec![0; new.len() / 3 * 4];
    for (index, pixels) in new.chunks(stretch).enumerate() {
        let start = index * stretch;
        if old.get(start..start + stretch) != Some(pixels) {
            for (to, from) in rgba[start / 3 * 4..].chunks_mut(4).zip(pixels.chunks(3)) {
                to.copy_from_slice(&[from[0], from[1], from[2], 255]);
            }
        }
    }
    rgba
}
