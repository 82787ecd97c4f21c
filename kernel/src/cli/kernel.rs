//! `verimax kernel`: a session behind the Jupyter protocol.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::Outcome;
use crate::jupyter::{self, Interpreter, KernelInfo, LanguageInfo};
use crate::output::{CellError, Display, Frontend};
use crate::session::{Completeness, Completions, Session};
use crate::terminal::BANNER;

pub fn run(connection_file: &Path) -> Outcome {
    let version = env!("CARGO_PKG_VERSION");
    let language_info = LanguageInfo {
        name: "verimax",
        version,
        mimetype: "text/x-verimax",
        file_extension: ".mmx",
        // Of the modes that front ends have built in, Python's fits best: comments, numbers,
        // `for`, `in` and `from` are the same, and it indents nothing that we write.
        codemirror_mode: "python",
        pygments_lexer: "python",
    };
    let info = KernelInfo {
        implementation: "verimax",
        implementation_version: version,
        banner: BANNER,
        language_info,
    };
    jupyter::serve(connection_file, info, Session::new())?;
    Ok(ExitCode::SUCCESS)
}

impl Interpreter for Session {
    fn interrupt_flag(&self) -> Arc<AtomicBool> {
        Session::interrupt_flag(self)
    }

    fn execute(&mut self, code: &str, frontend: &mut dyn Frontend) -> Result<(), CellError> {
        Session::execute(self, code, frontend)
    }

    fn evaluate(&self, expression: &str) -> Result<Display, CellError> {
        Session::evaluate(self, expression)
    }

    fn complete(&self, code: &str, cursor: usize) -> Completions {
        Session::complete(self, code, cursor)
    }

    fn inspect(&self, code: &str, cursor: usize) -> Option<Display> {
        Session::inspect(self, code, cursor)
    }

    fn is_complete(&self, code: &str) -> Completeness {
        Session::is_complete(self, code)
    }
}
