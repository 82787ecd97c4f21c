//! `verimax lab`: JupyterLab, with the kernel and the example notebooks ready.

use std::env::{self, consts::EXE_SUFFIX};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{io, thread};

use super::install;
use crate::files::{self, NOTEBOOKS};
use crate::terminal::Exit;

const JUPYTERLAB: &str = "jupyterlab>=4.2,<5";

#[derive(clap::Args)]
pub struct Lab {
    /// Where the notebooks are kept. Missing ones are copied there; none is ever overwritten
    #[arg(value_name = "DIR", default_value = "verimax-notebooks")]
    folder: PathBuf,
    /// Passed on to JupyterLab, as in `-- --no-browser --port 8890`
    #[arg(last = true, value_name = "JUPYTER_ARGS")]
    jupyter: Vec<OsString>,
}

pub fn run(arguments: &Lab) -> Exit {
    let folder = std::path::absolute(&arguments.folder)?;
    let unedited = copy_notebooks(&folder)?;
    let cache = files::cache()?;
    let lab = find_or_install(&cache.join("python"), &unedited)?;

    // The kernelspec is private to this binary, so that the user's own registrations stay as
    // they are, and it comes first on Jupyter's path.
    let binary = env::current_exe()?;
    let data = cache
        .join("jupyter")
        .join(files::fingerprint([binary.as_os_str().as_encoded_bytes()]));
    install::write_kernelspec(&data)?;
    let others = env::var_os("JUPYTER_PATH").unwrap_or_default();
    let others = env::split_paths(&others).filter(|path| !path.as_os_str().is_empty());
    let path = env::join_paths([data].into_iter().chain(others))?;

    let mut command = Command::new(lab);
    command.env("JUPYTER_PATH", path).arg(&folder);
    let sets_url = |given: &OsString| given.to_string_lossy().contains("default_url");
    if !arguments.jupyter.iter().any(sets_url)
        && let Some((first, _)) = NOTEBOOKS.iter().find(|(name, _)| name.ends_with(".ipynb"))
    {
        command.arg(format!("--LabApp.default_url=/lab/tree/{first}"));
    }
    eprintln!(
        "The notebooks are in {}. Ctrl-C twice stops JupyterLab.",
        folder.display()
    );
    hand_over(command.args(&arguments.jupyter))
}

/// Writes the files that are missing, and returns the notebooks that are just as we made them.
fn copy_notebooks(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut unedited = Vec::new();
    for (name, contents) in NOTEBOOKS {
        let path = folder.join(name);
        if path.symlink_metadata().is_err() {
            files::write(&path, contents)?;
        }
        if name.ends_with(".ipynb") && files::holds(&path, contents) {
            unedited.push(path);
        }
    }
    Ok(unedited)
}

/// Whether this JupyterLab will do. Meanwhile, since each of Jupyter's programs takes seconds to
/// start, it signs our own notebooks, so that their saved outputs show. They run unsigned too.
fn prepare(lab: &Path, notebooks: &[PathBuf]) -> bool {
    let real = lab.canonicalize().unwrap_or_else(|_| lab.to_owned());
    let mut trust = Command::new(real.with_file_name(format!("jupyter-trust{EXE_SUFFIX}")));
    thread::scope(|scope| {
        scope.spawn(|| notebooks.is_empty() || succeeds(trust.args(notebooks)));
        is_recent(lab)
    })
}

/// A `jupyter-lab` that works: beside this binary, on the PATH, or in the private environment.
fn find_or_install(environment: &Path, notebooks: &[PathBuf]) -> io::Result<PathBuf> {
    let scripts = environment.join(if cfg!(windows) { "Scripts" } else { "bin" });
    let name = format!("jupyter-lab{EXE_SUFFIX}");
    if let Some(lab) = programs(&name)?
        .chain([scripts.join(&name)])
        .find(|lab| prepare(lab, notebooks))
    {
        return Ok(lab);
    }

    eprintln!(
        "No JupyterLab was found. Installing one, once, in {}",
        environment.display()
    );
    let mut pythons =
        programs(&format!("python3{EXE_SUFFIX}"))?.chain(programs(&format!("python{EXE_SUFFIX}"))?);
    let venv = ["-m", "venv", "--clear"];
    if !pythons.any(|python| succeeds(Command::new(python).args(venv).arg(environment))) {
        return Err(io::Error::other(
            "cannot make a Python environment; install Python 3 with its venv module \
             (on Debian and Ubuntu: apt install python3-venv)",
        ));
    }
    let mut pip = Command::new(scripts.join(format!("python{EXE_SUFFIX}")));
    pip.args(["-m", "pip", "install", "--disable-pip-version-check"]);
    if !pip.arg(JUPYTERLAB).status()?.success() {
        return Err(io::Error::other(
            "pip could not install JupyterLab; its messages are above",
        ));
    }
    let lab = scripts.join(name);
    if !prepare(&lab, notebooks) {
        return Err(io::Error::other(format!("{} does not run", lab.display())));
    }
    Ok(lab)
}

/// The files of this name beside the binary, where pip puts them, and then on the PATH.
fn programs(name: &str) -> io::Result<impl Iterator<Item = PathBuf> + use<>> {
    let mut paths = vec![env::current_exe()?.with_file_name(name)];
    let folders = env::var_os("PATH").unwrap_or_default();
    paths.extend(env::split_paths(&folders).map(|folder| folder.join(name)));
    paths.retain(|path| path.is_absolute() && path.is_file());
    Ok(paths.into_iter())
}

/// Whether it runs, which a version manager's shim may not, and is JupyterLab 4 or later.
fn is_recent(lab: &Path) -> bool {
    let Ok(output) = Command::new(lab).arg("--version").output() else {
        return false;
    };
    let version = String::from_utf8_lossy(&output.stdout);
    let major = version.split('.').next().unwrap_or_default();
    major.trim().parse().is_ok_and(|major: u32| major >= 4)
}

fn succeeds(command: &mut Command) -> bool {
    let status = command
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status();
    status.is_ok_and(|status| status.success())
}

/// Becomes JupyterLab, so that signals and the exit status are its own.
#[cfg(unix)]
fn hand_over(lab: &mut Command) -> Exit {
    use std::os::unix::process::CommandExt;
    // SAFETY: geteuid has no preconditions.
    if unsafe { libc::geteuid() } == 0 {
        // In a container root is often the only user, and Jupyter would refuse to start.
        lab.arg("--allow-root");
    }
    Err(lab.exec().into())
}

/// Waits for JupyterLab, and leaves Ctrl-C to it.
#[cfg(not(unix))]
fn hand_over(lab: &mut Command) -> Exit {
    ctrlc::set_handler(|| {})?;
    Ok(u8::from(!lab.status()?.success()).into())
}
