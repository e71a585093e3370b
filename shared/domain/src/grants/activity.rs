//! Where an account is signed in and what it has agreed to, for its owner or an administrator.

use futures_util::try_join;
use schemars::JsonSchema;
use serde::Serialize;

use super::standing::{self, Records};
use crate::accounts::Accounts;
use crate::base::error::{self, Error, Outage};
use crate::base::time::Timestamp;
use crate::grants::api_session::ApiSession;
use crate::model::account::Account;
use crate::model::authentication::Authentication;
use crate::model::client::ClientId;
use crate::model::consent::Consent;
use crate::model::grant::Grant;
use crate::model::session::{Ended, Session};
use crate::ports::store::{Key, MAX_PAGE_SIZE, Paging, Range, Record, Stored, Table};
use crate::services::provider::Provider;

/// Of each kind. Signing out everywhere also ends those that are not shown.
const MAX_SHOWN: usize = 200;
/// Dead ones stay in the table until they expire, and are read past, up to 10,000 of each kind.
const MAX_PAGES: usize = 20;

/// A place where an account is signed in.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SignIn {
    /// The id by which to end it.
    pub id: String,
    /// What holds it.
    pub kind: Kind,
    /// The client, if `kind` is `app`.
    pub client: Option<ClientId>,
    /// That client's name.
    pub client_name: Option<String>,
    /// The browser's `User-Agent`, if `kind` is `browser`.
    pub user_agent: Option<String>,
    /// That browser's IP address.
    pub address: Option<String>,
    /// When the account signed in.
    pub signed_in_at: Timestamp,
}

/// What holds a sign-in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "SignInKind")]
pub enum Kind {
    /// A browser's session.
    Browser,
    /// The tokens of the account API.
    Api,
    /// The tokens of one client.
    App,
}

impl SignIn {
    fn new(kind: Kind, id: &str, authentication: &Authentication) -> Self {
        let (id, signed_in_at) = (format!("{}.{id}", kind.item()), authentication.time);
        Self {
            id,
            kind,
            client: None,
            client_name: None,
            user_agent: None,
            address: None,
            signed_in_at,
        }
    }
}

impl Kind {
    /// The kind of item that holds one.
    fn item(self) -> &'static str {
        match self {
            Self::Browser => "session",
            Self::Api => "bearer",
            Self::App => "grant",
        }
    }
}

/// Those that are good now, newest first.
pub async fn sign_ins(provider: &Provider, account: &Account) -> Result<Vec<SignIn>, Outage> {
    let (table, tenant) = (&provider.table, provider.tenant().await?);
    let (settings, stored) =
        (&tenant.settings, &Stored { record: account.clone(), revision: String::new() });
    let ended =
        &table.list::<Ended>(&Range::under(Ended::key_of(&account.account_key(), ""))).await?;
    let browser = |Stored { record: session, .. }: Stored<Session>| async move {
        let is_live = session.authentication.check(Some(stored.clone())).is_ok()
            && session.authentication.is_within(settings.session_ttl, table.now());
        let sign_in = SignIn::new(Kind::Browser, &session.id, &session.authentication);
        Ok(is_live.then_some(SignIn {
            user_agent: session.user_agent,
            address: session.address,
            ..sign_in
        }))
    };
    let api = |session: Stored<ApiSession>| async move {
        let (account, connections) = (Some(stored.clone()), provider.connections(settings));
        let live = standing::sign_in(&session.authentication, account, connections).await?.ok();
        Ok(live.map(|_| SignIn::new(Kind::Api, &session.id, &session.authentication)))
    };
    let app = |grant: Stored<Grant>| async move {
        // Checked first, as it needs no client and is how most grants die.
        if grant.awaits_redemption() || grant.authentication.stamp != account.stamp {
            return Ok(None);
        }
        Ok(Records::listed(grant, stored, ended).judge(provider).await?.ok().map(
            |(good, client)| SignIn {
                client: Some(client.id.clone()),
                client_name: Some(client.listed_name()),
                ..SignIn::new(Kind::App, &good.stored.id, &good.stored.authentication)
            },
        ))
    };
    let (browsers, apis, apps) = try_join!(
        live(table, account, Kind::Browser.item(), browser),
        live(table, account, Kind::Api.item(), api),
        live(table, account, Kind::App.item(), app)
    )?;
    let mut all = [browsers, apis, apps].concat();
    all.sort_by_key(|it| std::cmp::Reverse(it.signed_in_at));
    Ok(all)
}

/// Ends one of [`sign_ins`].
pub async fn end(provider: &Provider, account: &Account, id: &str) -> Result<(), Error> {
    let (item, id) =
        id.split_once('.').filter(|(_, id)| (1..=64).contains(&id.len())).unwrap_or_default();
    let key = account.account_key();
    match [Kind::Browser, Kind::Api, Kind::App].into_iter().find(|kind| kind.item() == item) {
        Some(Kind::Browser) => Accounts::of(provider).end_session(&key, id).await?,
        Some(kind) => provider.table.delete(Key::new(kind.item(), key.as_str(), id)).await?,
        None => return Err(error::not_found("session").into()),
    }
    Ok(())
}

/// Those whose client is still there, and is the one that they were given to.
pub async fn consents(provider: &Provider, account: &Account) -> Result<Vec<Consent>, Outage> {
    let keep = |consent: Stored<Consent>| async move {
        let client = provider.client(consent.client.as_str()).await?;
        Ok(client.filter(|it| it.stamp == consent.client_stamp).map(|_| consent.record))
    };
    live(&provider.table, account, "consent", keep).await
}

/// The client's tokens end with it.
pub async fn withdraw_consent(
    table: &Table,
    account: &Account,
    client: &ClientId,
) -> Result<(), Outage> {
    let key = account.account_key();
    let end_grants = async || {
        let grants = Grant::list(table, &key, "").await?;
        table
            .delete_all(
                grants.iter().filter(|it| it.client == *client).map(|it| it.key()).collect(),
            )
            .await
    };
    // Before, so that after an outage the consent is still there to withdraw. After, for a code
    // that was redeemed in between.
    end_grants().await?;
    table.delete(Consent::key_of(&key, client)).await?;
    end_grants().await
}

/// What `keep` makes of an account's items of one kind.
async fn live<R: Record, T, Kept: Future<Output = Result<Option<T>, Outage>>>(
    table: &Table,
    account: &Account,
    kind: &str,
    keep: impl Fn(Stored<R>) -> Kept,
) -> Result<Vec<T>, Outage> {
    let (partition, mut paging, mut kept) = (
        Key::new(kind, account.account_key().as_str(), ""),
        Paging::first(MAX_PAGE_SIZE),
        Vec::new(),
    );
    for _ in 0..MAX_PAGES {
        let page = table.page(partition.clone(), &paging).await?;
        for item in page.items {
            kept.extend(keep(item).await?);
        }
        paging.after = page.next;
        if paging.after.is_none() || kept.len() >= MAX_SHOWN {
            break;
        }
    }
    kept.truncate(MAX_SHOWN);
    Ok(kept)
}
