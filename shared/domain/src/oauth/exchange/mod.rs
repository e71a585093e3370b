//! Token exchange (RFC 8693).

mod acting;
mod foreign;
mod lineage;
mod party;
mod target;

use futures_util::future::{OptionFuture, join};
use futures_util::try_join;
use serde_json::{Map, Value, json};

use self::acting::Acting;
use self::lineage::Lineage;
use self::party::Party;
use crate::base::error::ErrorCode::{InvalidRequest, UnauthorizedClient};
use crate::base::error::{Error, ProtocolError};
use crate::base::level::Level;
use crate::base::params::Params;
use crate::base::scope::Scopes;
use crate::base::secret::Secret;
use crate::grants::access_token::AccessClaims;
use crate::grants::issue::{Issue, Tokens};
use crate::model::client::exchange::{ExchangeSettings, Role};
use crate::ports::script::{Answer, Failure, Script};
use crate::services::event::{self, Entry};
use crate::services::provider::Provider;
use crate::services::script::{self, arguments};

pub const GRANT_TYPE: &str = "urn:ietf:params:oauth:grant-type:token-exchange";
/// §3. The only type that is taken or issued.
pub const ACCESS_TOKEN: &str = "urn:ietf:params:oauth:token-type:access_token";

/// All that checking a subject or actor token takes.
struct Exchange<'a> {
    provider: &'a Provider,

    issue: &'a Issue<'a>,
    settings: &'a ExchangeSettings,
}

pub(crate) async fn grant(
    provider: &Provider,

    issue: &Issue<'_>,
    params: &Params,
) -> Result<Tokens, Error> {
    let settings = issue.client.exchange.as_ref().ok_or_else(|| {
        UnauthorizedClient.because("grant_type_not_allowed", "This client cannot exchange tokens.")
    })?;
    let request = Request::parse(params, settings)?;
    let exchange = Exchange { provider, issue, settings };
    // Both at once, but the subject's verdict first, so that a request always gets the same one.
    let actor = request.actor_token.as_ref().map(|it| Party::verify(&exchange, Role::Actor, it));
    let subject = Party::verify(&exchange, Role::Subject, &request.subject_token);
    let (subject, actor) = join(subject, OptionFuture::from(actor)).await;
    let (subject, actor) = (subject?, actor.transpose()?);
    subject.account.iter().for_each(event::about_account);
    let acting = Acting::decide(&exchange, &subject, actor.as_ref()).await?;

    let mut scopes = target::scopes(settings, &subject, request.scopes.clone())?;
    let mut other = subject.forwarded(&settings.forward_claims);
    other.extend(acting.claims());
    script::claims::check_size(&other).map_err(|_| {
        let description = "The subject_token has too many claims, or too long a chain of actors.";
        InvalidRequest.because("claims_too_large", description)
    })?;
    let rights = acting.add_rights(&scopes, &mut other);
    if let Some(script) = &settings.claim_mapping {
        let input = json!({
            "request_body": arguments::request_body(params),
            "requested_scopes": scopes,
            "account": subject.account.as_ref().map(arguments::account),
            "subject_claims": subject.claims,
            "actor_claims": actor.as_ref().map(|actor| &actor.claims),
            "application": arguments::application(issue.client),
        });
        scopes =
            map_claims(provider, script, &request, &input, &mut other).await?.unwrap_or(scopes);
    }

    rights.mark(&mut other);

    let audiences = target::audiences(issue.client, settings, &subject, request.targets);
    let mut claims =
        AccessClaims { other, ..issue.access_claims(acting.sub(), &scopes, &audiences)? };
    let lineage = Lineage::trace(issue, &acting, &mut claims)?;
    record(&acting, &claims);
    let (tokens, ()) = try_join!(issue.access_token(claims), lineage.keep(issue.table))?;
    Ok(tokens)
}

/// §2.1, checked as far as it can be without reading either token.
struct Request {
    subject_token: Secret,
    actor_token: Option<Secret>,
    scopes: Option<Scopes>,
    /// The audiences and resources that were asked for, all of them allowed.
    targets: Vec<String>,
}

impl Request {
    fn parse(params: &Params, settings: &ExchangeSettings) -> Result<Self, ProtocolError> {
        let subject_token = token(params, "subject_token", "subject_token_type")?;
        let has_actor = params.has("actor_token") || params.has("actor_token_type");
        let actor_token =
            has_actor.then(|| token(params, "actor_token", "actor_token_type")).transpose()?;
        if params.has("requested_token_type") {
            require_access_token(params, "requested_token_type")?;
        }
        let (scopes, targets) =
            (Scopes::parse(params.get("scope")?)?, target::requested(settings, params)?);
        Ok(Self { subject_token, actor_token, scopes, targets })
    }
}

fn token(params: &Params, name: &'static str, kind: &'static str) -> Result<Secret, ProtocolError> {
    let token = params.require_secret(name)?;
    require_access_token(params, kind).map(|()| token)
}

fn require_access_token(params: &Params, name: &'static str) -> Result<(), ProtocolError> {
    if params.require(name)?.trim() == ACCESS_TOKEN {
        return Ok(());
    }
    let description = format!("The {name} must be {ACCESS_TOKEN}.");
    Err(InvalidRequest.because("token_type_unsupported", description))
}

/// Lets the client's script change `claims`. Returns its scopes, if it overrides them.
async fn map_claims(
    provider: &Provider,
    script: &Script,
    request: &Request,
    input: &Value,
    claims: &mut Map<String, Value>,
) -> Result<Option<Scopes>, Error> {
    let tokens = request.actor_token.iter().chain([&request.subject_token]);
    let hidden: Vec<_> = tokens.map(Secret::expose).collect();
    let mapping = match script::run(provider, script, input, &hidden).await? {
        Answer::ClaimMapping(mapping) => mapping,
        other => return Err(script.failed(other.unexpected("a ClaimMapping")).into()),
    };
    script::claims::apply(
        script,
        mapping.claims.into_iter().chain(mapping.access_claims).collect(),
        claims,
    );
    script::claims::check_size(claims).map_err(|why| script.failed(Failure::new(why)))?;
    Ok(mapping.scopes)
}

/// Before signing, so that no token exists that the log does not know of.
fn record(acting: &Acting<'_>, claims: &AccessClaims) {
    let actor = acting.actor_party();
    Entry::of(Level::Info, event::Kind::TokenExchange)
        .with("kind", acting.kind().as_str())
        .with("subject", &acting.subject.id)
        .with("subject_issuer", &acting.subject.issuer)
        .with("actor", actor.map_or(claims.client_id.as_str(), |actor| &actor.id))
        .with("actor_issuer", actor.map(|actor| &actor.issuer))
        .with("audience", claims.aud.join(" "))
        .with("scope", &claims.scope)
        .with("jti", &claims.jti)
        .log();
}
