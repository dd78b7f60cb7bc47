//! Work that is done away from the window's thread, in the order in which it is asked for.

use crate::editor::repaint::RepaintNotifier;
use anyhow::{Result, anyhow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

type Task<T> = Box<dyn FnOnce() -> Result<T> + Send>;

/// Its thread starts with the first task, and ends before the plugin does.
pub struct Worker<T> {
    worker: Option<(Sender<Task<T>>, JoinHandle<()>)>,
    outcomes: (Sender<Result<T>>, Receiver<Result<T>>),
    repaint: RepaintNotifier,
}

impl<T: Send + 'static> Worker<T> {
    pub fn new(repaint: RepaintNotifier) -> Self {
        Self { worker: None, outcomes: channel(), repaint }
    }

    pub fn send(&mut self, task: impl FnOnce() -> Result<T> + Send + 'static) {
        let (outcomes, repaint) = (self.outcomes.0.clone(), self.repaint.clone());
        let (queue, _) = self.worker.get_or_insert_with(|| {
            let (queue, tasks) = channel::<Task<T>>();
            let work = move || {
                for task in tasks {
                    let outcome: Result<T> = catch_unwind(AssertUnwindSafe(task))
                        .unwrap_or_else(|_| Err(anyhow!("the file could not be understood")));
                    // Sending fails only when nobody is left to read.
                    let _ = outcomes.send(outcome);
                    repaint.request_repaint();
                }
            };
            (queue, std::thread::spawn(work))
        });
        let _ = queue.send(Box::new(task));
    }

    pub fn finished(&self) -> Option<Result<T>> {
        self.outcomes.1.try_recv().ok()
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        if let Some((queue, thread)) = self.worker.take() {
            drop(queue);
            let _ = thread.join();
        }
    }
}
