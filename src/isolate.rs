//! Runs commands in processes of their own, so that a crash or a hang costs one answer.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use clap::Parser;
use semeq_algebra::{Diagnostic, Limit};
use serde::{Deserialize, Serialize};

use crate::args::{Invocation, Limits, Strictness, usage_error};
use crate::commands;
use crate::input::Files;
use crate::log;
use crate::report::Report;
use crate::supervise::{Progress, interrupted};

const POLL: Duration = Duration::from_millis(50);
/// How long past its own timeout a process may live. It normally ends itself well before.
const OVERTIME: Duration = Duration::from_secs(5);

/// A command line, with the texts of the files that it names.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    words: Vec<OsString>,
    files: Files,
}

/// Why a job gave no report.
pub enum Lost {
    Stopped(Limit),
    Crashed(String),
}

impl Job {
    /// `semeq COMMAND WORDS...` on one thread, under `limits` unless the words set their own.
    pub fn new(command: &str, words: Vec<OsString>, files: Files, limits: &Limits) -> Self {
        let start = [
            "semeq".to_owned(),
            command.to_owned(),
            format!("--timeout={}", limits.timeout.as_secs_f64()),
            format!("--memory={}B", limits.memory),
            "--jobs=1".to_owned(),
        ];
        Self { words: start.into_iter().map(OsString::from).chain(words).collect(), files }
    }

    /// The same job, with `--strict` if that is asked for and its command gives a verdict.
    pub fn with(mut self, Strictness { strict }: Strictness) -> Self {
        if strict && ["check", "law", "apply"].iter().any(|command| self.words[1] == *command) {
            self.words.insert(2, "--strict".into());
        }
        self
    }

    pub fn invocation(&self) -> Result<Invocation, Diagnostic> {
        Invocation::try_parse_from(&self.words).map_err(|error| usage_error(&error))
    }

    /// The job's report, from a new process.
    pub fn ask(&self) -> Result<Report, Lost> {
        let timeout = match self.invocation() {
            Ok(invocation) => invocation.limits.timeout,
            Err(error) => return Ok(error.into()),
        };
        if interrupted() {
            return Err(Lost::Stopped(Limit::Interrupted));
        }
        let crashed = |error| Lost::Crashed(format!("cannot run a process for it: {error}"));
        let mut child = Command::new(std::env::current_exe().map_err(crashed)?)
            .arg("job")
            .args(log::flag())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .map_err(crashed)?;
        let (output, errors) = self.converse(&mut child, timeout.saturating_add(OVERTIME));
        if log::flag().is_some() {
            // Cases run side by side, so each one's log is kept together.
            let words = self.words.iter().map(|word| word.to_string_lossy());
            let heading = format!("{}\n", words.collect::<Vec<_>>().join(" "));
            let _ = io::stderr().write_all(&[heading.as_bytes(), &errors].concat());
        }
        let status = child.wait().map_err(crashed)?;
        serde_json::from_slice(&output?).map_err(|_| match interrupted() {
            true => Lost::Stopped(Limit::Interrupted),
            false => {
                let errors = String::from_utf8_lossy(&errors);
                Lost::Crashed(format!("its process ended with {status} {errors}").trim().into())
            }
        })
    }

    /// Sends the job and collects both outputs, killing the child if it takes longer than `time`.
    fn converse(&self, child: &mut Child, time: Duration) -> (Result<Vec<u8>, Lost>, Vec<u8>) {
        let (input, output, errors) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (reply, replies) = mpsc::channel();
        let started = Instant::now();
        thread::scope(|scope| {
            let errors = scope.spawn(|| drain(errors));
            scope.spawn(move || {
                // A child that does not read its job gives no report either, which is noticed.
                let job = serde_json::to_vec(self).unwrap_or_default();
                let _ = input.map(|mut input| input.write_all(&job));
                let _ = reply.send(drain(output));
            });
            let output = loop {
                let limit = match replies.recv_timeout(POLL) {
                    Ok(output) => break Ok(output),
                    Err(_) if interrupted() => Limit::Interrupted,
                    Err(RecvTimeoutError::Timeout) if started.elapsed() < time => continue,
                    Err(_) => Limit::Time,
                };
                let _ = child.kill();
                break Err(Lost::Stopped(limit));
            };
            (output, errors.join().unwrap_or_default())
        })
    }
}

fn drain(pipe: Option<impl Read>) -> Vec<u8> {
    let mut bytes = Vec::new();
    let _ = pipe.map(|mut pipe| pipe.read_to_end(&mut bytes));
    bytes
}

/// The other end of [`Job::ask`]: does the job on standard input.
pub fn serve() -> Result<Report, Diagnostic> {
    let job: Job = serde_json::from_reader(io::stdin().lock())
        .map_err(|error| Diagnostic::new(format!("cannot read the job: {error}")))?;
    commands::execute(&job.invocation()?, &job.files)
}

/// `work` of each item, on `threads` threads. `finished` sees the results in the items' order.
pub fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    work: impl Fn(&T) -> R + Sync,
    mut finished: impl FnMut(&R),
) -> Vec<R> {
    let (next, progress) = (AtomicUsize::new(0), Progress::new());
    let (reply, replies) = mpsc::channel();
    let mut early = std::collections::BTreeMap::new();
    let mut results = Vec::new();
    thread::scope(|scope| {
        for reply in std::iter::repeat_n(reply, threads.min(items.len())) {
            let (next, work) = (&next, &work);
            scope.spawn(move || {
                let claim = || Some(next.fetch_add(1, Ordering::Relaxed));
                for index in std::iter::from_fn(claim).take_while(|&index| index < items.len()) {
                    let _ = reply.send((index, work(&items[index])));
                }
            });
        }
        loop {
            match replies.recv_timeout(POLL) {
                Ok(result) => early.extend([result]),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            while let Some(result) = early.remove(&results.len()) {
                progress.aside(|| finished(&result));
                results.push(result);
            }
            progress.show(|| format!("{} of {} done", results.len() + early.len(), items.len()));
        }
    });
    results
}
