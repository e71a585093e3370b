//! Who calls the organization API, and which organizations someone administers.

use crate::accounts::Actor;
use crate::base::error::ErrorCode::InsufficientScope;
use crate::base::error::{Error, Outage};
use crate::base::reason::Reason;
use crate::base::scope;
use crate::base::secret::Secret;
use crate::grants::access_token::{Active, Genuine};
use crate::model::organization::{Organization, Route};
use crate::model::settings::Settings;
use crate::ports::store::{Paging, Table};
use crate::services::provider::Provider;
use futures_util::try_join;

impl Actor {
    /// As [`Self::of_token`], or by the access token of an app that a person has signed in to.
    pub async fn of_token_or_app(
        provider: &Provider,
        settings: &Settings,
        token: &Secret,
    ) -> Result<Self, Error> {
        match Self::of_token(provider, settings, token).await {
            Err(error) if error.is(Reason::TokenNotFromClientCredentials) => {}
            result => return result,
        }
        let genuine = Genuine::read(provider, token).await?;
        // An API that was sent this token must not be able to use it here.
        let has_no_other_audience = genuine.claims().aud == [genuine.claims().iss.clone()];
        let Active { claims, client, sign_in, .. } = genuine.check(provider).await?;
        // Neither someone who acts for the person, nor an app that nobody vouches for.
        let is_first_hand = claims.exchanged_from.is_none() && !client.is_unchecked();
        let is_for_this = claims.scp.contains(scope::ORGANIZATION) && has_no_other_audience;
        let Some((grant, account)) = sign_in.filter(|_| is_first_hand && is_for_this) else {
            let description = format!(
                "Use a token of the person's own sign-in, with the scope {} and no audience but the issuer.",
                scope::ORGANIZATION
            );
            return Err(InsufficientScope
                .because("organization_scope_missing", description)
                .into());
        };
        let bounds = client.base_organization.iter().chain(&grant.organization).cloned().collect();
        Ok(Self::through_app(account, &grant.authentication, bounds))
    }
}

/// The organizations that a member administers, parents first. Below each, only the first hundred.
pub async fn administered(
    table: &Table,
    settings: &Settings,
    actor: &Actor,
) -> Result<Vec<Organization>, Outage> {
    let Some(account) = &actor.account else { return Ok(Vec::new()) };
    let administers = |route: &Route| account.administers(&settings.roles, route);
    let is_topmost =
        |route: &&Route| administers(route) && !route.parent().is_some_and(|it| administers(&it));
    let mut all = Vec::new();
    for top in account.places().into_iter().filter(is_topmost) {
        let (below, paging) = (Organization::key_of(&format!("{top}/")), Paging::first(100));
        let (own, below) = try_join!(Organization::load(table, top), table.page(below, &paging))?;
        all.extend(own.into_iter().chain(below.items).map(|it| it.record));
    }
    Ok(all)
}
