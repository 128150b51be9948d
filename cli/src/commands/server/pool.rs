//! The connections being served, and their limit.
//!
//! If newcomers just waited at the limit, enough stalled clients would lock everyone out until
//! their timeouts. So the oldest connection gives way, once it has had a fair chance.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::time::Duration;

use tokio::task::{AbortHandle, Id, JoinError, JoinSet};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::log::Log;

/// What a connection has before it gives way to a newcomer or to a shutdown.
const GRACE: Duration = Duration::from_secs(1);
const RETRY_PAUSE: Duration = Duration::from_millis(100);

pub(super) struct Pool {
    tasks: JoinSet<()>,
    open: HashMap<Id, Open>,
    limit: NonZeroUsize,
    log: Log,
}

struct Open {
    since: Instant,
    peer: SocketAddr,
    task: AbortHandle,
}

impl Pool {
    pub(super) fn new(limit: NonZeroUsize, log: Log) -> Self {
        Self {
            tasks: JoinSet::new(),
            open: HashMap::new(),
            limit,
            log,
        }
    }

    pub(super) async fn admit(
        &mut self,
        peer: SocketAddr,
        connection: impl Future<Output = ()> + Send + 'static,
    ) {
        while self.is_full() {
            self.make_room().await;
        }
        let (since, task) = (Instant::now(), self.tasks.spawn(connection));
        self.open.insert(task.id(), Open { since, peer, task });
    }

    pub(super) fn is_full(&mut self) -> bool {
        while let Some(ended) = self.tasks.try_join_next_with_id() {
            self.forget(ended);
        }
        self.tasks.len() >= self.limit.get()
    }

    /// Waits until one connection has ended, and ends the oldest if none does so in time.
    pub(super) async fn make_room(&mut self) {
        let Some(oldest) = self.open.values().min_by_key(|open| open.since) else {
            return sleep(RETRY_PAUSE).await;
        };
        let ended = match timeout_at(oldest.since + GRACE, self.tasks.join_next_with_id()).await {
            Ok(ended) => ended,
            Err(_) => {
                self.log
                    .line(format!("{} closed to make room", oldest.peer));
                oldest.task.abort();
                self.tasks.join_next_with_id().await
            }
        };
        if let Some(ended) = ended {
            self.forget(ended);
        }
    }

    /// Lets the connections in progress finish, briefly.
    pub(super) async fn finish(mut self) {
        let all_ended = async { while self.tasks.join_next().await.is_some() {} };
        let _ = timeout(GRACE, all_ended).await;
        self.tasks.shutdown().await;
    }

    fn forget(&mut self, ended: Result<(Id, ()), JoinError>) {
        self.open
            .remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
    }
}
