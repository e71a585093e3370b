//! What a message of the queue says. It holds nothing about a person.

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::base::error::Outage;
use crate::base::time::Timestamp;
use crate::model::webhook::WebhookId;
use crate::ports::queue::{MAX_DELAY, Message};

/// Messages outlive an upgrade, so never rename a field or a task.
#[derive(Serialize, Deserialize)]
pub(super) struct Job {
    pub task: Task,
    pub due_at: Timestamp,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Task {
    Deliver {
        webhook: WebhookId,
        delivery: String,
    },
    Sweep {
        /// The sort key of its item.
        name: String,
    },
    Logout {
        id: String,
        /// How often it has failed.
        tries: usize,
    },
}

impl Job {
    pub fn parse(message: &str) -> Result<Self, Outage> {
        serde_json::from_str(message).map_err(|_| Outage::new("queue", "a message is no job"))
    }

    pub fn message(&self, now: Timestamp) -> Message {
        let group = match &self.task {
            Task::Deliver { webhook, .. } => format!("webhook-{webhook}"),
            Task::Sweep { .. } => "sweep".to_owned(),
            Task::Logout { .. } => "logout".to_owned(),
        };
        let delay = self.due_at.since(now).min(MAX_DELAY);
        Message { body: json!(self).to_string(), delay, group }
    }
}
