//! A client's settings, each declared once. See [`crate::base::setting`].

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use smart_default::SmartDefault;
use url::Url;

use super::choices::{AccessTokenFormat, AccessTokenTyp, AuthMethod, ClientType, GrantType};
use super::exchange::ExchangeSettings;
use super::id::ClientId;
use super::lifetimes::Lifetimes;
use super::need::Need;
use super::nonce::NonceKey;
use super::profile::SecurityProfile;
use super::publisher::Publisher;
use super::section::Section;
use crate::base::invalid::MAX_LIST;
use crate::base::issuer::Issuer;
use crate::base::redirect::{RedirectMatch, RedirectUri};
use crate::base::scope::Scopes;
use crate::base::secret::Digest;
use crate::base::setting::Forms;
use crate::base::setting::marks::{Access, ApiOnly, FileKey, Required, Unset};
use crate::base::stamp::Stamp;
use crate::base::time::Timestamp;
use crate::model::account::AccountId;
use crate::model::dialect::OPENID_CONNECT;
use crate::model::hooks::Hooks;
use crate::model::journey::{GivenVariants, Variant};
use crate::model::organization::Route;
use crate::model::project::Project;
use crate::model::second_factor::SecondFactorPolicy;

pub(super) const MAX_NAME_LENGTH: usize = 100;

/// An app or a service that gets tokens.
#[derive(Clone, Debug, SmartDefault, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(default)]
pub struct Client {
    /// # Client ID
    /// Up to 128 ASCII characters, or 512 if it is a URL, with no space. Letter case matters. `postern-account` and
    /// `postern-console` are taken.
    #[default(ClientId::placeholder())]
    #[schemars(transform = Required, transform = Access::AtCreation)]
    pub id: ClientId,
    /// # Type
    /// How people sign in to it.
    #[serde(rename = "type")]
    #[schemars(transform = Access::AtCreation)]
    pub kind: ClientType,
    /// # Name
    /// What people see when they sign in.
    #[schemars(length(max = MAX_NAME_LENGTH), transform = Unset("The id"))]
    pub name: String,
    /// # Description
    /// A note for administrators. People who sign in never see it.
    #[schemars(length(max = 1_000))]
    pub description: String,
    /// # Enabled
    /// While this is off, the client and its tokens are refused. The tokens that it got for itself
    /// end for good.
    #[default(true)]
    pub enabled: bool,
    /// # Application domain
    /// One of the provider's `domains`, which is then this client's issuer.
    #[schemars(transform = Unset("The provider's issuer"))]
    pub domain: Option<Issuer>,
    /// # Base organization
    /// The route of an organization. Only its members, and those of the organizations below it,
    /// may sign in.
    #[schemars(transform = Need::People)]
    pub base_organization: Option<Route>,
    /// # Ask which organization
    /// A member of several organizations chooses one at each sign-in, unless the request names it.
    #[serde(default)]
    #[schemars(transform = Need::CodeGrant)]
    pub organization_picker: bool,

    /// Its secrets, of which there are two while a rotation overlaps. With no secret and no key,
    /// the client is public.
    #[schemars(transform = Access::ReadOnly)]
    pub secrets: Vec<ClientSecret>,
    /// # Security profile
    /// A set of strict rules, which overrides any laxer setting.
    #[serde(default)]
    #[schemars(transform = Section::Authentication)]
    pub profile: SecurityProfile,
    /// # Token endpoint authentication
    /// How the client must prove who it is. With `none` or `private_key_jwt` it keeps no secret.
    #[schemars(transform = Section::Authentication, transform = Unset("Basic or Post, if it has a secret"))]
    pub auth_method: Option<AuthMethod>,
    /// # JWKS URI
    /// For `private_key_jwt`: the https URL at which the client publishes its public keys.
    #[schemars(transform = Section::Authentication)]
    pub jwks_uri: Option<Url>,
    /// # Public keys
    /// For `private_key_jwt`, in place of a JWKS URI: a JWK Set of up to 16 KiB, as JSON text.
    #[schemars(transform = Section::Authentication)]
    pub jwks: Option<String>,

    /// # Grant types
    /// The ways in which the client may get tokens.
    #[default(vec![GrantType::AuthorizationCode, GrantType::RefreshToken])]
    #[schemars(transform = Section::Grants)]
    pub grant_types: Vec<GrantType>,
    /// # Scopes
    /// The scopes that it may ask for. A client that gets refresh tokens may also ask for
    /// `offline_access` and `offline`.
    #[default(Scopes::openid().with(["profile", "email"]))]
    #[schemars(transform = Section::Grants, transform = Need::OwnTokens)]
    pub scopes: Scopes,
    /// # Audiences
    /// The `aud` of its access tokens.
    #[schemars(length(max = MAX_LIST), transform = Section::Grants, transform = Unset("The issuer"))]
    pub audiences: Vec<String>,
    /// # Resources
    /// The URIs of further APIs, which a request picks with the `resource` parameter (RFC 8707).
    #[serde(default)]
    #[schemars(length(max = MAX_LIST), transform = Section::Grants, transform = Need::OwnTokens)]
    pub resources: Vec<String>,

    /// # Callback URLs
    /// Where people may be sent back to with a code: by https, by http on loopback, or by an app's
    /// own scheme, with no wildcard and no fragment. A client with the `authorization_code` grant
    /// needs at least one, unless it is a simplified client.
    #[schemars(length(max = MAX_LIST), transform = Section::SignIn, transform = Need::Redirects)]
    pub redirect_uris: Vec<RedirectUri>,
    /// # Logout URLs
    /// Where people may be sent back to after they sign out.
    #[schemars(length(max = MAX_LIST), transform = Section::SignIn, transform = Need::SignIn)]
    pub post_logout_redirect_uris: Vec<RedirectUri>,
    /// # Back-channel logout URL
    /// The https URL at which the client is told that a session has ended.
    #[schemars(transform = Section::SignIn, transform = Need::Steps)]
    pub backchannel_logout_uri: Option<Url>,
    /// # Matching of URLs
    /// How a requested redirect URI is compared with the registered ones.
    #[schemars(transform = Section::SignIn, transform = Need::SignIn)]
    pub redirect_match: RedirectMatch,
    /// # Interactive login
    /// While this is off, the authorization endpoint refuses the client.
    #[default(true)]
    #[schemars(transform = Section::SignIn, transform = Need::SignIn)]
    pub interactive_login: bool,
    /// # Require PKCE
    /// Refuses an authorization request without PKCE. Public and journey clients need it anyway.
    #[schemars(transform = Section::SignIn, transform = Need::CodeGrant)]
    pub require_pkce: bool,
    /// # Require pushed authorization requests
    /// Refuses an authorization request that was not pushed first (RFC 9126).
    #[serde(default)]
    #[schemars(transform = Section::SignIn, transform = Need::CodeGrant)]
    pub require_par: bool,
    /// # Ask for consent
    /// Asks each person once for each scope, and for each API that a request names, and remembers
    /// the answer.
    #[schemars(transform = Section::SignIn, transform = Need::Steps)]
    pub consent: bool,
    /// # Registration
    /// Whether people may create an account when they sign in to this client.
    #[schemars(transform = Section::SignIn, transform = Need::Steps)]
    #[schemars(transform = Unset("The provider's setting"))]
    pub registration: Option<bool>,
    /// # Second factor
    /// What is asked of an account that has no second factor yet. The stricter of this and the
    /// provider's setting applies.
    #[schemars(transform = Section::SignIn, transform = Need::Steps)]
    pub second_factor: SecondFactorPolicy,
    /// # Connections
    /// The ids of the connections that its sign-in page offers.
    #[schemars(transform = Section::SignIn, transform = Need::Steps, transform = Unset("All of them"))]
    pub upstreams: Option<Vec<String>>,
    /// # Journey
    /// The journey by which people sign in. For an A/B test, name up to 10 journeys, each with a
    /// weight of up to 10,000.
    #[serde(deserialize_with = "GivenVariants::read")]
    #[schemars(with = "Forms<Vec<Variant>, GivenVariants>", transform = FileKey("journey"))]
    #[schemars(transform = Section::SignIn, transform = Need::Steps)]
    #[schemars(transform = Unset("The standard journey"))]
    pub journeys: Vec<Variant>,
    /// # Further origins
    /// Where an app that draws its own screens runs, besides the origins of its redirect URIs. For
    /// passkeys on Android, add `android:apk-key-hash:HASH`.
    #[schemars(length(max = MAX_LIST), transform = Section::SignIn, transform = Need::OwnScreens)]
    pub origins: Vec<String>,
    /// # One redirect in place of a chain
    /// For a journey client: starts and ends a sign-in with one redirect each, as a request with
    /// the `sdk` parameter does.
    #[schemars(transform = Section::SignIn, transform = Need::JourneyType)]
    pub direct_redirects: bool,
    /// # Screens that the app draws
    /// For a journey client whose app draws screens by name: the names that it knows. At any other
    /// screen, the sign-in goes on in the hosted pages.
    #[serde(default)]
    #[schemars(length(max = MAX_LIST), transform = Section::SignIn, transform = Need::JourneyType)]
    #[schemars(transform = Unset("All of them"))]
    pub screens: Vec<String>,
    /// # Refuse accounts that have a second factor
    /// Makes a simplified client, which checks only the password, refuse every account that has a
    /// second factor.
    #[schemars(transform = Section::SignIn, transform = Need::SimplifiedType)]
    pub refuse_second_factor_accounts: bool,
    /// # Hooks
    /// Scripts that replace the provider's hooks of the same names, for this client. `false` in
    /// place of a script turns the provider's hook off.
    #[serde(default)]
    #[schemars(transform = Section::SignIn, transform = Need::SignIn)]
    pub hooks: Hooks,

    /// # Access token format
    /// What its access tokens look like.
    #[schemars(transform = Section::Tokens)]
    pub access_token_format: AccessTokenFormat,
    /// # Access token type header
    /// The `typ` header of its JWT access tokens.
    #[schemars(transform = Section::Tokens, transform = Need::Jwts)]
    pub access_token_typ: AccessTokenTyp,
    /// # Require DPoP
    /// Issues only tokens that are bound to a key of the client (RFC 9449).
    #[serde(default)]
    #[schemars(transform = Section::Tokens)]
    pub require_dpop: bool,
    /// # Require DPoP nonces
    /// Makes each DPoP proof carry a recent nonce from the provider, so that none can be made ahead
    /// of time.
    #[serde(default)]
    #[schemars(transform = Section::Tokens)]
    pub require_dpop_nonce: bool,
    /// # Dialect
    /// The name of the dialect that decides the claims of its ID tokens and of userinfo.
    #[serde(default, deserialize_with = "read_dialect")]
    #[schemars(transform = Section::Tokens, transform = Need::People)]
    #[schemars(transform = Unset("`oidc`, the standard claims"))]
    pub dialect: Option<String>,
    /// # Issue refresh tokens
    /// Whether a sign-in gives the client a refresh token.
    #[default(true)]
    #[schemars(transform = Section::Tokens, transform = Need::SignIn)]
    pub refresh_tokens: bool,
    /// # Rotate refresh tokens
    /// Whether each refresh replaces the refresh token. Using an old one again ends the grant.
    #[schemars(transform = Section::Tokens, transform = Need::RefreshTokens)]
    #[schemars(transform = Unset("Only if the client is public"))]
    pub refresh_token_rotation: Option<bool>,
    #[schemars(transform = Section::Tokens)]
    pub lifetimes: Lifetimes,
    /// # Log each token
    /// Records an event for each token that the client gets. An event costs up to five writes, so
    /// leave this off for a busy service.
    #[schemars(transform = Section::Tokens)]
    pub log_tokens: bool,
    /// # Token exchange
    /// What a `token_exchange` client may do. No other type of client has this.
    #[schemars(transform = Section::Grants)]
    pub exchange: Option<ExchangeSettings>,

    /// The slug of the application that it belongs to.
    #[schemars(transform = ApiOnly, transform = Access::AtCreation)]
    pub project: Option<String>,
    /// Whether someone who was not an administrator created it, so that its rights are limited.
    /// Set this to `false` to take the client over.
    // Unset, `Client::is_customers` infers it.
    #[schemars(transform = ApiOnly)]
    pub made_by_customer: Option<bool>,
    /// The account that created it, through `/oauth/clients` or in an application.
    #[schemars(transform = Access::ReadOnly)]
    pub owner: Option<AccountId>,
    /// Whether it came by dynamic registration, so that nobody has vouched for it.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub self_registered: bool,
    /// When a client that registered itself expires, unless someone signs in to it before. A list
    /// of clients gives the time that was set at registration.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub expires_at: Option<Timestamp>,
    /// Whether the configuration file declares it. Only the file can then change it.
    #[schemars(transform = Access::ReadOnly)]
    pub managed: bool,
    /// When it was created. This is not known of a managed client.
    #[schemars(transform = Access::ReadOnly)]
    pub created_at: Option<Timestamp>,
    /// When it last changed. This is not known of a managed client.
    #[schemars(transform = Access::ReadOnly)]
    pub updated_at: Option<Timestamp>,

    /// Of its grants, consents and sign-ins in progress. See [`Client::succeeding`].
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    #[schemars(skip)]
    pub stamp: Stamp,
    /// Of the tokens that it got by its own credentials alone, and that so have no grant.
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    #[schemars(skip)]
    pub token_stamp: Stamp,
    /// Present while it has `require_dpop_nonce`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(skip)]
    pub nonce_key: Option<NonceKey>,
    /// Of a client that registered itself. Unset, [`Client::follows_policy`] infers it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(skip)]
    pub follows_policy: Option<bool>,
    /// What it registered for, once it has been given all that its policy offers.
    #[serde(skip)]
    pub registered: Option<Registered>,
    /// Present if a metadata document describes it. Such a client is never stored.
    #[serde(skip)]
    pub publisher: Option<Publisher>,
    /// Its project, in a client that came from the [`Provider`](crate::services::provider::Provider).
    #[serde(skip)]
    pub loaded_project: Option<Project>,
}

/// What a client was given when it described itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Registered {
    pub scopes: Scopes,
    pub resources: Vec<String>,
}

/// One of a client's secrets. The secret itself is shown only when it is made.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ClientSecret {
    #[schemars(skip)]
    pub digest: Digest,
    /// When it stops working, if a rotation has replaced it.
    pub expires_at: Option<Timestamp>,
}

fn read_dialect<'de, D: Deserializer<'de>>(given: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<String>::deserialize(given)?.filter(|name| name != OPENID_CONNECT))
}
