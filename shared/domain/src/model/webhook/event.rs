//! What a webhook is told.

use serde::Deserialize;
use serde_json::{Value, json};
use strum::VariantArray;

use crate::base::invalid::Invalid;
use crate::base::secret::sha256;
use crate::base::time::Timestamp;

/// A later release may add types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, VariantArray)]
#[non_exhaustive]
pub enum EventType {
    #[strum(serialize = "account.created")]
    AccountCreated,
    #[strum(serialize = "account.updated")]
    AccountUpdated,
    #[strum(serialize = "account.deleted")]
    AccountDeleted,
    #[strum(serialize = "membership.added")]
    MembershipAdded,
    #[strum(serialize = "membership.changed")]
    MembershipChanged,
    #[strum(serialize = "membership.removed")]
    MembershipRemoved,
    #[strum(serialize = "organization.created")]
    OrganizationCreated,
    #[strum(serialize = "organization.updated")]
    OrganizationUpdated,
    #[strum(serialize = "organization.deleted")]
    OrganizationDeleted,
    #[strum(serialize = "invitation.created")]
    InvitationCreated,
    #[strum(serialize = "invitation.updated")]
    InvitationUpdated,
    #[strum(serialize = "invitation.deleted")]
    InvitationDeleted,
    #[strum(serialize = "connection.created")]
    ConnectionCreated,
    #[strum(serialize = "connection.updated")]
    ConnectionUpdated,
    #[strum(serialize = "connection.deleted")]
    ConnectionDeleted,
    #[strum(serialize = "scim_token.created")]
    ScimTokenCreated,
    #[strum(serialize = "scim_token.deleted")]
    ScimTokenDeleted,
    #[strum(serialize = "sign_in.succeeded")]
    SignInSucceeded,
    /// Sent on request, whatever the webhook subscribes to.
    #[strum(serialize = "webhook.test")]
    Test,
}

impl EventType {
    pub fn as_str(self) -> &'static str {
        self.into()
    }

    /// Those that a webhook can ask for.
    pub fn subscribable() -> impl Iterator<Item = Self> {
        Self::VARIANTS.iter().copied().filter(|kind| *kind != Self::Test)
    }
}

#[derive(Clone, Debug)]
pub struct Event {
    /// The `webhook-id`.
    pub id: String,
    pub kind: EventType,
    pub time: Timestamp,
    pub data: Value,
}

impl Event {
    /// `origin` names what it came from. The same origin gives the same id, however often and in
    /// whichever Region it is read.
    pub(crate) fn new(origin: &str, kind: EventType, time: Timestamp, data: Value) -> Self {
        let digest = sha256(format!("{} {origin}", kind.as_str()));
        let hex: String = digest.iter().take(16).map(|byte| format!("{byte:02x}")).collect();
        Self { id: format!("msg_{hex}"), kind, time, data }
    }

    /// The payload that Standard Webhooks advises.
    pub(crate) fn body(&self) -> Value {
        json!({ "type": self.kind.as_str(), "timestamp": self.time.to_string(), "data": self.data })
    }
}

/// A type of event, `GROUP.*` or `*`.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct EventPattern(String);

text_type!(EventPattern, example = "account.*");

impl EventPattern {
    /// It takes types that this release lacks, since a later one may have stored them.
    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let text = text.trim();
        if !(1..=64).contains(&text.len()) || !text.bytes().all(|it| it.is_ascii_graphic()) {
            let message = "write an event as in \"account.deleted\" or \"account.*\"";
            return Err(Invalid::at("events", message));
        }
        Ok(Self(text.to_owned()))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn matches(&self, kind: EventType) -> bool {
        match self.0.strip_suffix('*') {
            Some(group) if group.is_empty() || group.ends_with('.') => {
                kind.as_str().starts_with(group)
            }
            _ => kind.as_str() == self.0,
        }
    }

    pub(super) fn check_known(&self) -> Result<(), Invalid> {
        if EventType::subscribable().any(|kind| self.matches(kind)) {
            return Ok(());
        }
        let known: Vec<_> = EventType::subscribable().map(EventType::as_str).collect();
        let message = format!("no event matches \"{self}\"; choose from {}", known.join(", "));
        Err(Invalid::at("events", message))
    }
}
