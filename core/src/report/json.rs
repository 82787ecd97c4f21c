//! A report as JSON.

use serde_json::{Value, json};

use crate::arithmetic::Interval;
use crate::outcome::{Minimizer, Peak, Report};

impl Report {
    /// The result as the JSON text that `verimax solve --json` prints. Each number reads back
    /// to the exact double; infinities are the strings `"inf"` and `"-inf"`.
    pub fn to_json(&self) -> String {
        let pair = |side: &Interval| json!([number(side.lo), number(side.hi)]);
        let minimizer = |found: &Minimizer| {
            json!({
                "box": found.sides.iter().map(pair).collect::<Value>(),
                "unique": found.unique.is_some(),
                "argument": found.unique,
            })
        };
        let peak = |peak: &Peak| match peak.at() {
            at if at.is_empty() => json!({"row": peak.row + 1, "sign": peak.sign}),
            at => json!({"row": peak.row + 1, "sign": peak.sign, "at": at}),
        };
        let stats = &self.stats;
        let result = json!({
            "status": self.status.name(),
            "reason": self.reason,
            "remedy": self.remedy.as_ref().map(|remedy| json!({
                "line": remedy.line,
                "optimum": [number(remedy.lower), number(remedy.upper)],
            })),
            "variables": self.variables,
            "optimum": [number(self.lower), number(self.upper)],
            "best_point": self.best_point,
            "best_box": self.best_box.as_ref().map(|sides| sides.iter().map(pair).collect::<Value>()),
            "best_point_exact": self.best_point_exact,
            "active": self.peaks.iter().map(peak).collect::<Value>(),
            "minimizers": self.minimizers.iter().map(minimizer).collect::<Value>(),
            "stats": {
                "boxes": stats.boxes,
                "newton": stats.newton,
                "lp": stats.lp,
                "lp_failures": stats.lp_failures,
                "propagation": stats.propagation,
                "local": stats.local,
                "seconds": stats.seconds,
            },
        });
        result.to_string()
    }
}

fn number(x: f64) -> Value {
    match x {
        f64::INFINITY => json!("inf"),
        f64::NEG_INFINITY => json!("-inf"),
        // Adding zero turns -0 into 0.
        _ => json!(x + 0.0),
    }
}
