//! Noticing that the process which started the kernel has died.

/// Calls `action` on another thread once the launcher named by `JPY_PARENT_PID` is gone.
pub fn when_gone(action: impl FnOnce() + Send + 'static) {
    let launcher = std::env::var("JPY_PARENT_PID")
        .ok()
        .and_then(|text| text.parse::<i32>().ok());
    if let Some(launcher) = launcher.filter(|&launcher| launcher > 1) {
        std::thread::spawn(move || {
            if wait_for(launcher) {
                action();
            }
        });
    }
}

/// Waits for the end of a process, given by its id. False if it cannot be watched.
#[cfg(unix)]
fn wait_for(launcher: i32) -> bool {
    use std::os::unix::process::parent_id;

    let exists = || {
        // SAFETY: signal 0 sends nothing, and only checks for the process.
        let reachable = unsafe { libc::kill(launcher, 0) } == 0;
        reachable || std::io::Error::last_os_error().raw_os_error() != Some(libc::ESRCH)
    };
    let is_parent = || i32::try_from(parent_id()) == Ok(launcher);
    // A launcher that was never visible is outside our container, unless we are an orphan already.
    if !exists() {
        return parent_id() == 1;
    }
    // A dead process exists until it is reaped, but its children are handed on at once.
    let was_parent = is_parent();
    while exists() && is_parent() == was_parent {
        std::thread::sleep(std::time::Duration::from_millis(500));
    }
    true
}

/// Waits for the end of a process, given by an inherited handle. False if it cannot be watched.
#[cfg(windows)]
fn wait_for(launcher: i32) -> bool {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn WaitForSingleObject(handle: isize, milliseconds: u32) -> u32;
    }
    // SAFETY: the call fails harmlessly if the handle is not valid.
    unsafe { WaitForSingleObject(launcher as isize, u32::MAX) == 0 }
}
