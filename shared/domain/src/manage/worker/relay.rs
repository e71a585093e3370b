//! From the table's stream to the queue. It calls no receiver, as a failure here stalls the stream.

use futures_util::future::try_join_all;

use super::job::{Job, Task};
use super::{events, schedule};
use crate::accounts::backchannel::Untold;
use crate::base::error::Outage;
use crate::base::time::Seconds;
use crate::model::webhook::{Delivery, Dispatch, Event, Webhook};
use crate::ports::queue::Queue;
use crate::ports::store::{Change, Stored, Table, Write};

/// The request that left a sweep is at work on it for at most this long.
const SWEEP_DELAY: Seconds = Seconds(30);
const WRITES_AT_ONCE: usize = 25;

pub struct Relay {
    table: Table,
    queue: Box<dyn Queue>,
}

impl Relay {
    /// How the partition keys begin whose changes are work, even where there is no webhook.
    pub const WORK: [&str; 2] = ["sweep#", "task#"];

    pub fn new(table: Table, queue: impl Queue + 'static) -> Self {
        Self { table, queue: Box::new(queue) }
    }

    /// How the partition keys begin whose changes it must be given.
    pub fn prefixes() -> impl Iterator<Item = &'static str> {
        events::prefixes().chain(Self::WORK)
    }

    /// After an error, all of `changes` must come again.
    pub async fn relay(&self, changes: &[Change]) -> Result<(), Outage> {
        let (mut jobs, mut events) = (Vec::new(), Vec::new());
        for change in changes {
            match self.job_of(change).and_then(|job| Ok((job, events::of(change)?))) {
                Ok((job, more)) => {
                    jobs.extend(job);
                    events.extend(more);
                }
                // It will never be readable, and must not hold up the changes behind it.
                Err(outage) if outage.what == "storage" => {
                    tracing::error!(cause = "change_unreadable", detail = outage.detail);
                }
                Err(outage) => return Err(outage),
            }
        }
        jobs.extend(self.log_deliveries(&events).await?);
        let messages: Vec<_> = jobs.iter().map(|job| job.message(self.table.now())).collect();
        self.queue.send(&messages).await
    }

    fn job_of(&self, change: &Change) -> Result<Option<Job>, Outage> {
        let Some(key) = change.new.as_ref().map(|item| &item.key) else { return Ok(None) };
        let (task, wait) = match key.partition.as_str() {
            // A sweep that keeps its place in its item has a job already.
            "sweep#" if change.old.is_none() => {
                (Task::Sweep { name: key.sort.clone() }, SWEEP_DELAY)
            }
            Untold::PARTITION => {
                let wait = schedule::logout_wait(1)?.unwrap_or_default();
                (Task::Logout { id: key.sort.clone(), tries: 1 }, wait)
            }
            Dispatch::PARTITION => {
                let Some(Dispatch { webhook, delivery, .. }) = change.after()? else {
                    return Ok(None);
                };
                (Task::Deliver { webhook, delivery }, Seconds(0))
            }
            _ => return Ok(None),
        };
        Ok(Some(Job { task, due_at: self.table.now() + wait }))
    }

    async fn log_deliveries(&self, events: &[Event]) -> Result<Vec<Job>, Outage> {
        if events.is_empty() {
            return Ok(Vec::new());
        }
        // Not cached, so that a new webhook misses nothing.
        let webhooks = Webhook::list(&self.table).await?;
        let mut wanted: Vec<(&Stored<Webhook>, &Event)> = Vec::new();
        for event in events {
            wanted.extend(webhooks.iter().filter(|it| it.wants(event)).map(|it| (it, event)));
        }
        let mut jobs = Vec::new();
        for batch in wanted.chunks(WRITES_AT_ONCE) {
            let writes: Vec<_> = batch.iter().map(|it| self.log_delivery(it.0, it.1)).collect();
            jobs.extend(try_join_all(writes).await?);
        }
        Ok(jobs)
    }

    async fn log_delivery(&self, webhook: &Webhook, event: &Event) -> Result<Job, Outage> {
        let delivery = Delivery::of(webhook, event);
        // One that is there already may not have been queued, so it gets a job all the same.
        let _ = self.table.write(&[Write::create(&delivery)?]).await?;
        let task = Task::Deliver { webhook: webhook.id.clone(), delivery: delivery.id };
        Ok(Job { task, due_at: self.table.now() })
    }
}
