//! The note analysis, on signals whose answers are known and on recordings.

mod files;
mod notes;
mod recordings;
mod signal;
