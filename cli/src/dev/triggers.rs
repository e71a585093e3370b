//! Lambda's event source mappings: the stream goes to the relay, and the queue to the worker.

use std::collections::HashSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use futures_util::future::join_all;
use futures_util::stream::{FuturesUnordered, StreamExt};
use postern_domain::base::time::{Clock, Seconds};
use serde_json::{Value, json};

use super::functions::{self, BatchFunction};
use crate::local::DataDir;
use crate::local::backlog::{Backlog, Entry};
use crate::support::manifest::{Manifest, Trigger};

const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// Far shorter than a deployment's, since somebody is watching.
const RETRY_AFTER: Seconds = Seconds(5);
const CHANGES_AT_ONCE: usize = 100;
/// For each webhook, so that a slow one takes no turn from another.
const JOBS_AT_ONCE: usize = 10;

pub struct Triggers {
    backlog: Arc<Backlog>,
    relay: Mapping,
    worker: Mapping,
}

struct Mapping {
    function: BatchFunction,
    timeout: Duration,
}

/// What came of one batch of the stream.
#[derive(PartialEq, Eq)]
enum Relayed {
    Nothing,
    All,
    UpToAFailure,
}

impl Triggers {
    /// Each function gets the environment, and so the permissions, that its binary would.
    pub fn new(dir: &DataDir, backlog: Arc<Backlog>, clock: &Arc<dyn Clock>) -> Result<Self> {
        let manifest = Manifest::load()?;
        let mapping = |is_wanted: fn(&Trigger) -> bool| {
            let mut all = manifest.functions.iter();
            let found = all.find(|(_, it)| it.trigger.as_ref().is_some_and(is_wanted));
            let (name, listed) = found.context("the manifest lacks the relay or the worker")?;
            let function = functions::start_triggered(name, &dir.connect(name, clock.clone())?)?;
            anyhow::Ok(Mapping { function, timeout: Duration::from_secs(listed.timeout) })
        };
        let relay = mapping(|it| matches!(it, Trigger::Stream(_)))?;
        Ok(Self { backlog, relay, worker: mapping(|it| matches!(it, Trigger::Queue))? })
    }

    /// Hands work on as it comes.
    pub async fn run(&self) -> Infallible {
        tokio::join!(self.follow_stream(), self.follow_queue()).0
    }

    /// Does all that is due by the clock, and all that follows from it. What fails is left for later.
    pub async fn settle(&self) -> Result<()> {
        loop {
            let relayed = self.relay().await?;
            let due = self.backlog.messages(JOBS_AT_ONCE)?;
            if due.is_empty() && relayed != Relayed::All {
                return Ok(());
            }
            let jobs: Vec<_> = due.into_iter().map(|message| self.work(message)).collect();
            join_all(jobs).await.into_iter().collect::<Result<()>>()?;
        }
    }

    async fn follow_stream(&self) -> Infallible {
        loop {
            match self.relay().await.inspect_err(report) {
                Ok(Relayed::All) => {}
                Ok(Relayed::Nothing) => tokio::time::sleep(POLL_INTERVAL).await,
                _ => tokio::time::sleep(Duration::from_secs(RETRY_AFTER.0)).await,
            }
        }
    }

    async fn follow_queue(&self) -> Infallible {
        let (mut under_way, mut jobs) = (HashSet::new(), FuturesUnordered::new());
        loop {
            let due = self.backlog.messages(JOBS_AT_ONCE).inspect_err(report).unwrap_or_default();
            for message in due.into_iter().filter(|it| under_way.insert(it.id)) {
                jobs.push(async move { (message.id, self.work(message).await) });
            }
            tokio::select! {
                Some((id, result)) = jobs.next() => {
                    under_way.remove(&id);
                    let _ = result.inspect_err(report);
                }
                () = tokio::time::sleep(POLL_INTERVAL) => {}
            }
        }
    }

    async fn relay(&self) -> Result<Relayed> {
        let changes = self.backlog.changes(CHANGES_AT_ONCE)?;
        let Some(last) = changes.last() else { return Ok(Relayed::Nothing) };
        let failed = self.relay.first_failure(&changes).await;
        self.backlog.forget_changes_through(failed.map_or(last.id, |id| id - 1))?;
        Ok(if failed.is_some() { Relayed::UpToAFailure } else { Relayed::All })
    }

    async fn work(&self, message: Entry) -> Result<()> {
        let id = message.id;
        match self.worker.first_failure(&[message]).await {
            None => self.backlog.delete_message(id),
            Some(_) => self.backlog.hide_message(id, RETRY_AFTER),
        }
    }
}

impl Mapping {
    /// An error, a panic or a timeout fails the whole batch.
    async fn first_failure(&self, batch: &[Entry]) -> Option<i64> {
        let records: Vec<&Value> = batch.iter().map(|entry| &entry.record).collect();
        let invocation = (self.function)(json!({ "Records": records }));
        let Ok(Ok(Ok(reply))) = tokio::spawn(tokio::time::timeout(self.timeout, invocation)).await
        else {
            return batch.first().map(|entry| entry.id);
        };
        let failures = reply["batchItemFailures"].as_array().into_iter().flatten();
        failures.filter_map(|it| it["itemIdentifier"].as_str()?.parse().ok()).min()
    }
}

fn report(error: &anyhow::Error) {
    tracing::error!(%error, "the local stream or queue failed");
}
