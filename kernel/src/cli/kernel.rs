//! `verimax kernel`: a session behind the Jupyter protocol.

use std::path::Path;
use std::process::ExitCode;

use crate::jupyter::{self, KernelInfo, LanguageInfo};
use crate::session::Session;
use crate::terminal::{BANNER, Exit};

pub fn run(connection_file: &Path) -> Exit {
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
    jupyter::serve(connection_file, info, Session::default())?;
    Ok(ExitCode::SUCCESS)
}
