//! The thread on which Z3 runs, and the watchdog that interrupts it.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use semeq_algebra::{Budget, Work};

use super::session::Session;
use crate::stack_size;

type Job = Box<dyn FnOnce(&mut Session) + Send>;

/// How often a waiting caller looks at its budget, and an abandoned query is interrupted again.
const POLL: Duration = Duration::from_millis(5);

/// What it costs to start a context, and to pass it a job.
const START: Work = Work::millions(10);
const JOB: Work = Work::thousands(150);

/// A Z3 context on its own thread. Dropping it interrupts the context and lets the thread go.
pub struct Worker {
    jobs: Sender<Job>,
    /// Never sent on: the watchdog wakes when this is dropped.
    _alive: Sender<()>,
}

impl Worker {
    /// Runs `job` on the worker in `slot`, starting one if need be. If the deadline comes first, or Z3
    /// fails, the answer is `None` and the worker is discarded.
    pub fn ask<T: Send + 'static>(
        slot: &mut Option<Self>,
        budget: &Budget,
        job: impl FnOnce(&mut Session) -> T + Send + 'static,
    ) -> Option<T> {
        budget.check().ok()?;
        let worker = slot.take().or_else(Self::start)?;
        let (reply, replies) = mpsc::channel();
        let allowed = budget.work_left().unwrap_or(Work::UNLIMITED);
        let metered = move |session: &mut Session| {
            let before = Work::done();
            session.meter.allow(allowed);
            let answer = job(session);
            drop(reply.send((answer, Work::done() - before)));
        };
        worker.jobs.send(Box::new(metered)).ok()?;
        let started = Instant::now();
        loop {
            match replies.recv_timeout(POLL) {
                Ok((answer, spent)) => {
                    tracing::trace!(%spent, took = ?started.elapsed(), "Z3 answered");
                    (JOB + spent).charge();
                    // A context that was stopped in the middle of a query is not asked again.
                    *slot = budget.check().is_ok().then_some(worker);
                    return Some(answer);
                }
                Err(RecvTimeoutError::Timeout) if budget.check_deadline().is_ok() => {}
                Err(_) => {
                    tracing::warn!(%allowed, took = ?started.elapsed(), "Z3 was stopped before it answered");
                    return None;
                }
            }
        }
    }

    fn start() -> Option<Self> {
        START.charge();
        let (jobs, queue) = mpsc::channel();
        let (alive, abandoned) = mpsc::channel();
        // Z3 recurses over terms; the stack is only reserved, not used, until it does.
        let builder = thread::Builder::new().name("z3".into()).stack_size(stack_size(512 << 20));
        builder.spawn(move || serve(&queue, abandoned)).ok()?;
        Some(Self { jobs, _alive: alive })
    }
}

fn serve(queue: &Receiver<Job>, abandoned: Receiver<()>) {
    let context = z3::Context::thread_local();
    let handle = context.handle();
    thread::scope(|scope| {
        let (_working, finished) = mpsc::channel::<()>();
        scope.spawn(move || {
            let _ = abandoned.recv();
            // An interrupt between two calls is lost, so it is repeated until the worker has left.
            while finished.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                handle.interrupt();
            }
        });
        let mut session = Session::new();
        queue.iter().for_each(|job| job(&mut session));
    });
}
