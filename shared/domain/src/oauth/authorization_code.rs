//! The authorization code grant (RFC 6749 §4.1.3).

use crate::base::error::ErrorCode::InvalidGrant;
use crate::base::error::{Error, ProtocolError};
use crate::base::params::Params;
use crate::base::pkce;
use crate::base::secret::random_id;
use crate::grants::issue::{Issue, Tokens, invalid_grant};
use crate::grants::standing::{Good, Records};
use crate::grants::{Lapse, dpop};
use crate::model::grant::Grant;
use crate::model::ticket::{Kind, Ticket};
use crate::ports::store::{Record, Write, Written};

pub(super) async fn redeem(issue: &Issue<'_>, params: &Params) -> Result<Tokens, Error> {
    let (table, client) = (issue.table, issue.client);
    let (presented, redirect_uri) =
        (params.require_secret("code")?, params.require("redirect_uri")?);
    let ticket = Ticket::parse(Kind::Code, &presented).ok_or_else(|| refuse("code_malformed"))?;
    let records = Records::read_to_redeem(table, &ticket.account, &ticket.item, client).await?;
    let records = records.ok_or_else(|| refuse(Lapse::GrantExpiredOrRevoked.cause()))?;
    records.name_in_log();
    let grant = &records.grant;
    let code = grant.code.as_ref().filter(|code| code.digest == ticket.digest());
    let code = code.ok_or_else(|| refuse("code_unknown"))?;
    if grant.client != client.id {
        return Err(refuse("code_of_another_client").into());
    }
    if !code.redirect_uri.is_same(redirect_uri, client.redirect_match) {
        let description = "The redirect_uri is not the one of the authorization request.";
        return Err(InvalidGrant.because("redirect_uri_differs", description).into());
    }
    // Before the replay check, so that a code found in a log cannot sign its owner out.
    pkce::verify(code.challenge.as_ref(), params.get("code_verifier")?)?;
    spend(issue, records, params).await
}

/// The first tokens of a grant whose code, or device code, was shown.
pub(crate) async fn spend(
    issue: &Issue<'_>,
    records: Records,
    params: &Params,
) -> Result<Tokens, Error> {
    let (table, client) = (issue.table, issue.client);
    dpop::require_key(records.grant.code_key(), issue.jkt)?;
    if !records.grant.awaits_redemption() {
        return Err(replayed(issue, &records.grant).await);
    }
    let good = records.good_now(client, issue.provider.connections(&issue.tenant.settings)).await?;
    let good = good.map_err(|lapse| refuse(lapse.cause()))?;
    let Good { stored: grant, allowed, account } = good;

    // Signed first: if KMS fails, the code is still unspent and the client can try again.
    let allowed = issue.aim(allowed, params)?;
    let tokens = issue.for_grant(&allowed, &account, allowed.scopes.clone()).await?;
    let (request, refresh_token) = (Some(random_id()?), issue.first_refresh_token(&grant)?);
    let mut redeemed = grant.record.clone();
    redeemed.code.iter_mut().for_each(|code| code.redeemed_by.clone_from(&request));
    issue.activate(&mut redeemed, refresh_token.as_ref());

    issue.log(params.value("grant_type").trim());
    if table.write(&[Write::replace(&grant, &redeemed)?]).await? == Written::Conflict {
        let current = Grant::load(table, &grant.authentication.account, &grant.id).await?;
        let current = current.ok_or_else(|| refuse(Lapse::GrantExpiredOrRevoked.cause()))?;
        if current.code.as_ref().is_none_or(|code| code.redeemed_by != request) {
            return Err(replayed(issue, &grant).await);
        }
    }
    Ok(Tokens { refresh_token: refresh_token.map(|token| token.secret().clone()), ..tokens })
}

/// §4.1.2: a code that is used twice has leaked, so all that it gave is revoked.
async fn replayed(issue: &Issue<'_>, grant: &Grant) -> Error {
    match issue.table.delete(grant.key()).await {
        Ok(()) => refuse("code_replayed").into(),
        Err(outage) => outage.into(),
    }
}

fn refuse(cause: &'static str) -> ProtocolError {
    invalid_grant("authorization code", cause)
}
