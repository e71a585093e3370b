//! The event log: what happened, to whom, and at which client.

pub mod counts;
mod journal;
pub mod query;
mod stream;

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use strum::VariantNames;

pub use self::journal::{about_account, about_client, acted_by, count, has_warned, keep};
pub use self::stream::Log;
pub(crate) use self::stream::sweep_history;
use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::base::level::Level;
use crate::base::secret::random;
use crate::base::time::Timestamp;
use crate::model::account::{Account, AccountId};
use crate::model::authentication::Authentication;
use crate::model::client::ClientId;
use crate::model::organization::Route;
use crate::ports::store::Table;
use crate::services::tally::Metric;

const OWN_MEMBERSHIP: &str = "own_membership";

const MAX_DETAIL_BYTES: usize = 8 * 1024;

/// One line of the log. The entries of one request share its `event_id`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(extend("examples" = [{
    "event_id": "019b5153-7c40-7a2e-9f3d-2b8c1e5a6d47", "sequence": 0, "time": 1796115600,
    "level": "info", "type": "sign_in", "client": "web", "address": "192.0.2.7",
    "account": "7f9c24e8-3b12-4fef-91e0-56d1a9c3b2aa", "details": { "amr": ["pwd"], "door": "hosted" },
}]))]
pub struct Event {
    /// The `X-Event-ID` of the request that caused it.
    pub event_id: EventId,
    /// Its place among those of its request.
    pub sequence: u16,
    /// When it happened.
    pub time: Timestamp,
    /// The caller's IP address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<String>,
    #[serde(flatten)]
    pub entry: Entry,
}

/// What a rule has to say. It never holds a secret.
#[must_use]
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Entry {
    /// How serious it is.
    pub level: Level,
    /// What happened. A later release may add types.
    #[serde(rename = "type")]
    #[schemars(extend("examples" = Kind::VARIANTS))]
    pub kind: String,
    /// The client at which it happened.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// Its subject: whom it happened to. The event is filed under them, and goes when they do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub account: Option<AccountId>,
    /// Who did it. The event outlives them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub actor: Option<ActorId>,
    /// More about it. The members depend on `type`.
    #[serde(default, skip_serializing_if = "Map::is_empty")]
    pub details: Map<String, Value>,
}

/// Who made a change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", content = "id", rename_all = "snake_case")]
pub enum ActorId {
    /// A person.
    Account(AccountId),
    /// A service.
    Client(ClientId),
    /// A command, such as `postern apply`.
    Command(String),
    /// The identity provider of the organization with this route, by SCIM.
    Scim(Route),
}

/// The types of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr, VariantNames)]
#[strum(serialize_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    AccountChanged,
    AccountCreated,
    AccountDeleted,
    AdminChange,
    AuthenticatorLocked,
    ClientRegistered,
    LogoutNotDelivered,
    Outage,
    Refusal,
    ScriptOutput,
    SignIn,
    SignInFailed,
    Token,
    TokenExchange,
    Verification,
}

impl fmt::Display for ActorId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Account(id) => id.fmt(f),
            Self::Client(id) => write!(f, "client {id}"),
            Self::Command(name) => name.fmt(f),
            Self::Scim(route) => write!(f, "SCIM of {route}"),
        }
    }
}

impl Entry {
    pub fn of(level: Level, kind: Kind) -> Self {
        Self::new(level, kind.into())
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.kind == <&str>::from(kind)
    }

    /// A change by an administrator, a project's member or the command line.
    pub fn change_by(actor: &ActorId, change: &str) -> Self {
        Self::admin_change(&actor.to_string(), change).by(actor.clone())
    }

    pub fn by(self, actor: ActorId) -> Self {
        Self { actor: Some(actor), ..self }
    }

    pub fn new(level: Level, kind: &str) -> Self {
        Self {
            level,
            kind: kind.to_owned(),
            client: None,
            account: None,
            actor: None,
            details: Map::new(),
        }
    }

    pub fn sign_in(authentication: &Authentication, door: &str) -> Self {
        Self::of(Level::Info, Kind::SignIn).with("amr", authentication.amr()).with("door", door)
    }

    /// A credential that was not accepted.
    pub fn failed_sign_in(cause: &str) -> Self {
        Self::of(Level::Warn, Kind::SignInFailed).with("cause", cause)
    }

    /// `by` is an account's id, a client's, or the command line.
    pub fn admin_change(by: &str, change: &str) -> Self {
        Self::of(Level::Info, Kind::AdminChange).with("by", by).with("change", change)
    }

    /// Joining or leaving is a customer's own affair, and is erased with their account.
    pub(crate) fn of_own_membership(self) -> Self {
        self.with(OWN_MEMBERSHIP, true)
    }

    pub fn account(self, account: &Account) -> Self {
        Self { account: Some(account.id.clone()), ..self }
    }

    pub fn client(self, client: &ClientId) -> Self {
        Self { client: Some(client.clone()), ..self }
    }

    /// Null is left out, and a value that is too large is cut.
    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        let value = serde_json::to_value(value).unwrap_or_default();
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        if text.len() > MAX_DETAIL_BYTES {
            let kept = text.get(..text.floor_char_boundary(MAX_DETAIL_BYTES)).unwrap_or_default();
            self.details.insert(name.to_owned(), format!("{kept}…").into());
        } else if !value.is_null() {
            self.details.insert(name.to_owned(), value);
        }
        self
    }

    /// Starts writing it, alongside whatever the request does next. So a rule logs just before
    /// its last call, and the log costs no round trip of its own.
    pub fn log(self) {
        if self.is(Kind::SignIn) {
            Metric::SignIns.count();
        } else if self.is(Kind::SignInFailed) {
            Metric::SignInFailures.count();
        }
        journal::add(self);
    }
}

/// A version 7 UUID, so ids sort by time.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct EventId(String);

text_type!(EventId);

impl EventId {
    pub fn generate(table: &Table) -> Result<Self, Outage> {
        Ok(Self::at(table.clock.millis(), random()?))
    }

    pub fn parse(text: &str) -> Result<Self, Invalid> {
        let uuid = uuid::Uuid::try_parse(text.trim());
        uuid.map(|uuid| Self(uuid.to_string()))
            .map_err(|_| Invalid::at("event_id", "an event id is a UUID, as in X-Event-ID"))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// One that sorts before every id of that second.
    fn first_at(time: Timestamp) -> Self {
        const LAST_MILLISECOND: u64 = (1 << 48) - 1;
        Self::at(time.0.saturating_mul(1_000).min(LAST_MILLISECOND), [0; 10])
    }

    fn at(millis: u64, random: [u8; 10]) -> Self {
        Self(uuid::Builder::from_unix_timestamp_millis(millis, &random).into_uuid().to_string())
    }
}
