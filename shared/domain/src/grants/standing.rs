//! What a grant is good for now. Every use of a code, a token or a consent asks here, so whatever
//! has been ended or withdrawn is gone at all of them alike.

use std::sync::Arc;

use futures_util::try_join;

use crate::base::caller::Caller;
use crate::base::error::Outage;
use crate::model::account::{Account, AccountKey};
use crate::model::authentication::Authentication;
use crate::model::client::{Client, ClientId, ClientType, Stamp};
use crate::model::consent::Consent;
use crate::model::grant::Grant;
use crate::model::lapse::Lapse;
use crate::model::second_factor::SecondFactorPolicy;
use crate::model::session::{Ended, Session, SignedIn};
use crate::model::settings::Settings;
use crate::model::upstream::Connections;
use crate::ports::store::{Key, Stored, Table};
use crate::services::event;
use crate::services::provider::Provider;

/// A grant as it is stored, with all that its standing depends on. Its account, and so any token,
/// can be had only through [`Records::good_now`].
pub struct Records {
    pub grant: Stored<Grant>,
    account: Option<Stored<Account>>,
    session_has_ended: bool,
    lacks_consent: bool,
}

/// A grant that is good, and for what.
pub struct Good {
    pub stored: Stored<Grant>,
    /// Less whatever has been taken from the client since. Tokens are made from this.
    pub allowed: Grant,
    pub account: Stored<Account>,
}

impl Records {
    /// One round trip. None if the grant has expired or was revoked.
    pub async fn read(
        table: &Table,
        account: &AccountKey,
        id: &str,
    ) -> Result<Option<Self>, Outage> {
        Self::read_with(table, account, id, None).await
    }

    /// For a code. Withdrawing a consent deletes its grants, but can miss one that is just being made.
    pub async fn read_to_redeem(
        table: &Table,
        account: &AccountKey,
        id: &str,
        client: &Client,
    ) -> Result<Option<Self>, Outage> {
        let asks_consent = client.consent && client.kind != ClientType::Simplified;
        Self::read_with(
            table,
            account,
            id,
            asks_consent.then(|| Consent::key_of(account, &client.id)),
        )
        .await
    }

    /// Makes its account the subject of this request's events.
    pub fn name_in_log(&self) {
        self.account.iter().for_each(|account| event::about_account(account));
    }

    /// `client` is the grant's own, as it is now.
    pub async fn good_now(
        self,
        client: &Client,
        connections: Connections<'_>,
    ) -> Result<Result<Good, Lapse>, Outage> {
        let good = match self.good_but_for_connections(client, connections.settings) {
            Ok(good) => good,
            lapsed => return Ok(lapsed),
        };
        let lapse = connections.lapse_of(&good.stored.authentication, &good.account).await?;
        Ok(lapse.map_or(Ok(good), Err))
    }

    #[deprecated = "use `good_now`, which also knows of deleted and required connections"]
    pub fn good_for(self, client: &Client, settings: &Settings) -> Result<Good, Lapse> {
        self.good_but_for_connections(client, settings)
    }

    fn good_but_for_connections(self, client: &Client, settings: &Settings) -> Result<Good, Lapse> {
        let grant = &self.grant;
        let account = meets_policy(&grant.authentication, self.account, settings, Some(client))?;
        if self.session_has_ended && grant.ends_with_session() {
            return Err(Lapse::SessionEnded);
        }
        if self.lacks_consent && grant.awaits_redemption() {
            return Err(Lapse::ConsentWithdrawn);
        }
        same_client(client, &grant.client, &grant.client_stamp)?;
        account.place_at(client, grant.organization.as_ref())?;
        Ok(Good { allowed: still_allowed(grant, client)?, stored: self.grant, account })
    }

    /// [`Self::good_now`], for a caller that does not know the client, which is returned too.
    pub async fn judge(
        self,
        provider: &Provider,
    ) -> Result<Result<(Good, Arc<Client>), Lapse>, Outage> {
        let (tenant, client) =
            try_join!(provider.tenant(), provider.client(self.grant.client.as_str()))?;
        let Some(client) = client else { return Ok(Err(Lapse::ClientDisabled)) };
        let good = self.good_now(&client, provider.connections(&tenant.settings)).await?;
        Ok(good.map(|good| (good, client)))
    }

    /// Of a grant that was listed, together with the marks of the account's ended sessions.
    pub(super) fn listed(
        grant: Stored<Grant>,
        account: &Stored<Account>,
        ended: &[Stored<Ended>],
    ) -> Self {
        let session_has_ended =
            ended.iter().any(|mark| Some(&mark.session) == grant.session.as_ref());
        Self { grant, account: Some(account.clone()), session_has_ended, lacks_consent: false }
    }

    async fn read_with(
        table: &Table,
        account: &AccountKey,
        id: &str,
        consent: Option<Key>,
    ) -> Result<Option<Self>, Outage> {
        let (grant, owner) = (Grant::key_of(account, id), Account::key_of(account));
        let ended = Grant::session_in(id).map(|session| Ended::key_of(account, session));
        let keys: Vec<Key> =
            [&grant, &owner].into_iter().chain(&ended).chain(&consent).cloned().collect();
        let mut found = table.get_all(&keys).await?;
        let Some(grant) = found.take(&grant)? else { return Ok(None) };
        let session_has_ended = match ended {
            Some(key) => found.take::<Ended>(&key)?.is_some(),
            None => false,
        };
        let lacks_consent = match consent {
            Some(key) => found.take::<Consent>(&key)?.is_none(),
            None => false,
        };
        Ok(Some(Self { grant, account: found.take(&owner)?, session_has_ended, lacks_consent }))
    }
}

/// The account, if a sign-in to the provider itself still counts and is still enough.
pub(crate) async fn sign_in(
    authentication: &Authentication,
    account: Option<Stored<Account>>,
    connections: Connections<'_>,
) -> Result<Result<Stored<Account>, Lapse>, Outage> {
    let account = match meets_policy(authentication, account, connections.settings, None) {
        Ok(account) => account,
        lapsed => return Ok(lapsed),
    };
    Ok(connections.lapse_of(authentication, &account).await?.map_or(Ok(account), Err))
}

fn meets_policy(
    authentication: &Authentication,
    account: Option<Stored<Account>>,
    settings: &Settings,
    client: Option<&Client>,
) -> Result<Stored<Account>, Lapse> {
    let account = authentication.counts_for(account)?;
    let is_enough = authentication.is_foreign()
        || SecondFactorPolicy::of(settings, client).is_met_by(authentication);
    is_enough.then_some(account).ok_or(Lapse::SecondFactorNowRequired)
}

/// The caller's session, for the provider's own pages. A sign-in would ask for a missing factor, but a page cannot.
pub async fn session(
    table: &Table,
    settings: &Settings,
    caller: &Caller,
) -> Result<Option<SignedIn>, Outage> {
    let signed_in = Session::current(table, settings, caller).await?;
    Ok(signed_in
        .filter(|it| SecondFactorPolicy::of(settings, None).is_met_by(&it.session.authentication)))
}

/// What the account has agreed to, if it was to this very client.
pub async fn consent(
    table: &Table,
    account: &AccountKey,
    client: &Client,
) -> Result<Option<Consent>, Outage> {
    let stored = table.get::<Consent>(&Consent::key_of(account, &client.id)).await?;
    Ok(stored
        .map(|it| it.record)
        .filter(|it| same_client(client, &it.client, &it.client_stamp).is_ok()))
}

/// Whether `client` is enabled, and is the one that something was given to.
pub(crate) fn same_client(client: &Client, id: &ClientId, stamp: &Stamp) -> Result<(), Lapse> {
    if !client.enabled {
        return Err(Lapse::ClientDisabled);
    }
    (client.id == *id && client.stamp == *stamp).then_some(()).ok_or(Lapse::ClientReplaced)
}

fn still_allowed(grant: &Grant, client: &Client) -> Result<Grant, Lapse> {
    let mut allowed = grant.clone();
    // Its scopes are an exchange's, and are judged with the token.
    if grant.authentication.is_foreign() {
        return Ok(allowed);
    }
    allowed.scopes = grant.scopes.filter(|scope| client.allows_scope(scope));
    allowed.audiences.retain(|audience| client.targets().any(|own| own == audience));
    for named in [&mut allowed.claims.id_token, &mut allowed.claims.userinfo] {
        named.retain(|claim| client.allows_claim(claim));
    }
    if allowed.scopes.is_empty() {
        return Err(Lapse::ScopesWithdrawn);
    }
    // With none left, a token would be for all of the client's audiences.
    if allowed.audiences.is_empty() && !grant.audiences.is_empty() {
        return Err(Lapse::AudiencesWithdrawn);
    }
    Ok(allowed)
}
