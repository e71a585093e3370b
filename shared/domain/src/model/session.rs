//! Single-sign-on sessions, and the authentication that each one remembers.

use futures_util::try_join;
use serde::{Deserialize, Serialize};

use crate::base::caller::Caller;
use crate::base::error::Outage;
use crate::base::issuer::Issuer;
use crate::base::secret::{Digest, Secret};
use crate::base::time::{Seconds, Timestamp};
use crate::model::account::{Account, AccountKey};
use crate::model::authentication::Authentication;
use crate::model::settings::Settings;
use crate::model::ticket::{Kind, Ticket};
use crate::model::upstream::Connections;
use crate::ports::store::{Key, Record, Stored, Table};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Session {
    /// The `sid` claim. The ids of the session's grants start with it.
    pub id: String,
    digest: Digest,
    pub authentication: Authentication,
    pub user_agent: Option<String>,
    pub address: Option<String>,
    /// The domain that it was made at, and answers at. Format 1 did not say.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub issuer: Option<Issuer>,
    pub expires_at: Timestamp,
}

/// A live session and its account.
pub struct SignedIn {
    pub session: Session,
    pub account: Stored<Account>,
}

/// A session as it was read, and its account.
pub(crate) struct Shown {
    pub session: Stored<Session>,
    pub account: Stored<Account>,
}

impl From<Shown> for SignedIn {
    fn from(shown: Shown) -> Self {
        Self { session: shown.session.record, account: shown.account }
    }
}

/// Marks a session that was ended. One that has merely expired has none, and its grants live on.
#[derive(Serialize, Deserialize)]
pub(crate) struct Ended {
    pub account: AccountKey,
    pub session: String,
    pub expires_at: Timestamp,
}

/// What the browser must keep to show its session.
#[derive(Debug)]
pub struct SessionCookie {
    pub value: Secret,
    pub lifetime: Seconds,
}

impl Session {
    pub fn start(
        id: String,
        authentication: Authentication,
        caller: &Caller,
        lifetime: Seconds,
    ) -> Result<(Self, SessionCookie), Outage> {
        let ticket = Ticket::generate(Kind::Session, &authentication.account, &id)?;
        let session = Self {
            id,
            digest: ticket.digest(),
            user_agent: caller.user_agent.as_ref().map(|agent| agent.chars().take(200).collect()),
            address: caller.address.map(|address| address.to_string()),
            issuer: caller.issuer.clone(),
            expires_at: authentication.time + lifetime,
            authentication,
        };
        Ok((session, SessionCookie { value: ticket.secret().clone(), lifetime }))
    }

    pub async fn load(
        table: &Table,
        account: &AccountKey,
        id: &str,
    ) -> Result<Option<Self>, Outage> {
        Ok(table.get(&Self::key_of(account, id)).await?.map(|stored| stored.record))
    }

    /// The session that the caller's cookie shows, whether or not the policies still accept it.
    pub(crate) async fn shown_by(table: &Table, caller: &Caller) -> Result<Option<Shown>, Outage> {
        let ticket =
            caller.session.as_ref().and_then(|cookie| Ticket::parse(Kind::Session, cookie));
        let Some(ticket) = ticket else { return Ok(None) };
        let key = Self::key_of(&ticket.account, &ticket.item);
        let (session, account) =
            try_join!(table.get::<Self>(&key), Account::load(table, &ticket.account))?;
        let session = session.filter(|session| session.digest == ticket.digest());
        Ok(session.and_then(|session| {
            let account = session.authentication.check(account).ok()?;
            Some(Shown { session, account })
        }))
    }

    /// The caller's session, if it is of this domain, within `session_ttl` as that is now, and
    /// what connections demand.
    pub async fn current(
        table: &Table,
        settings: &Settings,
        caller: &Caller,
    ) -> Result<Option<SignedIn>, Outage> {
        Self::current_among(Connections::uncached(table, settings), caller).await
    }

    pub(crate) async fn current_among(
        connections: Connections<'_>,
        caller: &Caller,
    ) -> Result<Option<SignedIn>, Outage> {
        let Connections { table, settings, .. } = connections;
        let is_current = |Shown { session, .. }: &Shown| {
            let domains = session.issuer.as_ref().zip(caller.issuer.as_ref());
            domains.is_none_or(|(own, here)| settings.is_same_domain(own, here))
                && session.authentication.is_within(settings.session_ttl, table.now())
        };
        let Some(shown) = Self::shown_by(table, caller).await?.filter(is_current) else {
            return Ok(None);
        };
        let lapse = connections.lapse_of(&shown.session.authentication, &shown.account).await?;
        Ok(lapse.is_none().then(|| shown.into()))
    }

    pub(crate) fn key_of(account: &AccountKey, id: &str) -> Key {
        Key::new("session", account.as_str(), id)
    }
}

impl Record for Session {
    fn key(&self) -> Key {
        Self::key_of(&self.authentication.account, &self.id)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

impl Ended {
    pub fn key_of(account: &AccountKey, session: &str) -> Key {
        Key::new("ended", account.as_str(), session)
    }
}

impl Record for Ended {
    fn key(&self) -> Key {
        Self::key_of(&self.account, &self.session)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}
