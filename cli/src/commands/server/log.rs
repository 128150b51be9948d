//! The server's log on standard error, which never makes a connection wait.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;
use std::{io, thread};

use crate::display::{output, text};

const QUEUED_LINES: usize = 1024;
const MAX_LINE_CHARACTERS: usize = 500;
const FLUSH_TIME: Duration = Duration::from_secs(1);

/// If nobody reads standard error, lines are dropped and counted.
#[derive(Clone)]
pub(super) struct Log {
    queue: SyncSender<String>,
    dropped: Arc<AtomicUsize>,
}

/// The thread that writes the lines. It ends once every [`Log`] is gone.
pub(super) struct Writer(Receiver<()>);

impl Log {
    pub(super) fn start() -> io::Result<(Self, Writer)> {
        let (queue, lines) = mpsc::sync_channel(QUEUED_LINES);
        let (running, ended) = mpsc::channel();
        let dropped = Arc::new(AtomicUsize::new(0));
        let log = Self {
            queue,
            dropped: dropped.clone(),
        };
        thread::Builder::new().spawn(move || {
            for line in lines {
                output::note(line);
                if let count @ 1.. = dropped.swap(0, Ordering::Relaxed) {
                    output::note(format_args!(
                        "warning: {count} lines of this log were dropped"
                    ));
                }
            }
            drop(running);
        })?;
        Ok((log, Writer(ended)))
    }

    /// The line may hold a peer's text.
    pub(super) fn line(&self, mut line: String) {
        if let Some((end, _)) = line.char_indices().nth(MAX_LINE_CHARACTERS) {
            line.replace_range(end.., "...");
        }
        if self.queue.try_send(text::terminal_safe(&line)).is_err() {
            self.dropped.fetch_add(1, Ordering::Relaxed);
        }
    }
}

impl Writer {
    pub(super) fn finish(self) {
        // The thread may be stuck on a full pipe, so it is not joined.
        let _ = self.0.recv_timeout(FLUSH_TIME);
    }
}
