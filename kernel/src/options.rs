//! The options that `%solve` and `verimax solve` share.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use verimax_core::{Budget, Scheme, Settings};

#[derive(Args, Clone, Debug, Default)]
pub struct SolveOptions {
    /// How each box is treated: our fastest way, or one of the paper's [default: auto]
    #[arg(long, value_name = "NAME", value_parser = scheme_parser())]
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
    /// The factor by which the paper's schemes expand a finished box [default: 2]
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

impl SolveOptions {
    /// `base`, changed where an option was given.
    pub fn settings(&self, base: &Settings) -> Settings {
        let mut settings = base.clone();
        settings.scheme = self.scheme.unwrap_or(base.scheme);
        settings.rtol = self.rtol.unwrap_or(base.rtol);
        if let Some(atol) = self.atol {
            settings.set_atol(atol);
        }
        settings.xtol = self.xtol.unwrap_or(base.xtol);
        settings.sigma = self.sigma.unwrap_or(base.sigma);
        settings.threads = self.threads.map_or(base.threads, usize::from);
        settings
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

/// Reads a `--scheme`, and tells help and completion the choices.
pub fn scheme_parser() -> impl TypedValueParser<Value = Scheme> {
    let names = Scheme::ALL.iter().map(|scheme| scheme.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Scheme>())
}

pub fn non_negative(text: &str) -> Result<f64, &'static str> {
    let number = text
        .parse::<f64>()
        .ok()
        .filter(|x| x.is_finite() && *x >= 0.0);
    number.ok_or("expected a number, zero or more")
}

/// A whole number, which may be written as `1e6`.
pub fn count(text: &str) -> Result<u64, &'static str> {
    let number = non_negative(text).ok().filter(|x| x.fract() == 0.0);
    number
        .map(|x| x as u64)
        .ok_or("expected a whole number, zero or more")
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
    let number = non_negative(number.trim())
        .ok()
        .filter(|x| *x > 0.0)
        .ok_or(EXPECTED)?;
    Ok((number * f64::from(1 << shift)) as usize)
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
