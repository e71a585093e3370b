//! What is left of an access token's own claims, once what it rests on has been found to stand.

use serde_json::Value;

use super::access_claims::{AccessClaims, Source, WITHHELD_CLAIMS};
use super::rights;
use crate::grants::Lapse;
use crate::model::claims::ORGANIZATION;
use crate::model::client::Client;
use crate::model::client::exchange::{ActLayout, ExchangeSettings};
use crate::model::settings::Settings;

/// `earlier` is what it was exchanged from.
pub(super) fn narrow(
    mut claims: AccessClaims,
    own: &Source,
    earlier: &[Source],
    settings: &Settings,
) -> Result<AccessClaims, Lapse> {
    let (client, account) = (&own.client, own.grant.as_ref().map(|good| &good.account));
    if let (Some(account), Some(asserted)) = (account, claims.other.get(ORGANIZATION))
        && !account.organizations.iter().any(|route| asserted == route.as_str())
    {
        return Err(Lapse::LeftOrganization);
    }
    let issued = claims.scp.clone();
    match client.exchange.as_ref().filter(|_| claims.exchanged_from.is_some()) {
        Some(exchange) => {
            // In the other layout the token's own account is the actor's.
            if let Some(account) = account.filter(|_| exchange.act_layout == ActLayout::Rfc8693) {
                account.place_at(client, None)?;
            }
            let passes_through = |scope: &str| {
                exchange.scopes.is_none()
                    && [own].into_iter().chain(earlier).any(|it| gives(it, scope))
            };
            claims.scp = claims.scp.filter(|scope| adds(exchange, scope) || passes_through(scope));
            claims.aud.retain(|audience| {
                settings.is_own_origin(audience.trim_end_matches('/'))
                    || [own].into_iter().chain(earlier).any(|it| aims_at(&it.client, audience))
            });
        }
        None => {
            claims.scp = claims
                .scp
                .filter(|scope| client.allows_scope(scope) && !client.is_claim_name(scope));
            claims.aud.retain(|audience| *audience == claims.iss || aims_at(client, audience));
        }
    }
    if !issued.is_empty() && claims.scp.is_empty() {
        return Err(Lapse::ScopesWithdrawn);
    }
    if claims.aud.is_empty() {
        return Err(Lapse::AudiencesWithdrawn);
    }
    if let Some(account) = account {
        let withdrawn = issued.filter(|scope| !claims.scp.contains(scope));
        rights::narrow(&mut claims.other, account, settings, &withdrawn);
    }
    claims.scope = claims.scp.to_string();
    Ok(claims)
}

pub(super) fn named_claims(claims: &AccessClaims, own: &Source) -> Vec<String> {
    let Some(good) = own.grant.as_ref().filter(|_| claims.exchanged_from.is_none()) else {
        return Vec::new();
    };
    let withheld = claims.other.get(WITHHELD_CLAIMS).and_then(Value::as_array);
    let is_kept = |scope: &str| !withheld.into_iter().flatten().any(|name| name == scope);
    let as_scopes = good
        .allowed
        .scopes
        .iter()
        .filter(|scope| own.client.is_claim_name(scope) && is_kept(scope));
    as_scopes.map(str::to_owned).chain(good.allowed.claims.userinfo.clone()).collect()
}

/// Whether a token could get `scope` from this source today. Another issuer cannot be asked.
fn gives(source: &Source, scope: &str) -> bool {
    source.grant.as_ref().is_some_and(|good| good.stored.authentication.is_foreign())
        || source
            .client
            .exchange
            .as_ref()
            .map_or_else(|| source.client.allows_scope(scope), |exchange| adds(exchange, scope))
}

fn aims_at(client: &Client, audience: &str) -> bool {
    let by_exchange =
        client.exchange.iter().flat_map(|it| it.audiences.iter().chain(&it.resources));
    client.targets().chain(by_exchange).any(|own| own == audience)
}

/// A script can set any scope.
fn adds(exchange: &ExchangeSettings, scope: &str) -> bool {
    exchange.claim_mapping.is_some()
        || exchange.scopes.as_ref().is_some_and(|list| list.contains(scope))
}
