//! A sign-in by the account API, and its bearer and refresh tokens. They have a table prefix of
//! their own, so they are never OAuth tokens, nor the reverse.

use futures_util::try_join;
use serde::{Deserialize, Serialize};

use crate::accounts::Owner;
use crate::base::error::ErrorCode::InvalidToken;
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::reason::Reason;
use crate::base::secret::{Digest, Secret, random_id};
use crate::base::time::{Seconds, Timestamp};
use crate::grants::standing;
use crate::model::account::{Account, AccountKey};
use crate::model::authentication::{Authentication, Method};
use crate::model::settings::Settings;
use crate::model::ticket::{Kind, Ticket};
use crate::model::upstream::Connections;
use crate::model::webhook::SignInNote;
use crate::ports::store::{Key, Record, Stored, Table, Write, Written};
use crate::services::event;
use crate::services::provider::Provider;

pub const TOKEN_LIFETIME: Seconds = Seconds::hours(1);
const REFRESH_WINDOW: Seconds = Seconds::days(30);
const REFRESH_CAP: Seconds = Seconds::days(90);
/// A spent refresh token that comes back this soon is a second tab; later, it is a theft.
const RACE: Seconds = Seconds(60);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ApiSession {
    pub(crate) id: String,
    pub(crate) authentication: Authentication,
    started_at: Timestamp,
    refreshed_at: Timestamp,
    /// The newest and the one before, each with its expiry, so that a refresh fails no request in flight.
    tokens: Vec<(Digest, Timestamp)>,
    refresh_token: Digest,
    family: Digest,
}

#[derive(Debug)]
pub struct ApiTokens {
    pub token: Secret,
    pub refresh_token: Secret,
}

/// A live bearer token's session and account.
pub struct Bearer {
    session: Stored<ApiSession>,
    pub account: Stored<Account>,
}

impl ApiSession {
    pub async fn start(
        table: &Table,
        settings: &Settings,
        authentication: Authentication,
    ) -> Result<ApiTokens, Outage> {
        Self::start_noting(table, settings, authentication, None).await
    }

    pub(crate) async fn start_noting(
        table: &Table,
        settings: &Settings,
        authentication: Authentication,
        note: Option<SignInNote>,
    ) -> Result<ApiTokens, Outage> {
        let (id, now) = (random_id()?, table.now());
        let refresh = Ticket::generate(Kind::RefreshToken, &authentication.account, &id)?;
        let (refresh_token, family) = (refresh.digest(), refresh.family_digest());
        let mut session = Self {
            id,
            authentication,
            started_at: now,
            refreshed_at: now,
            tokens: Vec::new(),
            refresh_token,
            family,
        };
        let tokens = session.issue(settings, &refresh, now)?;
        let writes = [Some(Write::put(&session)?), note.as_ref().map(Write::put).transpose()?];
        let _ = table.write(&writes.into_iter().flatten().collect::<Vec<_>>()).await?;
        Ok(tokens)
    }

    pub(crate) async fn exists(
        table: &Table,
        account: &AccountKey,
        id: &str,
    ) -> Result<bool, Outage> {
        Ok(table.get::<Self>(&key_of(account, id)).await?.is_some())
    }

    /// The presented token dies at once.
    pub async fn refresh(
        table: &Table,
        settings: &Settings,
        presented: &Secret,
    ) -> Result<ApiTokens, Error> {
        let (ticket, Bearer { session: read, .. }) =
            load(Connections::uncached(table, settings), Kind::RefreshToken, presented).await?;
        if read.family != ticket.family_digest() {
            return Err(refuse("api_token_unknown").into());
        }
        if read.refresh_token != ticket.digest() {
            if table.now().since(read.refreshed_at) >= RACE {
                table.delete(read.key()).await?;
            }
            return Err(refuse("api_refresh_token_reused").into());
        }
        let mut session = read.record.clone();
        let tokens = session.issue(settings, &ticket.successor()?, table.now())?;
        match table.write(&[Write::replace(&read, &session)?]).await? {
            Written::Applied => Ok(tokens),
            Written::Conflict => Err(refuse("api_refresh_token_reused").into()),
        }
    }

    fn issue(
        &mut self,
        settings: &Settings,
        refresh: &Ticket,
        now: Timestamp,
    ) -> Result<ApiTokens, Outage> {
        let token = Ticket::generate(Kind::Session, &self.authentication.account, &self.id)?;
        self.tokens.insert(0, (token.digest(), now + TOKEN_LIFETIME));
        self.tokens.truncate(2);
        (self.refresh_token, self.refreshed_at) = (refresh.digest(), now);
        let prefixed = |ticket: &Ticket| {
            Secret::new([&settings.api_token_prefix, ticket.secret().expose()].concat())
        };
        Ok(ApiTokens { token: prefixed(&token), refresh_token: prefixed(refresh) })
    }
}

impl Record for ApiSession {
    fn key(&self) -> Key {
        key_of(&self.authentication.account, &self.id)
    }

    fn expires_at(&self) -> Option<Timestamp> {
        Some((self.refreshed_at + REFRESH_WINDOW).min(self.started_at + REFRESH_CAP))
    }
}

impl Bearer {
    pub async fn verify(provider: &Provider, token: &Secret) -> Result<Self, Error> {
        let (settings, now) = (&provider.tenant().await?.settings, provider.now());
        let (ticket, bearer) = load(provider.connections(settings), Kind::Session, token).await?;
        match bearer.session.tokens.iter().find(|(digest, _)| *digest == ticket.digest()) {
            Some((_, expires_at)) if now < *expires_at => Ok(bearer),
            Some(_) => Err(refuse("api_token_expired").into()),
            None => Err(refuse("api_token_unknown").into()),
        }
    }

    pub fn authentication(&self) -> &Authentication {
        &self.session.authentication
    }

    pub(crate) fn session_id(&self) -> &str {
        &self.session.id
    }

    pub fn owner(&self) -> Result<Owner<'_>, ProtocolError> {
        Owner::new(&self.account, self.authentication())
    }

    /// Records that this session has now shown one more factor.
    pub async fn add_factor(self, table: &Table, method: Method) -> Result<(), Outage> {
        let add = |session: Option<&ApiSession>| {
            Ok(session.cloned().map(|it| ApiSession {
                authentication: it.authentication.and(method, table.now()),
                ..it
            }))
        };
        table.update(&self.session.key(), Some(self.session), add).await
    }

    pub async fn sign_out(self, table: &Table) -> Result<(), Outage> {
        table.delete(self.session.key()).await
    }
}

async fn load(
    connections: Connections<'_>,
    kind: Kind,
    presented: &Secret,
) -> Result<(Ticket, Bearer), Error> {
    let Connections { table, settings, .. } = connections;
    let bare = presented
        .expose()
        .trim()
        .strip_prefix(&settings.api_token_prefix)
        .filter(|_| settings.account_api);
    let ticket = bare
        .and_then(|bare| Ticket::parse(kind, &Secret::new(bare)))
        .ok_or_else(|| refuse(Reason::ApiTokenMalformed.into()))?;
    let key = key_of(&ticket.account, &ticket.item);
    let (session, account) =
        try_join!(table.get::<ApiSession>(&key), Account::load(table, &ticket.account))?;
    let session = session.ok_or_else(|| refuse("api_token_unknown"))?;
    let account = standing::sign_in(&session.authentication, account, connections)
        .await?
        .map_err(|lapse| refuse(lapse.cause()))?;
    event::about_account(&account);
    Ok((ticket, Bearer { session, account }))
}

fn key_of(account: &AccountKey, id: &str) -> Key {
    Key::new("bearer", account.as_str(), id)
}

fn refuse(cause: &'static str) -> ProtocolError {
    InvalidToken.because(cause, "The token is invalid, expired or revoked.")
}
