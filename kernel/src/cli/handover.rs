//! `--round` and `--export`: what `verimax solve` and the Python package do after the search.

use std::path::PathBuf;

use verimax_core::analysis::{FloatFormat, MachinePoint};
use verimax_core::{Search, Status, Stop};

use crate::format::Text;
use crate::magics::export::{self, Format};
use crate::magics::round;

#[derive(clap::Args)]
pub struct Handover {
    /// Also find values in `single` or `double` precision, and prove their own bound
    #[arg(long, value_name = "PRECISION", value_parser = round::format_named)]
    round: Option<FloatFormat>,
    /// Write the fitted functions as .c, .rs or .py, the result as .json or .csv, or the model as
    /// .mmx; may be repeated
    #[arg(long, value_name = "FILE", value_parser = target)]
    export: Vec<PathBuf>,
}

/// What came of it.
#[derive(Default)]
pub struct Delivery {
    pub point: Option<MachinePoint>,
    /// A sentence for each file that was written.
    pub written: Vec<Text>,
    pub errors: Vec<String>,
}

fn target(text: &str) -> Result<PathBuf, &'static str> {
    match Format::of(text.as_ref()) {
        Some(Format::Search(_)) => Ok(text.into()),
        _ => Err("the file's name must end in .c, .rs, .py, .json, .csv or .mmx"),
    }
}

impl Handover {
    /// After an interrupt it does nothing, so that no file is replaced by half a fit.
    pub fn deliver(&self, search: &Search) -> Delivery {
        let mut delivery = Delivery::default();
        if search.status() == Status::Stopped(Stop::Interrupt) {
            return delivery;
        }
        match self.round.map(|format| search.round(format)).transpose() {
            Ok(point) => delivery.point = point,
            Err(error) => {
                delivery
                    .errors
                    .push(format!("cannot round: {}", error.message()));
                return delivery;
            }
        }
        for path in &self.export {
            match export::write(search, delivery.point.as_ref(), path) {
                Ok(words) => delivery.written.push(words),
                Err(error) => delivery.errors.push(error.message),
            }
        }
        delivery
    }
}
