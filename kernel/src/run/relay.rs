//! Starts the Python process through which `--cluster` reaches a Dask scheduler.

use std::env;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Child, Command, Stdio};

use super::cluster::HUNG_UP;
use super::link::Link;

const PROGRAM: &str = "import sys; from verimax._dask import relay_to; relay_to(sys.argv[1])";

pub(super) struct Relay {
    pub link: Link,
    address: String,
    python: OsString,
    process: Child,
    /// What the process wrote to standard error.
    complaints: File,
}

impl Relay {
    pub fn start(address: &str) -> Result<Self, String> {
        Self::spawn(address, interpreter()).map_err(|error| {
            let python = interpreter().display().to_string();
            format!("cannot start {python}, which --cluster needs: {error}\n{ADVICE}")
        })
    }

    fn spawn(address: &str, python: OsString) -> io::Result<Self> {
        let complaints = tempfile::tempfile()?;
        let mut command = Command::new(&python);
        command
            .args(["-c", PROGRAM, address])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        // Ctrl-C at the terminal is for this process alone to act on.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut process = command.stderr(complaints.try_clone()?).spawn()?;
        let pipes = process.stdout.take().zip(process.stdin.take());
        let (input, output) = pipes.expect("both are piped");
        let link = Link::new(input, output, || ());
        Ok(Self {
            link,
            address: address.to_owned(),
            python,
            process,
            complaints,
        })
    }

    /// The fault, or the exception that ended the process.
    pub fn explain(&self, fault: &str) -> String {
        let (mut file, mut text) = (&self.complaints, String::new());
        drop(file.rewind().and_then(|()| file.read_to_string(&mut text)));
        let (exception, python) = (text.lines().last(), self.python.display());
        match exception.filter(|_| fault == HUNG_UP).unwrap_or(fault) {
            missing if missing.starts_with("ModuleNotFoundError") => {
                format!("{python} lacks a package that --cluster needs ({missing})\n{ADVICE}")
            }
            fault => format!("cannot use the cluster at {}: {fault}", self.address),
        }
    }
}

const ADVICE: &str = "Install the verimax package with its `dask` extra, as in `pip install '.[dask]'` \
    in the repository, or set VERIMAX_PYTHON to a Python that has it.";

/// The scheduler drops the tasks of a client that has gone.
impl Drop for Relay {
    fn drop(&mut self) {
        drop(self.process.kill());
        drop(self.process.wait());
    }
}

/// $VERIMAX_PYTHON, or else the Python that pip installed this binary beside, or else one on PATH.
fn interpreter() -> OsString {
    let name = if cfg!(windows) {
        "python.exe"
    } else {
        "python3"
    };
    let beside = env::current_exe()
        .ok()
        .map(|binary| binary.with_file_name(name));
    let chosen = env::var_os("VERIMAX_PYTHON").filter(|path| !path.is_empty());
    chosen
        .or(beside.filter(|path| path.is_file()).map(OsString::from))
        .unwrap_or(name.into())
}
