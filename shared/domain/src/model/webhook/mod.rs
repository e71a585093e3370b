//! Webhooks: where an app is told of changes, and of which.

mod delivery;
mod event;
mod secret;
mod sign_in;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use url::Url;

pub use self::delivery::{Attempt, Delivery, DeliveryState, Dispatch};
pub use self::event::{Event, EventPattern, EventType};
pub use self::secret::SigningSecret;
pub use self::sign_in::SignInNote;
use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::base::issuer::is_secure;
use crate::base::secret::random_id;
use crate::base::setting::check_limits;
use crate::base::setting::marks::{Access, Required};
use crate::base::time::{CLOCK_SKEW, Seconds, Timestamp};
use crate::ports::store::{Key, Range, Record, Stored, Table};
use crate::ports::vault::{Sealed, Vault};

pub const MAX_WEBHOOKS: usize = 20;
/// How long a secret that was replaced still signs, unless the rotation says otherwise.
pub const DEFAULT_OVERLAP: Seconds = Seconds::days(1);
const MAX_URL_LENGTH: usize = 2_000;

/// A URL of yours to which Postern posts events, such as the deletion of an account.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Webhook {
    /// # ID
    /// A name of your choice: up to 64 lower-case letters, digits, `-` and `_`.
    #[schemars(transform = Required, transform = Access::AtCreation)]
    pub id: WebhookId,
    /// # URL
    /// Where events are posted. Plain HTTP is allowed only on loopback. The ARN of an EventBridge
    /// bus puts them on that bus instead.
    #[schemars(transform = Required)]
    pub url: Url,
    /// # Events
    /// The types of event to send, such as `account.deleted`. Use `account.*` for a group of
    /// types, or `*` for all.
    #[schemars(length(max = 50), transform = Required)]
    pub events: Vec<EventPattern>,
    /// # Enabled
    /// While this is off, events are neither sent nor kept for later.
    #[schemars(default = "yes")]
    pub enabled: bool,
    /// When its URL answered 410 Gone. Nothing is sent until it is resumed, or its URL changes.
    #[schemars(transform = Access::ReadOnly)]
    pub gone_at: Option<Timestamp>,
    /// None for a bus.
    #[schemars(skip)]
    secret: Option<Sealed>,
    #[schemars(skip)]
    earlier_secret: Option<Sealed>,
    /// Until when requests are also signed with the secret before the last rotation.
    #[schemars(transform = Access::ReadOnly)]
    pub earlier_secret_until: Option<Timestamp>,
    /// Names its delivery log, which a later webhook of the same id must not inherit.
    #[schemars(skip)]
    log: String,
    /// When it was created.
    #[schemars(transform = Access::ReadOnly)]
    pub created_at: Timestamp,
    /// Whether the configuration file declares it.
    #[schemars(transform = Access::ReadOnly)]
    pub managed: bool,
}

impl Webhook {
    /// The members that the admin API leaves out.
    pub(crate) const HIDDEN: [&str; 3] = ["secret", "earlier_secret", "log"];

    /// It has no secret, and is not ready to be stored until [`Self::succeeding`].
    pub fn new(id: WebhookId, url: Url) -> Self {
        Self {
            id,
            url,
            events: Vec::new(),
            enabled: true,
            gone_at: None,
            secret: None,
            earlier_secret: None,
            earlier_secret_until: None,
            log: String::new(),
            created_at: Timestamp::default(),
            managed: false,
        }
    }

    /// These settings, with the secrets and the history of the webhook that they replace.
    pub fn succeeding(self, earlier: Option<&Self>, now: Timestamp) -> Result<Self, Outage> {
        let Some(earlier) = earlier.filter(|it| it.is_bus() == self.is_bus()) else {
            return Ok(Self { log: random_id()?, created_at: now, ..self });
        };
        let Self { url, events, enabled, managed, .. } = self;
        let gone_at = earlier.gone_at.filter(|_| url == earlier.url);
        Ok(Self { url, events, enabled, managed, gone_at, ..earlier.clone() })
    }

    pub async fn load(table: &Table, id: &WebhookId) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Self::key_of(id.as_str())).await
    }

    pub async fn list(table: &Table) -> Result<Vec<Stored<Self>>, Outage> {
        table.list(&Range::under(Self::key_of(""))).await
    }

    pub fn is_bus(&self) -> bool {
        self.url.scheme() == "arn"
    }

    pub fn is_active(&self) -> bool {
        self.enabled && self.gone_at.is_none()
    }

    pub fn subscribes_to(&self, kind: EventType) -> bool {
        self.events.iter().any(|pattern| pattern.matches(kind))
    }

    /// Whether sign-ins must leave a [`SignInNote`] for it.
    pub fn needs_sign_ins(&self) -> bool {
        self.enabled && self.subscribes_to(EventType::SignInSucceeded)
    }

    /// The stream can be read from a day back, as after a failover.
    pub(crate) fn wants(&self, event: &Event) -> bool {
        self.is_active()
            && self.subscribes_to(event.kind)
            && self.created_at <= event.time + CLOCK_SKEW
    }

    /// The present secret goes on signing beside the new one for `overlap`.
    pub async fn set_secret(
        &mut self,
        vault: &dyn Vault,
        secret: &SigningSecret,
        overlap: Seconds,
        now: Timestamp,
    ) -> Result<(), Outage> {
        let sealed = vault.seal(secret.as_secret(), &self.context()).await?;
        self.earlier_secret = self.secret.replace(sealed).filter(|_| overlap > Seconds(0));
        self.earlier_secret_until = self.earlier_secret.as_ref().map(|_| now + overlap);
        Ok(())
    }

    /// Those that sign at `now`, the newest first.
    pub fn secrets(&self, now: Timestamp) -> impl Iterator<Item = &Sealed> {
        let overlaps = self.earlier_secret_until.is_some_and(|until| now < until);
        self.secret.iter().chain(self.earlier_secret.iter().filter(move |_| overlaps))
    }

    pub async fn open(&self, vault: &dyn Vault, sealed: &Sealed) -> Result<SigningSecret, Outage> {
        SigningSecret::parse(&vault.open(sealed, &self.context()).await?)
            .map_err(|_| Outage::new("storage", "a webhook's secret is damaged"))
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        check_limits(self)?;
        self.check_url().map_err(|message| Invalid::at("url", message))?;
        if self.events.is_empty() {
            return Err(Invalid::at("events", "list at least one event, such as \"account.*\""));
        }
        self.events.iter().try_for_each(EventPattern::check_known)
    }

    fn check_url(&self) -> Result<(), &'static str> {
        let url = &self.url;
        if url.as_str().len() > MAX_URL_LENGTH {
            return Err("the URL is over 2,000 characters; shorten it");
        }
        if self.is_bus() {
            return match url.as_str().split(':').collect::<Vec<_>>()[..] {
                [_, _, "events", _, _, bus] if bus.starts_with("event-bus/") => Ok(()),
                _ => Err("write a bus's ARN, as in arn:aws:events:REGION:ACCOUNT:event-bus/NAME"),
            };
        }
        if !is_secure(url) {
            return Err("use an https URL; plain http is only for loopback");
        }
        if !url.username().is_empty() || url.password().is_some() || url.fragment().is_some() {
            return Err("remove the user name, password or # from the URL");
        }
        Ok(())
    }

    fn context(&self) -> String {
        format!("webhook {}", self.id)
    }

    fn key_of(id: &str) -> Key {
        Key::new("webhook", "", id)
    }
}

impl Record for Webhook {
    fn key(&self) -> Key {
        Self::key_of(self.id.as_str())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "String")]
pub struct WebhookId(String);

text_type!(WebhookId, example = "crm");

impl WebhookId {
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        let allowed = |byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        // In a path of the admin API, `-` alone stands for the query's id.
        if !(1..=64).contains(&text.len()) || !text.bytes().all(allowed) || text == "-" {
            let message = "a webhook's id is 1 to 64 lower-case letters, digits, `-` and `_`";
            return Err(Invalid::at("id", message));
        }
        Ok(Self(text.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn yes() -> bool {
    true
}
