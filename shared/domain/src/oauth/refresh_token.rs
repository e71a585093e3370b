//! The refresh token grant (RFC 6749 §6).

use crate::base::error::ErrorCode::InvalidScope;
use crate::base::error::{Error, ProtocolError};
use crate::base::params::Params;
use crate::base::scope::Scopes;
use crate::grants::issue::{Issue, Tokens, invalid_grant};
use crate::grants::standing::{Good, Records};
use crate::grants::{Lapse, dpop};
use crate::model::grant::{Grant, Standing};
use crate::model::ticket::{Kind, Ticket};
use crate::ports::store::Record;

pub(super) async fn refresh(issue: &Issue<'_>, params: &Params) -> Result<Tokens, Error> {
    let (table, client) = (issue.table, issue.client);
    let presented = Ticket::parse(Kind::RefreshToken, &params.require_secret("refresh_token")?);
    let presented = presented.ok_or_else(|| refuse("refresh_token_malformed"))?;
    let records = Records::read(table, &presented.account, &presented.item).await?;
    let records = records.ok_or_else(|| lapsed(Lapse::GrantExpiredOrRevoked))?;
    let grant = &records.grant;
    if grant.client != client.id {
        return Err(refuse("refresh_token_of_another_client").into());
    }
    records.name_in_log();
    let (standing, has_key) =
        (standing(issue, grant, &presented), dpop::require_key(grant.jkt.as_deref(), issue.jkt));
    // A thief without the key cannot end the grant; its owner can end one that a thief has bound.
    if standing == Standing::Reused && (has_key.is_ok() || grant.bound_late) {
        table.delete(grant.key()).await?;
    }
    has_key?;
    require_live(standing)?;
    let good = records.good_now(client, issue.provider.connections(&issue.tenant.settings)).await?;
    let Good { stored: grant, allowed, account } = good.map_err(lapsed)?;
    let scopes = narrow(&grant, &allowed, params)?;
    let allowed = issue.aim(allowed, params)?;

    // Signed first: if KMS fails, nothing has been rotated.
    let tokens = issue.for_grant(&allowed, &account, scopes).await?;
    let successor = client.rotates_refresh_tokens().then(|| presented.successor()).transpose()?;
    let record_use = |grant: Option<&Grant>| {
        let mut grant = grant.ok_or_else(|| lapsed(Lapse::GrantExpiredOrRevoked))?.clone();
        require_live(self::standing(issue, &grant, &presented))?;
        dpop::require_key(grant.jkt.as_deref(), issue.jkt)?;
        if grant.jkt.is_none()
            && let Some(jkt) = issue.refresh_token_key()
        {
            (grant.jkt, grant.bound_late) = (Some(jkt), true);
        }
        if let Some(refresh) = &mut grant.refresh {
            match &successor {
                Some(next) => refresh.rotate(&presented, next, &client.lifetimes, issue.now),
                None => refresh.slide(&presented, &client.lifetimes, issue.now),
            }
        }
        issue.extend(&mut grant);
        Ok::<_, Error>(Some(grant))
    };
    issue.log("refresh_token");
    table.update(&grant.key(), Some(grant), record_use).await?;
    // Sent even when unchanged, because mobile SDKs replace their whole set of tokens.
    let refresh_token = successor.as_ref().unwrap_or(&presented).secret().clone();
    Ok(Tokens { refresh_token: Some(refresh_token), ..tokens })
}

fn standing(issue: &Issue<'_>, grant: &Grant, token: &Ticket) -> Standing {
    let refresh = grant.refresh.as_ref();
    refresh.map_or(Standing::Foreign, |it| it.standing(token, &issue.client.lifetimes, issue.now))
}

fn require_live(standing: Standing) -> Result<(), ProtocolError> {
    match standing {
        Standing::Live { .. } => Ok(()),
        Standing::Expired => Err(refuse("refresh_token_expired")),
        Standing::Reused => Err(refuse("refresh_token_reused")),
        Standing::Foreign => Err(refuse("refresh_token_unknown")),
    }
}

/// The grant keeps its scopes; only this response is narrowed.
fn narrow(grant: &Grant, allowed: &Grant, params: &Params) -> Result<Scopes, ProtocolError> {
    let scopes = Scopes::parse(params.get("scope")?)?.unwrap_or_else(|| grant.scopes.clone());
    if !grant.scopes.covers(&scopes) {
        let description = "A refresh cannot add to the scopes that were granted.";
        return Err(InvalidScope.because("scope_widened", description));
    }
    Some(scopes.filter(|scope| allowed.scopes.contains(scope)))
        .filter(|it| !it.is_empty())
        .ok_or_else(|| lapsed(Lapse::ScopesWithdrawn))
}

fn lapsed(lapse: Lapse) -> ProtocolError {
    refuse(lapse.cause())
}

fn refuse(cause: &'static str) -> ProtocolError {
    invalid_grant("refresh token", cause)
}
