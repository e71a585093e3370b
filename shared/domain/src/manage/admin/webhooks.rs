//! Webhooks and their deliveries, as an administrator edits and reads them.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Admin, check_revision};
use crate::base::error::{self, Error, Outage, managed};
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::secret::{Secret, random_id};
use crate::base::setting::schema::view_schema;
use crate::base::time::Seconds;
use crate::manage::document;
use crate::model::settings::Settings;
use crate::model::webhook::{
    Delivery, Dispatch, Event, EventType, MAX_WEBHOOKS, SigningSecret, Webhook, WebhookId,
};
use crate::ports::store::{Page, Paging, Stored, Write};
use crate::ports::vault::Vault;

const MAX_OVERLAP: Seconds = Seconds::days(90);
const MAX_DELIVERY_ID_LENGTH: usize = 100;

/// All of a webhook but its secrets.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct WebhookView(pub Value);

impl WebhookView {
    pub fn of(webhook: &Stored<Webhook>) -> Self {
        let mut view = json!(webhook.record);
        if let Some(members) = view.as_object_mut() {
            members.retain(|name, _| !Webhook::HIDDEN.contains(&name.as_str()));
        }
        view["revision"] = webhook.revision.as_str().into();
        Self(view)
    }
}

impl JsonSchema for WebhookView {
    fn schema_name() -> Cow<'static, str> {
        "Webhook".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        view_schema::<Webhook>(generator)
    }
}

impl Admin<'_> {
    pub async fn webhooks(&self) -> Result<Vec<Stored<Webhook>>, Outage> {
        Webhook::list(self.table).await
    }

    pub async fn webhook(&self, id: &str) -> Result<Stored<Webhook>, Error> {
        let id = WebhookId::parse(id).map_err(|_| error::not_found("webhook"))?;
        Ok(Webhook::load(self.table, &id).await?.ok_or_else(|| error::not_found("webhook"))?)
    }

    /// With its secret, unless it is a bus.
    pub async fn create_webhook(
        &self,
        vault: &dyn Vault,
        mut fields: Map<String, Value>,
    ) -> Result<(Stored<Webhook>, Option<Secret>), Failure> {
        // A webhook goes on copying accounts out after its maker has lost all access.
        self.proof.require_fresh()?;
        let missing = |name| Invalid::at(name, format!("a webhook needs its `{name}`"));
        let id: WebhookId = document::take(&mut fields, "id")?.ok_or_else(|| missing("id"))?;
        let url = document::take(&mut fields, "url")?.ok_or_else(|| missing("url"))?;
        let given: Option<Secret> = document::take(&mut fields, "secret")?;
        let webhook = document::edit(&Webhook::new(id, url), &Value::Null, &fields)?;
        webhook.validate()?;
        let (mut webhook, now) = (webhook.succeeding(None, self.table.now())?, self.table.now());

        let others = self.webhooks().await?;
        if others.iter().any(|it| it.id == webhook.id) {
            return Err(Invalid::at("id", "a webhook has this id already").into());
        }
        if others.len() >= MAX_WEBHOOKS {
            let message = format!("there can be at most {MAX_WEBHOOKS} webhooks; delete one");
            return Err(Invalid::at("id", message).into());
        }
        let secret = match (webhook.is_bus(), given) {
            (true, None) => None,
            (true, Some(_)) => return Err(has_no_secret().into()),
            (false, None) => Some(SigningSecret::generate()?),
            (false, Some(given)) => Some(SigningSecret::parse(&given)?),
        };
        if let Some(secret) = &secret {
            webhook.set_secret(vault, secret, Seconds(0), now).await?;
        }
        let stored = self.save_webhook(None, webhook, "created").await?;
        Ok((stored, secret.map(|it| it.as_secret().clone())))
    }

    pub async fn edit_webhook(
        &self,
        id: &str,
        revision: Option<&str>,
        patch: &Map<String, Value>,
    ) -> Result<Stored<Webhook>, Failure> {
        self.proof.require_fresh()?;
        let read = self.editable_webhook(id, revision).await?;
        let edited = document::edit(&read.record, &WebhookView::of(&read).0, patch)?;
        edited.validate()?;
        if edited.is_bus() != read.is_bus() {
            let message = "a URL cannot become a bus, nor a bus a URL; create another webhook";
            return Err(Invalid::at("url", message).into());
        }
        let edited = edited.succeeding(Some(&read), self.table.now())?;
        Ok(self.save_webhook(Some(&read), edited, "changed").await?)
    }

    /// Its pending deliveries end, and its log expires unread.
    pub async fn delete_webhook(&self, id: &str, revision: Option<&str>) -> Result<(), Error> {
        let read = self.editable_webhook(id, revision).await?;
        self.commit_webhook(&read.id, false, Write::remove(&read), "deleted").await
    }

    pub async fn rotate_webhook_secret(
        &self,
        vault: &dyn Vault,
        id: &str,
        revision: Option<&str>,
        overlap: Seconds,
    ) -> Result<(Stored<Webhook>, Secret), Failure> {
        self.proof.require_fresh()?;
        let read = self.editable_webhook(id, revision).await?;
        overlap.check_within(Seconds(0), MAX_OVERLAP).map_err(|it| it.of("overlap"))?;
        if read.is_bus() {
            return Err(has_no_secret().into());
        }
        let (mut webhook, secret) = (read.record.clone(), SigningSecret::generate()?);
        webhook.set_secret(vault, &secret, overlap, self.table.now()).await?;
        let stored = self.save_webhook(Some(&read), webhook, "rotated the secret of").await?;
        Ok((stored, secret.as_secret().clone()))
    }

    /// After a 410. That is no setting, so this also works on a webhook of the file.
    pub async fn resume_webhook(&self, id: &str) -> Result<Stored<Webhook>, Error> {
        self.proof.require_fresh()?;
        let read = self.webhook(id).await?;
        let mut webhook = read.record.clone();
        webhook.gone_at = None;
        self.save_webhook(Some(&read), webhook, "resumed").await
    }

    /// The newest event first.
    pub async fn deliveries(
        &self,
        webhook: &Webhook,
        paging: &Paging,
    ) -> Result<Page<Stored<Delivery>>, Outage> {
        self.table.page(Delivery::key_of(webhook, ""), paging).await
    }

    pub async fn delivery(&self, webhook: &Webhook, id: &str) -> Result<Stored<Delivery>, Error> {
        if !(1..=MAX_DELIVERY_ID_LENGTH).contains(&id.len()) {
            return Err(error::not_found("delivery").into());
        }
        let read = self.table.get(&Delivery::key_of(webhook, id)).await?;
        Ok(read.ok_or_else(|| error::not_found("delivery"))?)
    }

    pub async fn test_webhook(&self, id: &str) -> Result<Delivery, Failure> {
        let webhook = self.webhook(id).await?;
        let data = json!({ "id": webhook.id });
        let event = Event::new(&random_id()?, EventType::Test, self.table.now(), data);
        self.dispatch(&webhook, Delivery::of(&webhook, &event)).await
    }

    /// Sends it again, with the same `webhook-id` and body.
    pub async fn replay_delivery(&self, id: &str, delivery: &str) -> Result<Delivery, Failure> {
        let webhook = self.webhook(id).await?;
        let read = self.delivery(&webhook, delivery).await?;
        self.dispatch(&webhook, read.restarted(self.table.now())).await
    }

    async fn dispatch(&self, webhook: &Webhook, delivery: Delivery) -> Result<Delivery, Failure> {
        if !webhook.is_active() {
            return Err(Invalid::at("enabled", "enable or resume this webhook first").into());
        }
        let writes = [Write::put(&delivery)?, Write::put(&Dispatch::of(webhook, &delivery))?];
        self.table.write(&writes).await?.or_conflict()?;
        let change = format!("sent {} to the webhook {}", delivery.event_id, webhook.id);
        self.actor.changed(change).log();
        Ok(delivery)
    }

    async fn editable_webhook(
        &self,
        id: &str,
        revision: Option<&str>,
    ) -> Result<Stored<Webhook>, Error> {
        let read = self.webhook(id).await?;
        if read.managed {
            return Err(managed("This webhook").into());
        }
        check_revision(&read, revision)?;
        Ok(read)
    }

    async fn save_webhook(
        &self,
        read: Option<&Stored<Webhook>>,
        webhook: Webhook,
        verb: &str,
    ) -> Result<Stored<Webhook>, Error> {
        let (write, stored) = Write::storing(read, webhook)?;
        self.commit_webhook(&stored.id, stored.needs_sign_ins(), write, verb).await?;
        Ok(stored)
    }

    /// The settings are rewritten even if they stay the same. Edits of webhooks then take turns,
    /// and none decides `notes_sign_ins` from a list that another has changed.
    async fn commit_webhook(
        &self,
        id: &WebhookId,
        needs_sign_ins: bool,
        write: Write,
        verb: &str,
    ) -> Result<(), Error> {
        let all = self.webhooks().await?;
        let notes_sign_ins =
            needs_sign_ins || all.iter().any(|it| it.id != *id && it.needs_sign_ins());
        let settings = Settings { notes_sign_ins, ..self.settings.record.clone() };
        let writes = [write, Write::replace(&self.settings, &settings)?];
        self.table.write(&writes).await?.or_conflict()?;
        self.actor.changed(format!("{verb} the webhook {id}")).log();
        Ok(())
    }
}

fn has_no_secret() -> Invalid {
    Invalid::at("secret", "events on a bus are not signed, so it has no secret")
}
