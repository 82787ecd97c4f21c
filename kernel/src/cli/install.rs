//! `verimax install`: writes the kernelspec.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, io};

use serde_json::json;

use crate::files::{self, Embedded};
use crate::terminal::{self, Exit};

static LOGOS: Embedded = &[
    (
        "logo-32x32.png",
        include_bytes!("../../assets/logo-32x32.png"),
    ),
    (
        "logo-64x64.png",
        include_bytes!("../../assets/logo-64x64.png"),
    ),
    ("logo-svg.svg", include_bytes!("../../assets/logo-svg.svg")),
];

#[derive(clap::Args)]
pub struct Install {
    /// For the current user (the default)
    #[arg(long, conflicts_with = "prefix")]
    user: bool,
    /// Under DIR/share/jupyter, as for a virtual environment or /usr/local
    #[arg(long, value_name = "DIR")]
    prefix: Option<PathBuf>,
}

pub fn run(arguments: &Install) -> Exit {
    let data = match &arguments.prefix {
        Some(prefix) => prefix.join("share").join("jupyter"),
        None => user_data().ok_or("there is no home folder; use --prefix")?,
    };
    let folder = write_kernelspec(&data)?;
    terminal::print(&format!("Registered the kernel in {}", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}

/// What `jupyter --data-dir` prints.
fn user_data() -> Option<PathBuf> {
    match env::var_os("JUPYTER_DATA_DIR").filter(|path| !path.is_empty()) {
        Some(path) => Some(path.into()),
        None if cfg!(target_os = "macos") => Some(dirs::home_dir()?.join("Library/Jupyter")),
        None => Some(dirs::data_dir()?.join("jupyter")),
    }
}

/// Registers this very binary under one of Jupyter's data folders, and returns the kernel's folder.
pub fn write_kernelspec(data: &Path) -> io::Result<PathBuf> {
    let binary = env::current_exe()?;
    let binary = binary
        .to_str()
        .ok_or_else(|| io::Error::other("the path of verimax is not Unicode"))?;
    let spec = json!({
        "argv": [binary, "kernel", "-f", "{connection_file}"],
        "display_name": "verimax",
        "language": "verimax",
        "interrupt_mode": "message",
    });
    let folder = data.join("kernels").join("verimax");
    let spec = format!("{spec:#}\n");
    files::write(&folder.join("kernel.json"), spec.as_bytes())?;
    for (name, contents) in LOGOS {
        files::write(&folder.join(name), contents)?;
    }
    Ok(folder)
}
