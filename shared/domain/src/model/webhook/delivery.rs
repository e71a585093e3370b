//! The delivery log. An entry is also the state of its delivery: the queue only says when to look.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Event, Webhook, WebhookId};
use crate::base::time::{Seconds, Timestamp};
use crate::ports::store::{Key, Record};

/// From the event, or from its last replay.
const KEPT_FOR: Seconds = Seconds::days(14);
const MAX_ATTEMPTS_KEPT: usize = 20;
/// Ids count down from here, so that the log reads newest first.
const LAST_SECOND: u64 = 9_999_999_999;

/// One event on its way to one webhook.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Delivery {
    log: String,
    pub id: String,
    pub event_id: String,
    pub body: Value,
    pub state: DeliveryState,
    /// The oldest first.
    pub attempts: Vec<Attempt>,
    /// When the event happened, or was last replayed.
    pub started_at: Timestamp,
    /// The attempts since then.
    pub tries: usize,
    /// While it is pending.
    pub due_at: Option<Timestamp>,
}

/// How far a delivery has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeliveryState {
    /// It will be tried, or tried again.
    Pending,
    /// The receiver accepted it.
    Delivered,
    /// It is not tried again unless it is replayed.
    Failed,
}

/// One try at a delivery.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "DeliveryAttempt")]
pub struct Attempt {
    /// When it began.
    pub time: Timestamp,
    /// The HTTP status of the answer, if there was one.
    pub status: Option<u16>,
    /// Why there was no answer.
    pub error: Option<String>,
}

/// Has a delivery queued, by way of the table's stream. An administrator's request writes it, and
/// so needs no access to the queue.
#[derive(Serialize, Deserialize)]
pub struct Dispatch {
    pub webhook: WebhookId,
    pub delivery: String,
    pub expires_at: Timestamp,
}

impl Delivery {
    pub(crate) fn of(webhook: &Webhook, event: &Event) -> Self {
        Self {
            log: webhook.log.clone(),
            id: format!("{:010}-{}", LAST_SECOND.saturating_sub(event.time.0), event.id),
            event_id: event.id.clone(),
            body: event.body(),
            state: DeliveryState::Pending,
            attempts: Vec::new(),
            started_at: event.time,
            tries: 0,
            due_at: Some(event.time),
        }
    }

    pub(crate) fn key_of(webhook: &Webhook, id: &str) -> Key {
        Key::new("delivery", &webhook.log, id)
    }

    pub fn event_type(&self) -> &str {
        self.body["type"].as_str().unwrap_or_default()
    }

    /// With the whole schedule of retries before it.
    pub(crate) fn restarted(&self, now: Timestamp) -> Self {
        let state = DeliveryState::Pending;
        Self { state, started_at: now, tries: 0, due_at: Some(now), ..self.clone() }
    }

    pub(crate) fn note(&mut self, attempt: Attempt) {
        self.attempts.push(attempt);
        self.attempts.drain(..self.attempts.len().saturating_sub(MAX_ATTEMPTS_KEPT));
        self.tries += 1;
    }
}

impl Record for Delivery {
    fn key(&self) -> Key {
        Key::new("delivery", &self.log, &self.id)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.started_at + KEPT_FOR)
    }
}

impl Dispatch {
    pub(crate) const PARTITION: &str = "task#delivery";

    pub(crate) fn of(webhook: &Webhook, delivery: &Delivery) -> Self {
        let expires_at = delivery.started_at + Seconds::hours(1);
        Self { webhook: webhook.id.clone(), delivery: delivery.id.clone(), expires_at }
    }
}

impl Record for Dispatch {
    fn key(&self) -> Key {
        let sort = format!("{} {}", self.webhook, self.delivery);
        Key { partition: Self::PARTITION.to_owned(), sort }
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
