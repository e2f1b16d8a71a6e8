//! Tidying up when the command is interrupted.

/// From now on SIGINT, SIGTERM and SIGHUP remove the staging folders, and then end the process as
/// they would have. A shell or a scheduler thus still sees what stopped it.
///
/// A thread of its own does this, since the workers may be waiting for input or deep in a render.
#[cfg(unix)]
pub(super) fn tidy_on_interrupt() {
    static STARTED: std::sync::Once = std::sync::Once::new();
    STARTED.call_once(start_tidier);
}

#[cfg(unix)]
fn start_tidier() {
    use std::sync::Arc;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
    use signal_hook::iterator::Signals;
    use signal_hook::low_level::emulate_default_handler;

    use crate::write::{INTERRUPTED, abandon_all};

    // `nohup` and a script's `&` start a command with a signal ignored, and it must stay so. Where
    // that cannot be learnt, SIGHUP is the one that is likely to be.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let caught =
        [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|signal| ignored & (1 << (signal - 1)) == 0);
    let Ok(mut signals) = Signals::new([0; 0]) else { return };
    let handle = signals.handle();
    let watcher = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            abandon_all();
            let _ = emulate_default_handler(signal);
        }
    });
    // Without the thread, the signals must keep their usual effect.
    for signal in caught.filter(|_| watcher.is_ok()) {
        if handle.add_signal(signal).is_ok() {
            let _ = signal_hook::flag::register(signal, Arc::clone(&INTERRUPTED));
        }
    }
}

#[cfg(not(unix))]
pub(super) fn tidy_on_interrupt() {}

/// The signals that this process ignores, as a bit for each.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}
