//! Holds a piece of work to its limits of time and memory, whether or not it cooperates.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, HumanCount, ProgressBar, ProgressStyle};
use semeq_algebra::{Budget, Diagnostic, Limit};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::args::Limits;
use crate::memory::{Caps, Pressure, was_refused};
use crate::stack::with_large_stack;

const POLL: Duration = Duration::from_millis(10);
/// How long work that was told to stop may take to hand in what it has.
const GRACE: Duration = Duration::from_millis(700);
/// Work shorter than this shows no progress line.
const QUIET: Duration = Duration::from_millis(800);

static FINISHED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Lets Ctrl-C kill the process again, as it must if printing the report blocks.
pub fn release_signals() {
    FINISHED.store(true, Ordering::Relaxed);
}

/// Whether the user has asked to stop. From the first call on, Ctrl-C no longer kills the process.
pub fn interrupted() -> bool {
    static ASKED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let asked = Arc::default();
        for signal in [SIGINT, SIGTERM] {
            // Where no handler can be set, the signal still stops the process.
            let _ = flag::register(signal, Arc::clone(&asked));
            let _ = flag::register_conditional_default(signal, Arc::clone(&FINISHED));
        }
        asked
    });
    ASKED.load(Ordering::Relaxed)
}

/// Does `work` on a large stack. If a limit is passed and the work does not stop, it is left
/// behind, and the result is `cut_short` of that limit.
pub fn supervise<T: Send + 'static>(
    limits: &Limits,
    work: impl FnOnce(&Budget) -> Result<T, Diagnostic> + Clone + Send + 'static,
    cut_short: impl FnOnce(Limit) -> T,
) -> Result<T, Diagnostic> {
    let mut watch = Watch::new(limits);
    let (reply, replies) = mpsc::channel();
    let started = with_large_stack(|thread| {
        let (work, budget, reply) = (work.clone(), watch.budget.clone(), reply.clone());
        thread.spawn(move || drop(reply.send(work(&budget))))
    });
    match started {
        Ok(_) => {}
        Err(_) if semeq_checker::stack_size(usize::MAX) < usize::MAX => {
            return Ok(cut_short(Limit::SystemMemory));
        }
        Err(error) => return Err(Diagnostic::new(format!("cannot start a thread: {error}"))),
    }
    drop(reply);
    loop {
        let overrun = watch.overrun();
        match (replies.recv_timeout(POLL), overrun) {
            (Ok(result), _) => return result,
            (Err(RecvTimeoutError::Timeout), None) => {}
            (Err(RecvTimeoutError::Timeout), Some(limit)) => return Ok(cut_short(limit)),
            // A stack or a thread that the system refuses ends in a panic.
            (Err(RecvTimeoutError::Disconnected), Some(limit @ Limit::SystemMemory)) => {
                return Ok(cut_short(limit));
            }
            (Err(RecvTimeoutError::Disconnected), _) => {
                return Err(Diagnostic::new("internal error: the work ended in a panic")
                    .hint("this is a fault in semeq, not in the program; please report it"));
            }
        }
    }
}

struct Watch {
    budget: Budget,
    memory: u64,
    caps: Caps,
    started: Instant,
    stopped: Option<Instant>,
    progress: Progress,
}

impl Watch {
    fn new(limits: &Limits) -> Self {
        Self {
            budget: Budget::new(limits.timeout),
            memory: limits.memory,
            caps: Caps::read(),
            started: Instant::now(),
            stopped: None,
            progress: Progress::new(),
        }
    }

    /// Tells the work of any limit that is reached. The result is a limit that it has not heeded.
    fn overrun(&mut self) -> Option<Limit> {
        let used = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        if interrupted() {
            self.budget.stop(Limit::Interrupted);
        } else if used > self.memory && self.budget.check().is_ok() {
            self.budget.stop(Limit::Memory);
        }
        let pressure = if was_refused() { Pressure::Critical } else { self.caps.pressure(used) };
        if pressure > Pressure::Low && self.budget.check().is_ok() {
            self.budget.stop(Limit::SystemMemory);
        }
        self.progress.show(|| {
            let (seconds, steps) = (self.started.elapsed().as_secs(), self.budget.spent());
            format!("{seconds} s, {} steps, {}", HumanCount(steps), HumanBytes(used))
        });
        let limit = self.budget.check().err()?;
        let late = self.stopped.get_or_insert_with(Instant::now).elapsed() > GRACE;
        let is_far_over = used > self.memory.saturating_add(self.memory / 4);
        (late || is_far_over || pressure == Pressure::Critical).then_some(limit)
    }
}

/// A line on a terminal's standard error that appears once the work has taken a while.
pub struct Progress {
    started: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new() -> Self {
        let bar = std::io::stderr().is_terminal().then(|| {
            let style = ProgressStyle::with_template("{wide_msg}");
            ProgressBar::new_spinner().with_style(style.expect("the template is valid"))
        });
        Self { started: Instant::now(), bar }
    }

    pub fn show(&self, message: impl FnOnce() -> String) {
        if let Some(bar) = self.bar.as_ref().filter(|_| self.started.elapsed() > QUIET) {
            bar.set_message(message());
        }
    }

    /// Lets `print` write to the terminal without running into the line.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
