//! One try at a delivery, and what follows from its answer.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::schedule;
use crate::base::cache::Cache;
use crate::base::error::Outage;
use crate::base::time::{Seconds, Timestamp};
use crate::model::webhook::{Attempt, Delivery, DeliveryState, SigningSecret, Webhook, WebhookId};
use crate::ports::bus::Bus;
use crate::ports::outbound::{AllowedHost, Failure, Request};
use crate::ports::store::{Record, Table, Write, Written};
use crate::ports::vault::{Sealed, Vault};
use crate::services::provider::Provider;

const PATIENCE: Duration = Duration::from_secs(15);
/// How long a receiver that gave no answer is left alone, so that it takes up little of the worker.
const REST: Seconds = Seconds::minutes(1);
const SECRET_KEPT_FOR: Seconds = Seconds::hours(1);
const MAX_ERROR_LENGTH: usize = 200;

pub(super) struct Sender {
    vault: Box<dyn Vault>,
    bus: Box<dyn Bus>,
    /// By their ciphertext, so a rotation needs no expiry.
    secrets: Cache<SigningSecret>,
    resting_until: Mutex<HashMap<WebhookId, Timestamp>>,
}

enum Answer {
    /// From a bus.
    Accepted,
    Status {
        status: u16,
        retry_after: Option<Seconds>,
    },
    None(String),
}

impl Sender {
    pub fn new(vault: impl Vault + 'static, bus: impl Bus + 'static) -> Self {
        let (secrets, resting_until) = Default::default();
        Self { vault: Box::new(vault), bus: Box::new(bus), secrets, resting_until }
    }

    /// Returns when to come back to it, unless it is over.
    pub async fn deliver(
        &self,
        provider: &Provider,
        webhook: &WebhookId,
        delivery: &str,
    ) -> Result<Option<Timestamp>, Outage> {
        let table = &provider.table;
        let Some(webhook) = Webhook::load(table, webhook).await? else { return Ok(None) };
        let read = table.get::<Delivery>(&Delivery::key_of(&webhook, delivery)).await?;
        let (Some(read), now) = (read, table.now()) else { return Ok(None) };
        if read.due_at.is_none_or(|due_at| now < due_at) {
            return Ok(read.due_at);
        }
        let age = now.since(read.started_at);
        let may_wait = webhook.is_active() && age < schedule::DEADLINE;
        let is_resting = self.resting().get(&webhook.id).is_some_and(|until| now < *until);
        let answer = match (is_resting, may_wait) {
            // Ever longer, or a large backlog would be read again every minute.
            (true, true) => {
                return Ok(Some(now + schedule::jittered(REST.max(Seconds(age.0 / 4)))?));
            }
            _ if !webhook.is_active() => Answer::None("the webhook is disabled".to_owned()),
            (true, false) => Answer::None("the receiver keeps timing out".to_owned()),
            (false, _) => self.send(provider, &webhook, &read).await?,
        };

        let mut delivery = read.record.clone();
        delivery.note(answer.attempt(now));
        let wait = answer.wait_after(delivery.tries)?.filter(|_| may_wait);
        delivery.due_at = wait.map(|wait| table.now() + wait);
        delivery.state = match wait {
            _ if answer.is_success() => DeliveryState::Delivered,
            Some(_) => DeliveryState::Pending,
            None => DeliveryState::Failed,
        };
        if answer.is_gone() {
            mark_gone(table, &webhook).await?;
        }
        report(&webhook, &delivery);
        Ok(match table.write(&[Write::replace(&read, &delivery)?]).await? {
            Written::Applied => delivery.due_at,
            // A replay or a second copy of this job wrote first, and has a job of its own.
            Written::Conflict => None,
        })
    }

    /// The error is a failure of our own, which does not count as a try.
    async fn send(
        &self,
        provider: &Provider,
        webhook: &Webhook,
        delivery: &Delivery,
    ) -> Result<Answer, Outage> {
        if webhook.is_bus() {
            // An event on a bus has no headers.
            let mut detail = delivery.body.clone();
            detail["id"] = delivery.event_id.as_str().into();
            let (bus, detail) = (webhook.url.as_str(), detail.to_string());
            let put = self.bus.put(bus, delivery.event_type(), &detail).await;
            return Ok(put.map_or_else(|it| Answer::None(it.detail), |()| Answer::Accepted));
        }
        let request = self.signed(webhook, delivery, provider.now()).await?;
        let allowed = [AllowedHost::of(&webhook.url)];
        match provider.remote()?.outbound.send(request, &allowed).await {
            Ok(response) => {
                let header = response.headers.iter().find(|(name, _)| name == "retry-after");
                let retry_after =
                    header.and_then(|it| schedule::retry_after(&it.1, provider.now()));
                Ok(Answer::Status { status: response.status, retry_after })
            }
            Err(failure) => {
                if let Failure::TimedOut(_) = failure {
                    self.resting().insert(webhook.id.clone(), provider.now() + REST);
                }
                Ok(Answer::None(failure.to_string()))
            }
        }
    }

    async fn signed(
        &self,
        webhook: &Webhook,
        delivery: &Delivery,
        now: Timestamp,
    ) -> Result<Request, Outage> {
        let (body, mut signatures) = (delivery.body.to_string(), Vec::new());
        for sealed in webhook.secrets(now).collect::<Vec<_>>() {
            let secret = self.open(webhook, sealed, now).await?;
            signatures.push(secret.sign(&delivery.event_id, now, &body));
        }
        let request = Request {
            method: "POST".to_owned(),
            body: body.into_bytes(),
            follow_redirects: false,
            ..Request::get(webhook.url.clone(), PATIENCE)
        };
        Ok(request
            .header("content-type", "application/json")
            .header("webhook-id", &delivery.event_id)
            .header("webhook-timestamp", now.0.to_string())
            .header("webhook-signature", signatures.join(" ")))
    }

    async fn open(
        &self,
        webhook: &Webhook,
        sealed: &Sealed,
        now: Timestamp,
    ) -> Result<Arc<SigningSecret>, Outage> {
        if let Some(secret) = self.secrets.loaded_within(SECRET_KEPT_FOR, &sealed.0, now) {
            return Ok(secret);
        }
        let open = async { webhook.open(&*self.vault, sealed).await.map(Some) };
        let secret = self.secrets.get_or_load(&sealed.0, now, open).await?;
        secret.ok_or_else(|| Outage::new("storage", "a webhook has no secret"))
    }

    fn resting(&self) -> MutexGuard<'_, HashMap<WebhookId, Timestamp>> {
        self.resting_until.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Answer {
    fn is_success(&self) -> bool {
        matches!(self, Self::Accepted | Self::Status { status: 200..=299, .. })
    }

    fn is_gone(&self) -> bool {
        matches!(self, Self::Status { status: 410, .. })
    }

    /// None if there is to be no further try.
    fn wait_after(&self, tries: usize) -> Result<Option<Seconds>, Outage> {
        let wait = schedule::delivery_wait(tries)?;
        Ok(match self {
            _ if self.is_success() || self.is_gone() => None,
            Self::Status { retry_after: Some(asked), .. } => wait.map(|wait| wait.max(*asked)),
            _ => wait,
        })
    }

    /// Never the response's body, which would let an administrator read what the URL serves.
    fn attempt(&self, time: Timestamp) -> Attempt {
        let (status, error) = match self {
            Self::Accepted => (None, None),
            Self::Status { status, .. } => (Some(*status), None),
            Self::None(why) => (None, Some(why.chars().take(MAX_ERROR_LENGTH).collect())),
        };
        Attempt { time, status, error }
    }
}

/// Unless it has been given another URL meanwhile.
async fn mark_gone(table: &Table, called: &Webhook) -> Result<(), Outage> {
    let mark = |present: Option<&Webhook>| {
        let mut webhook = present.filter(|it| it.url == called.url && it.is_active()).cloned();
        webhook.iter_mut().for_each(|it| it.gone_at = Some(table.now()));
        Ok(webhook)
    };
    table.update(&called.key(), Webhook::load(table, &called.id).await?, mark).await
}

/// An error raises the deployment's alarm, so only giving up is one.
fn report(webhook: &Webhook, delivery: &Delivery) {
    let (id, event, last) = (webhook.id.as_str(), &delivery.event_id, delivery.attempts.last());
    let (status, detail) = (last.and_then(|it| it.status), last.and_then(|it| it.error.as_deref()));
    match delivery.state {
        DeliveryState::Delivered => tracing::info!(webhook = id, event, answer = status),
        DeliveryState::Failed if webhook.is_active() => {
            tracing::error!(
                cause = "webhook_abandoned",
                webhook = id,
                event,
                answer = status,
                detail
            );
        }
        DeliveryState::Pending | DeliveryState::Failed => {
            tracing::warn!(
                cause = "webhook_not_delivered",
                webhook = id,
                event,
                answer = status,
                detail
            );
        }
    }
}
