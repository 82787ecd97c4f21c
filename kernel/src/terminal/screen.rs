//! Shows outputs in a terminal: text as it is, progress on one line, pictures as files.

use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};

use super::print;
use crate::frontend::{Display, Frontend, LiveId, Stream};

/// The front end for one cell or command.
#[derive(Default)]
pub struct Screen {
    /// Drawn on standard error, and only if that is a terminal.
    progress: Option<ProgressBar>,
    /// The first output that could not be written.
    failure: Option<io::Error>,
}

impl Screen {
    /// Clears the progress line, and tells whether every output was written.
    pub fn finish(mut self) -> io::Result<()> {
        self.clear_progress();
        self.failure.map_or(Ok(()), Err)
    }

    fn clear_progress(&mut self) {
        if let Some(progress) = self.progress.take() {
            progress.finish_and_clear();
        }
    }
}

impl Frontend for Screen {
    fn show(&mut self, display: Display) {
        self.clear_progress();
        let mut text = display.text.trim_end().to_owned();
        let png = display.png.map(|png| ("png", png.bytes));
        let svg = display.svg.map(|svg| ("svg", svg.into_bytes()));
        if let Some((extension, bytes)) = png.or(svg) {
            text += &match save_picture(extension, &bytes) {
                Ok(path) => format!("\nThe picture is in {}", path.display()),
                Err(error) => format!("\nThe picture could not be written to this folder: {error}"),
            };
        }
        if let Err(error) = print(&format!("{text}\n")) {
            self.failure.get_or_insert(error);
        }
    }

    fn live(&mut self, display: Display) -> LiveId {
        self.update(LiveId(0), display);
        LiveId(0)
    }

    fn update(&mut self, _: LiveId, display: Display) {
        let progress = self.progress.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is valid"))
        });
        progress.set_message(display.text.lines().next().unwrap_or_default().to_owned());
        progress.tick();
    }

    fn stream(&mut self, stream: Stream, text: &str) {
        self.clear_progress();
        drop(match stream {
            Stream::Out => io::stdout().write_all(text.as_bytes()),
            Stream::Err => io::stderr().write_all(text.as_bytes()),
        });
    }

    fn shows_live_pictures(&self) -> bool {
        false
    }
}

/// Writes a picture to the current folder, under the first name that is free.
fn save_picture(extension: &str, bytes: &[u8]) -> io::Result<PathBuf> {
    let mut number = 1;
    loop {
        let path = PathBuf::from(format!("verimax-{number}.{extension}"));
        match File::create_new(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            file => return file?.write_all(bytes).map(|()| path),
        }
    }
}
