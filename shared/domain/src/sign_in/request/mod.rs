//! An authorization request, and the order of its checks.

mod device;
mod hints;
mod response;

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::device::Device;
pub(crate) use self::device::{Decision, KEPT, LENGTH, key};
use self::hints::Strength;
pub use self::response::{AuthorizeResponse, Callback, Refusal, ResponseMode};
use crate::base::error::ErrorCode::{
    self, InvalidRequest, UnauthorizedClient, UnsupportedResponseType,
};
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::params::Params;
use crate::base::pkce::CodeChallenge;
use crate::base::reason::Reason;
use crate::base::redirect::RedirectUri;
use crate::base::routes;
use crate::base::scope::Scopes;
use crate::base::secret::{Digest, Secret};
use crate::base::time::{Seconds, Timestamp};
use crate::grants::id_token::IdTokenHint;
use crate::model::account::Account;
use crate::model::authentication::{ACR_BASIC, Authentication};
use crate::model::client::{Client, ClientId, GrantType, Stamp};
use crate::model::grant::{Code, Grant, RequestedClaims};
use crate::model::organization::Route;
use crate::model::second_factor::{Need, SecondFactorPolicy};
use crate::model::settings::Settings;
use crate::model::ticket::{Kind, Ticket};
use crate::services::jwt;
use crate::services::provider::{Provider, Tenant};

/// Only `parse` builds one, so holding it proves that the checks ran.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AuthorizeRequest {
    pub client: ClientId,
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    client_stamp: Stamp,
    pub callback: Callback,
    pub scopes: Scopes,
    pub prompt: Prompt,
    pub login_hint: Option<String>,
    /// The id of the connection to go to, if the person must sign in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upstream: Option<String>,
    /// The account must be in this organization or one below it.
    pub organization: Option<Route>,
    /// Whether the `acr` that it asks for takes a second factor.
    pub multi_factor: bool,
    /// The only `acr` that it accepts, if a stronger sign-in would have another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    acr: Option<String>,
    pub ui_locales: Option<String>,
    /// Present if it is a device that asks.
    pub device: Option<Device>,
    /// RFC 9449 §10.
    pub(crate) dpop_jkt: Option<String>,
    /// The `request_uri` that it came by, if that is spent only when the request is answered.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) request_uri: Option<Digest>,
    claims: RequestedClaims,
    audiences: Vec<String>,
    /// The client's resources when the request came, if they can grow with a policy.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    resources_shown: Option<Vec<String>>,
    nonce: Option<String>,
    challenge: Option<CodeChallenge>,
    max_age: Option<Seconds>,
    /// The only account that may answer, from `id_token_hint` or `claims`.
    subject: Option<String>,
}

/// OpenID Connect Core §3.1.2.1.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Prompt {
    pub none: bool,
    pub login: bool,
    pub consent: bool,
    /// Open on registration (Initiating User Registration via OpenID Connect).
    pub create: bool,
    /// Our own: offer to set up a second factor or a passkey.
    pub enroll: bool,
}

impl AuthorizeRequest {
    pub fn parse(tenant: &Tenant, client: &Client, params: &Params) -> Result<Self, Refusal> {
        let callback = callback(tenant, client, params)?;
        Self::parse_for(callback.clone(), tenant, client, params).map_err(|it| callback.refuse(it))
    }

    /// The client of a request that was stored, if it would still be answered at that URI.
    pub async fn still_trusted(&self, provider: &Provider) -> Result<Arc<Client>, Error> {
        let (tenant, client) =
            (provider.tenant().await?, provider.client(self.client.as_str()).await?);
        let client = client.filter(|it| self.is_of(it)).ok_or_else(disabled)?;
        if self.device.is_none() {
            trusted_uri(&tenant.settings, &client, self.callback.redirect_uri.as_str())?;
        } else if !client.enabled {
            return Err(disabled().into());
        }
        Ok(client)
    }

    /// Whether it was made to this very client, and not to an earlier one of its id.
    pub(crate) fn is_of(&self, client: &Client) -> bool {
        self.client == client.id && self.client_stamp == client.stamp
    }

    /// The APIs that it names, by `audience` or `resource`. One that names none can name any of the
    /// client's resources at the token endpoint.
    pub(crate) fn apis<'a>(&'a self, client: &'a Client) -> &'a [String] {
        match &self.audiences[..] {
            [] => self.resources_shown.as_ref().unwrap_or(&client.resources),
            named => named,
        }
    }

    /// A device's request, which is answered at the provider's own page (RFC 8628 §3.1).
    pub(crate) fn of_device(
        tenant: &Tenant,
        client: &Client,
        params: &Params,
        device: Device,
    ) -> Result<Self, Error> {
        let issuer = tenant.issuer_for(client).clone();
        let redirect_uri = RedirectUri::parse(&issuer.url(routes::DEVICE))
            .map_err(|invalid| Outage::new("issuer", invalid))?;
        let request = Self::read(
            Callback { issuer, redirect_uri, mode: ResponseMode::Query, state: None },
            tenant,
            client,
            params,
        )?;
        // §5.4: the person always sees which app they let in.
        Ok(Self {
            device: Some(device),
            prompt: Prompt { consent: true, ..Prompt::default() },
            ..request
        })
    }

    /// Whether an earlier sign-in can answer this request.
    pub fn accepts(
        &self,
        client: &Client,
        account: &Account,
        earlier: &Authentication,
        now: Timestamp,
    ) -> bool {
        let too_old = |most: Seconds| most == Seconds(0) || now.since(earlier.time) > most;
        !(self.prompt.login || self.prompt.create || self.max_age.is_some_and(too_old))
            && self.is_for(account)
            && account.organization_at(client, self.organization.as_ref()).is_ok()
    }

    pub(crate) fn check_password_is_enough(
        &self,
        settings: &Settings,
        client: &Client,
    ) -> Result<(), ProtocolError> {
        password_is_enough(self.need(settings, client))
    }

    /// Whether the request or a policy insists on a second factor.
    pub(crate) fn need(&self, settings: &Settings, client: &Client) -> Need {
        if self.multi_factor {
            Need::SecondFactor
        } else {
            SecondFactorPolicy::of(settings, Some(client)).into()
        }
    }

    pub fn wants_fresh_sign_in(&self) -> bool {
        self.prompt.login || self.max_age.is_some()
    }

    pub fn is_for(&self, account: &Account) -> bool {
        self.subject.as_ref().is_none_or(|subject| subject == account.id.as_str())
    }

    /// All that the client would learn, as scopes.
    pub fn scopes_for_consent(&self) -> Scopes {
        self.scopes.with(self.claims.scopes())
    }

    /// The grant that answers this request, and its code.
    pub fn grant(
        &self,
        client: &Client,
        authentication: Authentication,
        session: Option<String>,
        now: Timestamp,
    ) -> Result<(Grant, Secret), Outage> {
        // A device stays signed in when the browser that let it in signs out.
        let session = session.filter(|_| self.device.is_none());
        let grant = Grant::to(client, authentication, session, self.scopes.clone())?;
        let code = Ticket::generate(Kind::Code, &grant.authentication.account, &grant.id)?;
        let grant = Grant {
            claims: self.claims.clone(),
            audiences: self.audiences.clone(),
            resources_shown: self.resources_shown.clone(),
            organization: self.organization.clone(),
            nonce: self.nonce.clone(),
            acr: self.acr.clone(),
            code: Some(Code {
                digest: self.device.as_ref().map_or_else(|| code.digest(), |it| it.digest.clone()),
                redirect_uri: self.callback.redirect_uri.clone(),
                challenge: self.challenge.clone(),
                jkt: self.dpop_jkt.clone(),
                redeemed_by: None,
            }),
            // Until it is redeemed, the grant lives exactly as long as its code.
            expires_at: now + client.code_lifetime(),
            ..grant
        };
        Ok((grant, code.secret().clone()))
    }

    fn parse_for(
        callback: Callback,
        tenant: &Tenant,
        client: &Client,
        params: &Params,
    ) -> Result<Self, ProtocolError> {
        params.refuse_repeats()?;
        params.get("state")?;
        check_response(&callback, client, params)?;
        let request = Self::read(callback, tenant, client, params)?;
        Ok(Self { challenge: CodeChallenge::parse(params, client.needs_pkce())?, ..request })
    }

    fn read(
        callback: Callback,
        tenant: &Tenant,
        client: &Client,
        params: &Params,
    ) -> Result<Self, ProtocolError> {
        let claims = claims_parameter(params)?;
        let hinted = IdTokenHint::parse(tenant, params)?.map(|hint| hint.sub);
        let named = claims.pointer("/id_token/sub/value").and_then(Value::as_str);
        if hinted.as_deref().zip(named).is_some_and(|(hinted, named)| hinted != named) {
            let description = "The id_token_hint and the claims name different accounts.";
            return Err(InvalidRequest.because("subjects_differ", description));
        }
        let (login_hint, organization) = hints::who(params)?;
        let (strength, audiences) =
            (hints::strength(params, &claims)?, client.requested_audiences(params)?);
        Ok(Self {
            client: client.id.clone(),
            client_stamp: client.stamp.clone(),
            callback,
            scopes: client.grantable_scopes(Scopes::parse(params.get("scope")?)?)?,
            challenge: None,
            prompt: Prompt::parse(params.get("prompt")?)?,
            max_age: max_age(params)?,
            resources_shown: (client.registered.is_some() && audiences.is_empty())
                .then(|| client.resources.clone()),
            audiences,
            login_hint,
            upstream: params.get("upstream")?.map(str::to_owned),
            organization,
            multi_factor: strength == Strength::MultiFactor,
            acr: (strength == Strength::ExactlyBasic).then(|| ACR_BASIC.to_owned()),
            nonce: params.get("nonce")?.map(str::to_owned),
            subject: hinted.or(named.map(str::to_owned)),
            claims: RequestedClaims::pick(&claims, client),
            ui_locales: params.get("ui_locales")?.map(str::to_owned),
            device: None,
            request_uri: None,
            dpop_jkt: params.get("dpop_jkt")?.map(str::to_owned),
        })
    }
}

impl Prompt {
    fn parse(text: Option<&str>) -> Result<Self, ProtocolError> {
        let mut prompt = Self::default();
        let words = text.unwrap_or_default().split_ascii_whitespace();
        for word in words.clone() {
            match word {
                "none" => prompt.none = true,
                // There is one account to a session, so choosing one means signing in.
                "login" | "select_account" => prompt.login = true,
                "consent" => prompt.consent = true,
                "create" => prompt.create = true,
                "enroll" => prompt.enroll = true,
                _ => {
                    let description = "The prompt must be none, login, consent, select_account, create or enroll.";
                    return Err(InvalidRequest.because("prompt_unknown", description));
                }
            }
        }
        if prompt.none && words.into_iter().any(|word| word != "none") {
            let description = "The prompt none cannot be combined with another.";
            return Err(InvalidRequest.because("prompt_contradictory", description));
        }
        Ok(prompt)
    }
}

/// Whatever is refused here gets a page, never a redirect.
fn callback(tenant: &Tenant, client: &Client, params: &Params) -> Result<Callback, ProtocolError> {
    let redirect_uri =
        params.require("redirect_uri").and_then(|uri| trusted_uri(&tenant.settings, client, uri));
    // Core §6: the real redirect URI could be inside, so the outer one is not the whole fault.
    let redirect_uri = redirect_uri.map_err(|error| match params.has("request") {
        true => ErrorCode::RequestNotSupported.because(
            "parameter_unsupported",
            "The request parameter is not supported, and there is no redirect_uri outside it that this app registered.",
        ),
        false => error,
    })?;
    // A request object is refused, and is read only so that the refusal arrives as it is expected.
    let inner = jwt::peek(params.get("request").ok().flatten().unwrap_or_default(), 1);
    let either = |name| params.get(name).ok().flatten().or(inner[name].as_str());
    Ok(Callback {
        issuer: tenant.issuer_for(client).clone(),
        mode: ResponseMode::parse(either("response_mode"), client, &redirect_uri)
            .unwrap_or_default(),
        state: either("state").map(str::to_owned),
        redirect_uri,
    })
}

fn trusted_uri(
    settings: &Settings,
    client: &Client,
    requested: &str,
) -> Result<RedirectUri, ProtocolError> {
    if !client.enabled {
        return Err(disabled());
    }
    RedirectUri::find(&client.redirect_uris, requested, client.redirect_match)
        .filter(|uri| client.may_redirect_to(uri, settings))
        .ok_or_else(|| {
            let description = "The redirect_uri is not one that this app registered.";
            InvalidRequest.because("redirect_uri_unregistered", description)
        })
}

fn disabled() -> ProtocolError {
    UnauthorizedClient.for_reason(Reason::ClientDisabled, "This app is disabled.")
}

fn unsupported_feature(params: &Params) -> Option<ProtocolError> {
    let features = [
        ("request", ErrorCode::RequestNotSupported),
        ("request_uri", ErrorCode::RequestUriNotSupported),
        ("registration", ErrorCode::RegistrationNotSupported),
    ];
    let (name, code) = features.into_iter().find(|(name, _)| params.has(name))?;
    Some(code.because("parameter_unsupported", format!("The {name} parameter is not supported.")))
}

fn check_response(
    callback: &Callback,
    client: &Client,
    params: &Params,
) -> Result<(), ProtocolError> {
    if let Some(error) = unsupported_feature(params) {
        return Err(error);
    }
    if params.require("response_type")?.trim() != "code" {
        let description = "The response_type must be code.";
        return Err(UnsupportedResponseType.because("response_type_unsupported", description));
    }
    ResponseMode::parse(params.get("response_mode")?, client, &callback.redirect_uri)?;
    if !client.allows_grant(GrantType::AuthorizationCode) || !client.interactive_login {
        let description = "This client may not sign people in.";
        return Err(UnauthorizedClient.because("sign_in_not_allowed", description));
    }
    Ok(())
}

fn max_age(params: &Params) -> Result<Option<Seconds>, ProtocolError> {
    let seconds = params.get("max_age")?.map(|text| text.trim().parse().map(Seconds));
    seconds.transpose().map_err(|_| {
        InvalidRequest
            .because("max_age_malformed", "The max_age must be a whole number of seconds.")
    })
}

/// Core §5.5.
fn claims_parameter(params: &Params) -> Result<Value, ProtocolError> {
    let Some(text) = params.get("claims")? else { return Ok(Value::Null) };
    serde_json::from_str(text).ok().filter(Value::is_object).ok_or_else(|| {
        InvalidRequest.because("claims_malformed", "The claims parameter must be a JSON object.")
    })
}

/// For the simplified client, which can ask for nothing more: a demand is met or refused, never dropped.
pub(crate) fn check_password_is_enough(
    settings: &Settings,
    client: &Client,
    params: &Params,
) -> Result<(), ProtocolError> {
    password_is_enough(match hints::strength(params, &claims_parameter(params)?)? {
        Strength::MultiFactor => Need::SecondFactor,
        Strength::Any | Strength::ExactlyBasic => {
            SecondFactorPolicy::of(settings, Some(client)).into()
        }
    })
}

fn password_is_enough(need: Need) -> Result<(), ProtocolError> {
    let description = "This sign-in needs a second factor, which a simplified client cannot check.";
    match need {
        Need::Usual => Ok(()),
        Need::SecondFactor => {
            Err(ErrorCode::AccessDenied.for_reason(Reason::SecondFactorRequired, description))
        }
    }
}
