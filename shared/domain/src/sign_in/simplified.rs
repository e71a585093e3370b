//! The simplified client: an app that collects the password itself. It checks the password
//! alone, starts no single-sign-on session, and has no pages.

use futures_util::try_join;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::accounts::claimant::wrong_credentials;
use crate::base::caller::Caller;
use crate::base::error::ErrorCode::{
    AccessDenied, InvalidClient, InvalidRequest, InvalidScope, UnauthorizedClient,
    UnsupportedResponseType,
};
use crate::base::error::{Error, Outage, ProtocolError};
use crate::base::identifier::Identifier;
use crate::base::params::Params;
use crate::base::revealed::Revealed;
use crate::base::scope::{OPENID, Scopes};
use crate::base::secret::{Secret, from_base64url};
use crate::base::time::Seconds;
use crate::grants::issue::Issue;
use crate::grants::token_hook::TokenChanges;
use crate::grants::{Lapse, dpop};
use crate::model::account::Account;
use crate::model::authentication::{Authentication, Method};
use crate::model::client::{Client, ClientType};
use crate::model::grant::Grant;
use crate::model::organization::Route;
use crate::model::password::Password;
use crate::model::webhook::SignInNote;
use crate::ports::signer::Signer;
use crate::ports::store::{Stored, Write};
use crate::services::client_authentication::{Basic, authenticate};
use crate::services::event::Entry;
use crate::services::provider::Provider;
use crate::sign_in::journey::Run;
use crate::sign_in::lifecycle::{self, Lifecycle};
use crate::sign_in::password_check;
use crate::sign_in::request::{self, AuthorizeResponse};

const DOOR: &str = "simplified";

/// The tokens that a simplified client gets for a password.
#[derive(Debug, Serialize, JsonSchema)]
pub struct SimplifiedTokens {
    /// `bearer` is in lower case, as Strivacity sends it.
    #[schemars(extend("enum" = ["bearer", "DPoP"]))]
    pub token_type: &'static str,
    /// How many seconds the access token lasts; or the ID token, if there is no access token.
    pub expires_in: Seconds,
    /// The scopes that were granted, separated by spaces.
    pub scope: String,
    /// Present if `response_type` has `token`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_token: Option<Revealed>,
    /// Present with the access token, unless the client has refresh tokens off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refresh_token: Option<Revealed>,
    /// Present if `response_type` has `id_token`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub id_token: Option<Revealed>,
    /// The claims of the ID token, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub userinfo: Option<Map<String, Value>>,
}

/// The body of both calls.
struct Login {
    identifier: Identifier,
    password: Password,
    organization: Option<Route>,
}

/// Ends the flow that the authorization request began. After a refusal it can be tried again.
pub async fn authenticate_flow(run: Run<'_>, params: &Params) -> Result<AuthorizeResponse, Error> {
    let login = Login::parse(params)?;
    let requested = run.request().organization.clone();
    if let Some((named, bound)) = login.organization.as_ref().zip(requested.as_ref())
        && !named.is_within(bound)
    {
        let description = "The organization is not within the one that the app asked for.";
        let refusal =
            AccessDenied.because(Lapse::OutsideRequestedOrganization.cause(), description);
        return Ok(run.request().callback.with_error(refusal));
    }
    let organization = login.organization.clone().or(requested);
    let login = Login { organization, ..login };
    if let Err(refusal) = run.request().check_password_is_enough(run.settings(), run.client()) {
        return Ok(run.request().callback.with_error(refusal));
    }
    match login.check(run.client(), &run.lifecycle()).await {
        Ok(account) => run.finish_by_password(account, login.organization).await,
        Err(Error::Refused(error)) => {
            Ok(run.request().callback.with_error(ProtocolError { code: AccessDenied, ..error }))
        }
        Err(outage) => Err(outage),
    }
}

/// The stateless call: a password in, tokens out.
pub async fn issue_tokens(
    provider: &Provider,
    signer: &dyn Signer,
    caller: &Caller,
    dpop: dpop::Sent<'_>,
    basic: Option<&Basic>,
    params: &Params,
) -> Result<SimplifiedTokens, Error> {
    let tenant = async { Ok(provider.tenant().await?) };
    let (tenant, client) = try_join!(tenant, authenticate(provider, basic, params))?;
    if client.kind != ClientType::Simplified {
        return Err(InvalidClient
            .because("client_type", "This endpoint is for simplified clients only.")
            .into());
    }
    let login = Login::parse(params)?;
    let scopes = client.grantable_scopes(Scopes::parse(params.get("scope")?)?)?;
    let (wants_access, wants_id) = response_type(params, &scopes)?;
    request::check_password_is_enough(&tenant.settings, &client, params)?;
    let audiences = client.requested_audiences(params)?;
    let jkt = dpop.key_of(provider, &client).await?;
    let (table, settings, caller) =
        (&provider.table, &tenant.settings, &customer(caller, &client, params)?);
    let lifecycle =
        Lifecycle { provider, settings, client: Some(&client), caller, scopes: Some(&scopes) };
    let account = login.check(&client, &lifecycle).await?;

    let issue = Issue {
        provider,
        table,
        signer,
        tenant: &tenant,
        client: &client,
        now: provider.now(),
        jkt: jkt.as_deref(),
    };
    let authentication = Authentication::new(&account, Method::Password, issue.now);
    let mut grant = Grant::to(&client, authentication, None, scopes.clone())?;
    (grant.organization, grant.nonce) =
        (login.organization, params.get("nonce")?.map(str::to_owned));
    grant.audiences = audiences;
    let signed_in = Entry::sign_in(&grant.authentication, DOOR).account(&account);
    let note = SignInNote::beside(&grant, settings, &account, DOOR, false, issue.now)?;
    let token_type = if jkt.is_some() { "DPoP" } else { "bearer" };
    let tokens = if wants_access {
        let tokens = issue.for_grant(&grant, &account, scopes.clone()).await?;
        let refresh_token = issue.first_refresh_token(&grant)?;
        issue.activate(&mut grant, refresh_token.as_ref());
        signed_in.log();
        let _ =
            table.write(&[Write::put(&grant)?].into_iter().chain(note).collect::<Vec<_>>()).await?;
        SimplifiedTokens {
            token_type,
            expires_in: tokens.expires_in,
            scope: tokens.scopes.to_string(),
            access_token: Some(Revealed(tokens.access_token)),
            refresh_token: refresh_token.map(|token| token.secret().into()),
            id_token: tokens.id_token.filter(|_| wants_id).map(Revealed),
            userinfo: None,
        }
    } else {
        let changes = TokenChanges::ask(&issue, &grant, &account, scopes.clone()).await?;
        signed_in.log();
        // With no grant to store, the note is written while the token is signed.
        let noted = table.write(note.as_slice());
        let (id_token, _) = try_join!(issue.id_token(&grant, &account, &changes), noted)?;
        SimplifiedTokens {
            token_type,
            expires_in: client.lifetimes.id_token,
            scope: issue.rights(&changes.scopes).to_string(),
            access_token: None,
            refresh_token: None,
            id_token: Some(Revealed(id_token)),
            userinfo: None,
        }
    };
    lifecycle.after_login(&account, &grant.authentication).await;
    let userinfo = tokens.id_token.as_ref().map(|token| claims_of(&token.0)).transpose()?;
    Ok(SimplifiedTokens { userinfo, ..tokens })
}

#[deprecated = "use `issue_tokens`"]
pub async fn token(
    provider: &Provider,
    signer: &dyn Signer,
    caller: &Caller,
    dpop: dpop::Sent<'_>,
    basic: Option<&Basic>,
    params: &Params,
) -> Result<Value, Error> {
    Ok(json!(issue_tokens(provider, signer, caller, dpop, basic, params).await?))
}

fn claims_of(id_token: &Secret) -> Result<Map<String, Value>, Outage> {
    let payload = id_token.expose().split('.').nth(1).and_then(from_base64url).unwrap_or_default();
    serde_json::from_slice(&payload).map_err(|error| Outage::new("jwt", error))
}

impl Login {
    fn parse(params: &Params) -> Result<Self, ProtocolError> {
        params.refuse_repeats()?;
        let identifier = Identifier::parse(params.require("identifier")?).ok_or_else(|| {
            InvalidRequest.because(
                "identifier_malformed",
                "The identifier must be an e-mail address or a username.",
            )
        })?;
        let password = Password::parse(params.require("password")?).map_err(|_| {
            InvalidRequest
                .because("password_too_long", "The password is longer than 256 characters.")
        })?;
        Ok(Self { identifier, password, organization: organization(params)? })
    }

    async fn check(
        &self,
        client: &Client,
        lifecycle: &Lifecycle<'_>,
    ) -> Result<Stored<Account>, Error> {
        if !client.interactive_login {
            let description = "Interactive login is turned off for this client.";
            return Err(UnauthorizedClient.because("sign_in_not_allowed", description).into());
        }
        let account = async {
            let claimant = lifecycle.identify(self.identifier.clone()).await?;
            password_check::check_password(lifecycle, &claimant, &self.password).await
        };
        // The portal may show its customers any error, so none says that the password was right.
        let account = account.await.map_err(|error| match error {
            Error::Refused(refusal) if lifecycle::is_from_hook(&refusal) => {
                lifecycle::for_oauth(refusal).into()
            }
            Error::Refused(refusal) if refusal.code == AccessDenied => {
                wrong_credentials(refusal.cause).into()
            }
            other => other,
        })?;
        account.organization_at(client, self.organization.as_ref()).map_err(wrong_credentials)?;
        if client.refuse_second_factor_accounts && account.factors.any() {
            let description = "This account has a second factor, which this client cannot check.";
            return Err(AccessDenied.because("account_has_second_factor", description).into());
        }
        Ok(account)
    }
}

fn organization(params: &Params) -> Result<Option<Route>, ProtocolError> {
    let Some(text) = params.get("organization")? else { return Ok(None) };
    let malformed = || {
        InvalidRequest
            .because("organization_malformed", "The organization must be an object with a route.")
    };
    let object =
        serde_json::from_str::<Value>(text).ok().filter(Value::is_object).ok_or_else(malformed)?;
    match &object["route"] {
        Value::Null => Ok(None),
        Value::String(route) if route.trim().is_empty() => Ok(None),
        route => route
            .as_str()
            .and_then(|route| Route::parse(route).ok())
            .map(Some)
            .ok_or_else(malformed),
    }
}

/// Whether an access token is wanted, and whether an ID token is.
fn response_type(params: &Params, scopes: &Scopes) -> Result<(bool, bool), ProtocolError> {
    let mut words: Vec<&str> = params.require("response_type")?.split_ascii_whitespace().collect();
    words.sort_unstable();
    let (access, id) = match words[..] {
        ["token"] => (true, false),
        ["id_token"] => (false, true),
        ["id_token", "token"] => (true, true),
        _ => {
            let description = "The response_type must be token, id_token, or both.";
            return Err(UnsupportedResponseType.because("response_type_unsupported", description));
        }
    };
    if id && !scopes.contains(OPENID) {
        return Err(InvalidScope.because("openid_missing", "An ID token needs the openid scope."));
    }
    Ok((access, id))
}

/// A portal's server speaks for all its customers. If it has a secret, it is believed when it
/// says where one of them is; and if it does not say, their failures are not added up.
fn customer(caller: &Caller, client: &Client, params: &Params) -> Result<Caller, ProtocolError> {
    if client.is_public() {
        return Ok(caller.clone());
    }
    let address = params.get("ip_address")?.map(|text| text.trim().parse()).transpose();
    let address = address.map_err(|_| {
        InvalidRequest.because("address_malformed", "The ip_address is not an IP address.")
    })?;
    Ok(Caller { address: address.or(caller.address), relayed: address.is_none(), ..caller.clone() })
}
