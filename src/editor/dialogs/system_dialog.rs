//! The system's own file dialog. It is opened from the window's thread, as macOS needs for a sheet that
//! lets the host go on, and awaited on a thread of its own.
//! A dialog cannot be closed from outside, so that thread may outlive the plugin.

use crate::editor::file_kind::FileKind;
use crate::editor::repaint::RepaintNotifier;
use rfd::{AsyncFileDialog, FileHandle};
use std::path::PathBuf;
use std::pin::Pin;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

/// `rfd` answers alike when the player cancels and when the desktop has no dialog. Nobody cancels
/// this quickly.
const SOONEST_ANSWER: Duration = Duration::from_millis(400);

type Choice = Pin<Box<dyn Future<Output = Option<Vec<FileHandle>>> + Send>>;

fn one(choice: impl Future<Output = Option<FileHandle>> + Send + 'static) -> Choice {
    Box::pin(async { Some(vec![choice.await?]) })
}

pub enum Answer {
    Chosen(Vec<PathBuf>),
    Cancelled,
    NoDialog,
}

#[derive(Default)]
pub struct SystemDialog {
    /// Belongs to the open window. There is none where the system has no dialog.
    pub blank: Option<AsyncFileDialog>,
    open: Option<(FileKind, Receiver<Answer>)>,
}

impl SystemDialog {
    /// Returns false if the system has none.
    pub fn ask(
        &mut self,
        kind: FileKind,
        folder: Option<PathBuf>,
        repaint: RepaintNotifier,
    ) -> bool {
        let Some(blank) = self.blank.clone().filter(|_| self.open.is_none()) else {
            return self.open.is_some();
        };
        let endings: Vec<String> = kind
            .extensions()
            .iter()
            .flat_map(|own| [own.to_string(), own.to_uppercase()])
            .collect();
        let (answer, answered) = channel();
        self.open = Some((kind, answered));
        let mut dialog: AsyncFileDialog = blank.set_title(kind.title());
        dialog = dialog.add_filter(kind.id(), &endings).add_filter("all files", &["*"]);
        if let Some(folder) = folder.filter(|folder| folder.is_dir()) {
            dialog = dialog.set_directory(folder);
        }
        let opened: Instant = Instant::now();
        let choice: Choice = match kind {
            FileKind::Recording => Box::pin(dialog.pick_files()),
            FileKind::Library => one(dialog.pick_folder()),
            _ => one(dialog.pick_file()),
        };
        std::thread::spawn(move || {
            let paths: Option<Vec<PathBuf>> =
                pollster::block_on(choice).map(|all| all.into_iter().map(PathBuf::from).collect());
            // Sending fails only when the plugin is gone.
            let _ = answer.send(match paths.filter(|paths| !paths.is_empty()) {
                Some(paths) => Answer::Chosen(paths),
                None if opened.elapsed() < SOONEST_ANSWER => Answer::NoDialog,
                None => Answer::Cancelled,
            });
            repaint.request_repaint();
        });
        true
    }

    pub fn answer(&mut self) -> Option<(FileKind, Answer)> {
        let answer: Answer = match self.open.as_ref()?.1.try_recv() {
            Ok(answer) => answer,
            Err(TryRecvError::Empty) => return None,
            Err(TryRecvError::Disconnected) => Answer::NoDialog,
        };
        if matches!(answer, Answer::NoDialog) {
            self.blank = None;
        }
        Some((self.open.take()?.0, answer))
    }
}
