//! Long work: how far it has come, cancelling it, and sharing it among the cores.

use anyhow::{Result, ensure};
use atomic_float::AtomicF32;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Each may have an engine of its own, of about 25 MB.
const MAX_THREADS: usize = 4;

/// Shared between a running match and whoever waits for it.
#[derive(Default)]
pub struct Progress {
    done: AtomicF32,
    cancelled: AtomicBool,
}

impl Progress {
    /// From 0 to 1.
    pub fn done(&self) -> f32 {
        self.done.load(Ordering::Relaxed)
    }

    /// Has the match end with an error, as soon as the notes in hand are done.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// It never goes back.
    pub(super) fn reach(&self, done: f32) {
        self.done.fetch_max(done, Ordering::Relaxed);
    }

    /// Something for each thread to work with.
    pub(super) fn workers<W>(make: impl Fn() -> W) -> Vec<W> {
        let threads: usize = std::thread::available_parallelism().map_or(1, usize::from);
        (0..threads.min(MAX_THREADS)).map(|_| make()).collect()
    }

    /// Shares the jobs among the workers. The results keep the jobs' order.
    pub(super) fn each<W: Send, J: Sync, R: Send>(
        &self,
        workers: &mut [W],
        jobs: &[J],
        work: impl Fn(&mut W, &J) -> R + Sync,
    ) -> Result<Vec<R>> {
        let next = AtomicUsize::new(0);
        let shift = |worker: &mut W| -> Vec<(usize, R)> {
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed))
                .take_while(|&n| n < jobs.len() && !self.is_cancelled())
                .map(|n| (n, work(worker, &jobs[n])))
                .collect()
        };
        let mut done: Vec<(usize, R)> = std::thread::scope(|scope| {
            let threads: Vec<_> =
                workers.iter_mut().map(|worker| scope.spawn(|| shift(worker))).collect();
            let joined = threads.into_iter().map(|thread| thread.join());
            joined
                .flat_map(|done| done.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                .collect()
        });
        ensure!(!self.is_cancelled(), "the match was cancelled");
        done.sort_by_key(|(n, _)| *n);
        Ok(done.into_iter().map(|(_, result)| result).collect())
    }
}
