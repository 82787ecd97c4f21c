//! The options that `%solve`, `verimax solve` and the Python package share.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use verimax_core::{Budget, Scheme, Settings};

#[derive(Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub search: SearchOptions,
    /// Keep the search in this file, written every few seconds and whenever the search stops
    #[arg(long, value_name = "FILE")]
    pub save: Option<PathBuf>,
    /// The seconds between those writes [default: 5, or longer for a large search]
    #[arg(long, value_name = "S", requires = "save", value_parser = non_negative)]
    pub save_every: Option<f64>,
    /// Search on the Dask cluster whose scheduler has this address, such as tcp://HOST:8786
    #[arg(long, value_name = "ADDRESS")]
    pub cluster: Option<String>,
}

#[derive(Args)]
pub struct SearchOptions {
    /// How each box is treated: our fastest way, or one of the three of Kearfott et al. [default: auto]
    #[arg(long, value_name = "NAME", value_parser = scheme_parser(Scheme::ALL))]
    pub scheme: Option<Scheme>,
    /// Solved when upper - lower <= max(atol, rtol * |upper|) [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = non_negative, allow_hyphen_values = true)]
    pub rtol: Option<f64>,
    /// The absolute tolerance on the optimum [default: 1e-9, with a bounded further effort on rtol]
    #[arg(long, value_name = "X", value_parser = non_negative, allow_hyphen_values = true)]
    pub atol: Option<f64>,
    /// The scaled diameter to which an isolated minimizer is narrowed [default: 1e-6]
    #[arg(long, value_name = "X", value_parser = non_negative, allow_hyphen_values = true)]
    pub xtol: Option<f64>,
    /// The factor by which the schemes other than auto expand a finished box [default: 2]
    #[arg(long, value_name = "X", value_parser = non_negative, allow_hyphen_values = true)]
    pub sigma: Option<f64>,
    /// Stop after this much more time
    #[arg(long, value_name = "S", value_parser = non_negative, allow_hyphen_values = true)]
    pub seconds: Option<f64>,
    /// Stop after this many more boxes
    #[arg(long, value_name = "N", value_parser = count, allow_hyphen_values = true)]
    pub boxes: Option<u64>,
    /// The memory for boxes, in megabytes or with a unit, as in 2GB [default: 256]
    #[arg(long, value_name = "MB", value_parser = bytes, allow_hyphen_values = true)]
    pub memory: Option<usize>,
    /// Worker threads; with one, runs repeat exactly [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(..=1024))]
    pub threads: Option<u16>,
}

impl SearchOptions {
    /// `base`, changed where an option was given.
    pub fn settings(&self, base: &Settings) -> Result<Settings, String> {
        let mut settings = base.clone();
        settings.scheme = self.scheme.unwrap_or(base.scheme);
        settings.rtol = self.rtol.unwrap_or(base.rtol);
        if let Some(atol) = self.atol {
            settings.set_atol(atol);
        }
        settings.xtol = self.xtol.unwrap_or(base.xtol);
        settings.sigma = self.sigma.unwrap_or(base.sigma);
        settings.threads = self.threads.map_or(base.threads, usize::from);
        settings.validate()?;
        Ok(settings)
    }

    pub fn budget(&self, interrupt: &Arc<AtomicBool>) -> Budget {
        let mut budget = Budget::default();
        budget.seconds = self.seconds;
        budget.boxes = self.boxes;
        budget.memory = self.memory.unwrap_or(budget.memory);
        budget.interrupt = Some(Arc::clone(interrupt));
        budget
    }
}

/// Reads a `--scheme`. Help and completion list only the `offered` ones, and it is left to the core
/// to say why another does not apply.
pub fn scheme_parser(offered: &[Scheme]) -> impl TypedValueParser<Value = Scheme> + use<> {
    let value = |scheme: &Scheme| PossibleValue::new(scheme.name()).hide(!offered.contains(scheme));
    PossibleValuesParser::new(Scheme::ALL.iter().map(value)).try_map(|name| name.parse::<Scheme>())
}

pub fn non_negative(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(x) if x.is_finite() && x >= 0.0 => Ok(x),
        _ => Err("expected a number, zero or more"),
    }
}

/// A whole number, which may be written as `1e6`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    match non_negative(text) {
        Ok(x) if x.fract() == 0.0 => Ok(x as u64),
        _ => Err("expected a whole number, zero or more"),
    }
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected megabytes, or a size such as 500kB or 2GB";
    let number = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[number.len()..].to_lowercase().as_str() {
        "b" => 0,
        "k" | "kb" | "kib" => 10,
        "" | "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        _ => return Err(EXPECTED),
    };
    match non_negative(number.trim()) {
        Ok(x) if x > 0.0 => Ok((x * f64::from(1 << shift)) as usize),
        _ => Err(EXPECTED),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_megabytes_unless_a_unit_is_given() {
        assert_eq!(bytes("64"), Ok(64 << 20));
        assert_eq!(bytes("1.5GB"), Ok(3 << 29));
        assert_eq!(bytes("500k"), Ok(500 << 10));
        assert!(bytes("lots").is_err() && bytes("0").is_err() && bytes("-1").is_err());
    }

    #[test]
    fn counts_are_whole() {
        assert_eq!(count("1e6"), Ok(1_000_000));
        assert!(count("2.5").is_err() && count("-1").is_err() && count("nan").is_err());
    }
}
