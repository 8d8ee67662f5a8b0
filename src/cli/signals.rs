//! Ctrl-C and requests to end. A thread of its own waits for them, so they are noticed whatever else is going on.

use std::io;
use std::process::{Child, Command};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::stdio;
use crate::runtime::{Limits, Stop};
use crate::text::file;

static ARE_INTERRUPTS_CAUGHT: AtomicBool = AtomicBool::new(false);

/// From now on Ctrl-C stops the computation and not the program.
pub(super) fn catch_interrupts() {
    ARE_INTERRUPTS_CAUGHT.store(true, Relaxed);
}

/// Sends on what has been printed, but does not wait long for a reader that has stopped reading.
fn flush_briefly() {
    let (done, is_done) = mpsc::channel();
    _ = std::thread::Builder::new().spawn(move || done.send(stdio::flush()));
    _ = is_done.recv_timeout(Duration::from_millis(300));
}

#[cfg(unix)]
fn watched() -> nix::sys::signal::SigSet {
    use nix::sys::signal::Signal;
    [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP].into_iter().collect()
}

/// Starts a program that hears signals itself, where it would otherwise inherit their being blocked.
pub(super) fn spawn(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    watched().thread_unblock()?;
    let child = command.spawn();
    #[cfg(unix)]
    watched().thread_block()?;
    child
}

/// This must come before any other thread is started, since each inherits the signals that are blocked.
#[cfg(unix)]
pub(super) fn watch(limits: Arc<Limits>) {
    use nix::sys::signal::{Signal, raise};
    let watched = watched();
    let wait = move || {
        while let Ok(signal) = watched.wait() {
            if signal == Signal::SIGINT && ARE_INTERRUPTS_CAUGHT.load(Relaxed) {
                limits.raise(Stop::Interrupt);
            } else if !is_ignored(signal) {
                file::abandon_all(|| {
                    // A second signal now ends the process at once.
                    _ = watched.thread_unblock();
                    flush_briefly();
                    _ = raise(signal);
                    _ = watched.thread_block();
                });
            }
        }
    };
    if watched.thread_block().is_ok() && std::thread::Builder::new().stack_size(64 << 10).spawn(wait).is_err() {
        _ = watched.thread_unblock();
    }
}

/// As under `nohup`. Only Linux tells; elsewhere a file that is being replaced just then is left as it was.
#[cfg(unix)]
fn is_ignored(signal: nix::sys::signal::Signal) -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal as u32 - 1) & 1 == 1)
}

#[cfg(not(unix))]
pub(super) fn watch(limits: Arc<Limits>) {
    _ = ctrlc::set_handler(move || match ARE_INTERRUPTS_CAUGHT.load(Relaxed) {
        true => limits.raise(Stop::Interrupt),
        false => file::abandon_all(|| {
            flush_briefly();
            std::process::exit(130);
        }),
    });
}
