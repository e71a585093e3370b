//! What is done between requests: sending webhooks, finishing sweeps and retrying logouts.
//!
//! The [`Relay`] reads the table's stream and queues jobs, and the [`Worker`] does them. A job only
//! points at an item, which says what is left to do. Doing a job twice is therefore harmless.

mod events;
mod job;
mod relay;
mod schedule;
mod sender;

use self::job::{Job, Task};
pub use self::relay::Relay;
use self::sender::Sender;
use crate::accounts::backchannel::Untold;
use crate::base::error::Outage;
use crate::manage::upkeep;
use crate::model::sweep::{Sweep, Swept};
use crate::ports::bus::Bus;
use crate::ports::queue::Queue;
use crate::ports::store::{Key, Record};
use crate::ports::vault::Vault;
use crate::services::provider::Provider;

pub struct Worker {
    provider: Provider,
    queue: Box<dyn Queue>,
    sender: Sender,
}

impl Worker {
    /// `provider` needs an outbound client and a signer.
    pub fn new(
        provider: Provider,
        queue: impl Queue + 'static,
        vault: impl Vault + 'static,
        bus: impl Bus + 'static,
    ) -> Self {
        Self { provider, queue: Box::new(queue), sender: Sender::new(vault, bus) }
    }

    /// Does the job in a message of the queue, and queues whatever is left of it. After an error,
    /// the message must come again.
    pub async fn work(&self, message: &str) -> Result<(), Outage> {
        let job = Job::parse(message)?;
        // The queue holds a message back for minutes, so a longer wait is several of those.
        let next = if self.provider.now() < job.due_at {
            Some(job)
        } else {
            self.perform(job.task).await?
        };
        match next {
            Some(job) => self.queue.send(&[job.message(self.provider.now())]).await,
            None => Ok(()),
        }
    }

    async fn perform(&self, task: Task) -> Result<Option<Job>, Outage> {
        match &task {
            Task::Deliver { webhook, delivery } => {
                let due_at = self.sender.deliver(&self.provider, webhook, delivery).await?;
                Ok(due_at.map(|due_at| Job { task, due_at }))
            }
            Task::Sweep { name } => Ok(match self.sweep(name).await? {
                Swept::Completely => None,
                Swept::Partly => Some(Job { task, due_at: self.provider.now() }),
            }),
            Task::Logout { id, tries } => self.retry_logout(id, *tries).await,
        }
    }

    async fn sweep(&self, name: &str) -> Result<Swept, Outage> {
        match self.provider.table.get::<Sweep>(&Key::new("sweep", "", name)).await? {
            Some(sweep) => upkeep::sweep(&self.provider, &sweep).await,
            None => Ok(Swept::Completely),
        }
    }

    async fn retry_logout(&self, id: &str, tries: usize) -> Result<Option<Job>, Outage> {
        let table = &self.provider.table;
        let Some(untold) = table.get::<Untold>(&Untold::key_of(id)).await? else { return Ok(None) };
        if let Err(miss) = untold.tell(&self.provider).await {
            let tries = tries + 1;
            if let Some(wait) = schedule::logout_wait(tries)?.filter(|_| miss.may_pass) {
                let task = Task::Logout { id: id.to_owned(), tries };
                return Ok(Some(Job { task, due_at: table.now() + wait }));
            }
            let (client, detail) = (untold.client().as_str(), miss.outage.detail);
            tracing::error!(cause = "logout_abandoned", client, detail);
        }
        table.delete(untold.key()).await.map(|()| None)
    }
}
