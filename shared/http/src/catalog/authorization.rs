//! Authorization requests (RFC 6749 §4.1.1, OpenID Connect Core §3.1.2.1, RFC 9126).

use postern_domain::base::time::Seconds;
use postern_domain::oauth::authorize::PushedRequest;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::DPOP;
use super::client_credentials::{AS_A_CLIENT, ClientCredentials};
use crate::openapi::{Created, Endpoint, Header, Json, NonJson, Nothing, Scheme};

const TO_A_BROWSER_OR_SDK: &[NonJson] = &[NonJson::Page, NonJson::PlainUrl, NonJson::Redirect];

/// Begin a sign-in.
///
/// Send the browser here. It is redirected to the hosted pages, and at last to `redirect_uri` with
/// `code` or `error`, and with `state` and `iss`. A journey client gets the next URL, and a
/// simplified client gets JSON and a cookie.
#[derive(JsonSchema)]
pub struct Authorize;

impl Endpoint for Authorize {
    const ROUTE: &'static str = "GET /oauth2/auth";
    const SECURITY: Option<&'static [Scheme]> = Some(&[]);
    const NON_JSON: &'static [NonJson] = TO_A_BROWSER_OR_SDK;
    type Query = AuthorizationRequest;
    type Body = Nothing;
    type Answer = Json<SimplifiedFlow>;
}

/// Begin a sign-in, with the parameters in the body.
///
/// It answers as `GET /oauth2/auth` does.
#[derive(JsonSchema)]
pub struct AuthorizeByPost;

impl Endpoint for AuthorizeByPost {
    const ROUTE: &'static str = "POST /oauth2/auth";
    const SECURITY: Option<&'static [Scheme]> = Some(&[]);
    const NON_JSON: &'static [NonJson] = TO_A_BROWSER_OR_SDK;
    type Query = Nothing;
    type Body = AuthorizationRequest;
    type Answer = Json<SimplifiedFlow>;
}

/// Authorize a client for an account that has signed in by the account API.
///
/// With an API bearer token, the answer has the URL to go to next. Without one, it answers as `GET
/// /oauth2/auth` does.
#[derive(JsonSchema)]
pub struct AuthorizeSignedIn;

impl Endpoint for AuthorizeSignedIn {
    const ROUTE: &'static str = "GET /oauth/authorize";
    const SECURITY: Option<&'static [Scheme]> = Some(&[Scheme::ApiToken, Scheme::Anonymous]);
    const REFUSALS: &'static [u16] = &[401, 403];
    const NON_JSON: &'static [NonJson] = TO_A_BROWSER_OR_SDK;
    type Query = AuthorizationRequest;
    type Body = Nothing;
    type Answer = Json<AuthorizationAnswer>;
}

/// Authorize a client for a signed-in account, with the parameters in the body.
///
/// It answers as `GET /oauth/authorize` does.
#[derive(JsonSchema)]
pub struct AuthorizeSignedInByPost;

impl Endpoint for AuthorizeSignedInByPost {
    const ROUTE: &'static str = "POST /oauth/authorize";
    const SECURITY: Option<&'static [Scheme]> = Some(&[Scheme::ApiToken, Scheme::Anonymous]);
    const REFUSALS: &'static [u16] = &[401, 403];
    const NON_JSON: &'static [NonJson] = TO_A_BROWSER_OR_SDK;
    type Query = Nothing;
    type Body = AuthorizationRequest;
    type Answer = Json<AuthorizationAnswer>;
}

/// Push an authorization request.
///
/// The provider checks the request and keeps it. Then send the browser to the authorization
/// endpoint with only `client_id` and `request_uri` (RFC 9126).
#[derive(JsonSchema)]
pub struct PushAuthorizationRequest;

impl Endpoint for PushAuthorizationRequest {
    const ROUTE: &'static str = "POST /oauth2/par";
    const SECURITY: Option<&'static [Scheme]> = AS_A_CLIENT;
    const HEADERS: &'static [Header] = &[DPOP];
    const REFUSALS: &'static [u16] = &[401];
    type Query = Nothing;
    type Body = RequestToPush;
    type Answer = Created<PushedRequest>;
}

/// An authorization request. Unless it has `request_uri`, it needs `response_type` and
/// `redirect_uri`.
#[derive(Deserialize, JsonSchema)]
pub struct AuthorizationRequest {
    /// The client that asks.
    #[schemars(example = &"web")]
    pub client_id: String,
    /// The answer to a pushed request, which stands for all the other parameters.
    pub request_uri: Option<String>,
    /// For a journey client, the SDK that is calling. It shortens the chain of redirects to one.
    #[schemars(extend("examples" = ["web", "android", "ios"]))]
    pub sdk: Option<String>,
    #[serde(flatten)]
    pub response: ResponseParameters,
    #[serde(flatten)]
    pub sign_in: SignInParameters,
}

/// An authorization request, from a client that authenticates. It needs `response_type` and
/// `redirect_uri`.
#[derive(JsonSchema)]
#[schemars(extend("required" = ["response_type", "redirect_uri"], "examples" = [{
    "response_type": "code", "redirect_uri": "https://app.example.com/callback", "scope": "openid email",
}]))]
pub struct RequestToPush {
    #[serde(flatten)]
    pub client: ClientCredentials,
    #[serde(flatten)]
    pub response: ResponseParameters,
    #[serde(flatten)]
    pub sign_in: SignInParameters,
}

// Where the code goes, and how it is protected.
#[derive(Deserialize, JsonSchema)]
pub struct ResponseParameters {
    /// Only the code flow is offered.
    #[schemars(extend("enum" = ["code", null]))]
    pub response_type: Option<String>,
    /// One of the client's redirect URIs. A plain-HTTP loopback URI may have any port.
    #[schemars(example = &"https://app.example.com/callback")]
    pub redirect_uri: Option<String>,
    /// How the answer reaches `redirect_uri`. Without it, `query`.
    #[schemars(extend("enum" = ["query", "fragment", "form_post", "web_message", null]))]
    pub response_mode: Option<String>,
    /// Any text. It comes back with the answer.
    pub state: Option<String>,
    /// The PKCE challenge (RFC 7636). Public and journey clients must send one.
    pub code_challenge: Option<String>,
    /// Required with `code_challenge`.
    #[schemars(extend("enum" = ["S256", null]))]
    pub code_challenge_method: Option<String>,
}

// Who is to sign in, how, and for what.
#[derive(Deserialize, JsonSchema)]
pub struct SignInParameters {
    #[serde(flatten)]
    pub tokens: TokenParameters,
    /// Any of `none`, `login`, `consent`, `select_account`, `create` and `enroll`, separated by
    /// spaces. `create` opens on sign-up, and `enroll` offers to set up a second factor.
    pub prompt: Option<String>,
    /// The age in seconds of the oldest sign-in that will do.
    pub max_age: Option<u64>,
    /// An e-mail address or a username, to fill in the first page.
    pub login_hint: Option<String>,
    /// The id of a connection. Someone who must sign in is sent straight to it.
    pub upstream: Option<String>,
    /// An ID token, which may have expired. Only its account may answer.
    pub id_token_hint: Option<String>,
    /// The route of an organization. The account must be in it, or in one below it.
    #[schemars(example = &"acme/emea")]
    pub organization: Option<String>,
    /// The languages for the pages, in order of preference and separated by spaces.
    #[schemars(example = &"de en")]
    pub ui_locales: Option<String>,
    /// The thumbprint of the DPoP key that must redeem the code (RFC 9449 §10).
    pub dpop_jkt: Option<String>,
}

// What the tokens of a sign-in are to say.
#[derive(Deserialize, JsonSchema)]
pub struct TokenParameters {
    /// The scopes, separated by spaces. Without it, `openid`. Those that the client may not have
    /// are dropped.
    #[schemars(example = &"openid profile email")]
    pub scope: Option<String>,
    /// Any text. It comes back in the ID token.
    pub nonce: Option<String>,
    /// `urn:postern:acr:mfa` demands a second factor. Unknown values are ignored.
    pub acr_values: Option<String>,
    /// The text of a JSON object that asks for single claims (OpenID Connect Core §5.5).
    pub claims: Option<String>,
    /// Some of the client's audiences, for the access token.
    pub audience: Option<Vec<String>>,
    /// Some of the client's resources, for the access token (RFC 8707).
    pub resource: Option<Vec<String>>,
}

/// As JSON: the next URL for an account that is signed in, or a simplified client's flow.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum AuthorizationAnswer {
    SignedIn(NextUrl),
    Simplified(SimplifiedFlow),
}

/// Where to send the browser of an account that is signed in.
#[derive(Serialize, JsonSchema)]
#[schemars(extend("examples" = [{ "redirect_url": "https://app.example.com/callback?code=pc_…" }]))]
pub struct NextUrl {
    /// The client's redirect URI with a code; or a hosted page, if a step such as consent is left.
    pub redirect_url: String,
}

/// As JSON: the beginning of a simplified client's cookie flow.
#[derive(Serialize, JsonSchema)]
pub struct SimplifiedFlow {
    /// Where to post the identifier and the password, with the cookie that this answer sets.
    pub authenticate_url: String,
    /// How many seconds the flow lasts.
    pub expires_in: Seconds,
}
