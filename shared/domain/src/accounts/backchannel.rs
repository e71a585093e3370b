//! Telling clients that a session has ended (OpenID Connect Back-Channel Logout 1.0).

use std::cmp::Reverse;
use std::time::Duration;

use futures_util::future::join_all;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Accounts;
use crate::base::error::Outage;
use crate::base::level::Level;
use crate::base::secret::random_id;
use crate::base::time::{Seconds, Timestamp};
use crate::model::account::{Account, AccountId, AccountKey};
use crate::model::client::{Client, ClientId, Stamp};
use crate::model::grant::Grant;
use crate::ports::outbound::{AllowedHost, Request};
use crate::ports::signer::Signer;
use crate::ports::store::{Key, Range, Record, Table, Write};
use crate::services::event::{self, Entry};
use crate::services::jwt;
use crate::services::provider::Provider;

/// For all clients together, as someone is waiting to be signed out.
const PATIENCE: Duration = Duration::from_secs(3);
const MAX_TOLD: usize = 200;
const MAX_LISTED: usize = 10_000;
/// Signing in again extends a session, but does not rewrite its parties.
const OUTLASTS: Seconds = Seconds::days(365);
/// Longer than the worker's retries take.
const RETRIED_WITHIN: Seconds = Seconds::days(1);
const EVENT: &str = "http://schemas.openid.net/event/backchannel-logout";

/// A client that signed in by a session, and wants to hear of its end. Its grant may end sooner.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Party {
    account: AccountId,
    session: String,
    client: ClientId,
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    client_stamp: Stamp,
    expires_at: Timestamp,
}

/// A party that could not be told. The table's stream hands it to the worker, which tries again.
#[derive(Serialize, Deserialize)]
pub(crate) struct Untold {
    id: String,
    party: Party,
    expires_at: Timestamp,
}

/// Why a party was not told.
pub(crate) struct Miss {
    pub outage: Outage,
    /// §2.5: only then is the token sent again.
    pub may_pass: bool,
}

impl From<Outage> for Miss {
    fn from(outage: Outage) -> Self {
        Self { outage, may_pass: true }
    }
}

impl Party {
    pub fn of(
        client: &Client,
        account: &Account,
        grant: &Grant,
        session_end: Timestamp,
    ) -> Option<Self> {
        client.backchannel_logout_uri.as_ref()?;
        Some(Self {
            account: account.id.clone(),
            session: grant.session.clone()?,
            client: client.id.clone(),
            client_stamp: client.stamp.clone(),
            expires_at: session_end + OUTLASTS,
        })
    }

    /// Those of one session, or of all.
    pub(super) async fn list(
        table: &Table,
        account: &AccountKey,
        session: Option<&str>,
    ) -> Result<Vec<Self>, Outage> {
        let prefix = session
            .map_or(Key::new("party", account.as_str(), ""), |id| Self::key_of(account, id, ""));
        let parties =
            table.list(&Range { limit: Some(MAX_LISTED), ..Range::under(prefix) }).await?;
        Ok(parties.into_iter().map(|stored| stored.record).collect())
    }

    pub(super) fn session(&self) -> &str {
        &self.session
    }

    fn key_of(account: &AccountKey, session: &str, client: &str) -> Key {
        Key::new("party", account.as_str(), format!("{session} {client}"))
    }

    fn report(&self, outage: &Outage) {
        tracing::error!(
            cause = "logout_not_delivered",
            client = self.client.as_str(),
            detail = outage.detail
        );
        let entry = Entry {
            account: Some(self.account.clone()),
            ..Entry::of(Level::Error, event::Kind::LogoutNotDelivered)
        };
        entry.client(&self.client).with("detail", outage.to_string()).log();
    }

    /// §2.4 and §2.5. The error says why it was not delivered.
    async fn notify(&self, provider: &Provider, signer: Option<&dyn Signer>) -> Result<(), Miss> {
        let (tenant, now) = (provider.tenant().await?, provider.now());
        let client = provider.enabled_client(self.client.as_str()).await?;
        let Some(client) = client.filter(|it| it.stamp == self.client_stamp) else {
            return Ok(());
        };
        let Some(uri) = &client.backchannel_logout_uri else { return Ok(()) };
        let signer =
            signer.ok_or_else(|| Outage::new("environment", "this function cannot sign"))?;
        let claims = json!({
            "iss": tenant.issuer_for(&client), "aud": client.id, "sub": self.account, "sid": self.session,
            "iat": now, "exp": now + Seconds::minutes(2), "jti": random_id()?, "events": { EVENT: {} },
        });
        let (key, algorithm) = (tenant.keys.signing_key(now)?, client.token_algorithm());
        let token = jwt::sign_with(signer, key, algorithm, "logout+jwt", &claims).await?;
        let request = Request::post(uri.clone(), &[("logout_token", token.expose())], PATIENCE);
        match provider.remote()?.outbound.send(request, &[AllowedHost::of(uri)]).await {
            Ok(response) if [200, 204].contains(&response.status) => Ok(()),
            Ok(response) => Err(Miss {
                outage: Outage::new("client", format!("the status is {}", response.status)),
                may_pass: matches!(response.status, 408 | 429 | 500..),
            }),
            Err(failure) => Err(Outage::new("client", failure).into()),
        }
    }
}

impl Record for Party {
    fn key(&self) -> Key {
        Self::key_of(&AccountKey::of(self.account.as_str()), &self.session, self.client.as_str())
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

impl Untold {
    pub const PARTITION: &str = "task#logout";

    pub fn key_of(id: &str) -> Key {
        Key { partition: Self::PARTITION.to_owned(), sort: id.to_owned() }
    }

    pub fn client(&self) -> &ClientId {
        &self.party.client
    }

    pub async fn tell(&self, provider: &Provider) -> Result<(), Miss> {
        self.party.notify(provider, provider.signer()).await
    }
}

impl Record for Untold {
    fn key(&self) -> Key {
        Self::key_of(&self.id)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some(self.expires_at)
    }
}

impl Accounts<'_> {
    /// Tells each client once. One that cannot be told is an event, and is left to the worker.
    pub(super) async fn tell(&self, mut parties: Vec<Party>) {
        // Most of a long list are of sessions that expired long ago.
        parties.sort_by_key(|party| Reverse(party.expires_at));
        let (newest, rest) = parties.split_at(parties.len().min(MAX_TOLD));

        if let Some(party) = rest.first() {
            let detail = format!("{} older sign-ins were not told", rest.len());
            party.report(&Outage::new("client", detail));
        }
        join_all(newest.iter().map(|party| self.tell_one(party))).await;
    }

    async fn tell_one(&self, party: &Party) {
        let told = tokio::select! {
            told = party.notify(self.provider, self.signer) => told,
            () = self.table.clock.sleep(PATIENCE) => Err(Outage::new("client", "it took too long").into()),
        };
        let miss = told.err().inspect(|miss| party.report(&miss.outage));
        // One that stays is only told again.
        let _ = match miss {
            Some(Miss { may_pass: true, .. }) => self.leave_untold(party).await,
            _ => self.table.delete(party.key()).await,
        };
    }

    async fn leave_untold(&self, party: &Party) -> Result<(), Outage> {
        let expires_at = self.table.now() + RETRIED_WITHIN;
        let untold = Untold { id: random_id()?, party: party.clone(), expires_at };
        self.table.write(&[Write::delete(party.key()), Write::put(&untold)?]).await.map(drop)
    }
}
