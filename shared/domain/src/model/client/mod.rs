//! Clients (RFC 6749 §2). `record.rs` declares their settings, and this file says what they allow.

pub mod built_in;
mod choices;
pub mod exchange;
mod id;
mod lease;
mod lifetimes;
pub mod metadata;
mod need;
mod nonce;
mod profile;
mod publisher;
mod record;
mod section;
mod stamp;
mod targets;
pub mod validation;

use url::Url;

pub use self::choices::{AccessTokenFormat, AccessTokenTyp, AuthMethod, ClientType, GrantType};
pub use self::id::ClientId;
pub(crate) use self::lease::Lease;
pub use self::lifetimes::{Lifetimes, MAX_TOKEN_TTL};
pub use self::need::Need;
pub use self::nonce::NonceKey;
pub use self::profile::SecurityProfile;
pub use self::publisher::Publisher;
use self::record::MAX_NAME_LENGTH;
pub use self::record::{Client, ClientSecret, Registered};
pub use self::section::Section;
use crate::base::error::{ErrorCode, Outage, ProtocolError};
use crate::base::issuer::is_loopback;
use crate::base::redirect::RedirectUri;
use crate::base::scope::{self, Scopes};
use crate::base::secret::Secret;
pub use crate::base::stamp::Stamp;
use crate::base::time::{Seconds, Timestamp};
use crate::model::claims;
use crate::ports::store::{Key, Record, Stored, Table};

impl Client {
    /// A public client with every default.
    pub fn new(id: ClientId, kind: ClientType) -> Self {
        let name = id.as_str().chars().take(MAX_NAME_LENGTH).collect();
        let mut client = Self { name, id, kind, ..Self::default() };
        if kind == ClientType::TokenExchange {
            client.grant_types = vec![GrantType::TokenExchange];
        }
        client
    }

    pub async fn load(table: &Table, id: &ClientId) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Key::indexed("client", id.as_str())).await
    }

    pub async fn list(table: &Table) -> Result<Vec<Stored<Self>>, Outage> {
        table.list_index("client").await
    }

    pub fn is_public(&self) -> bool {
        self.secrets.is_empty() && self.auth_method != Some(AuthMethod::PrivateKeyJwt)
    }

    pub(crate) fn live_secrets(&self, now: Timestamp) -> impl Iterator<Item = &ClientSecret> {
        self.secrets.iter().filter(move |secret| secret.expires_at.is_none_or(|end| now < end))
    }

    /// Whether a stranger chose its name and its redirect URIs.
    pub fn is_unchecked(&self) -> bool {
        self.self_registered || self.made_by_customer == Some(true)
    }

    /// Its name in a list, with the host that it comes from if it is a document's.
    pub fn listed_name(&self) -> String {
        match &self.publisher {
            Some(publisher) => format!("{} ({})", self.name, publisher.host),
            None => self.name.clone(),
        }
    }

    /// Whether it has what the policy for its kind offers, rather than an administrator's choice.
    pub(crate) fn follows_policy(&self) -> bool {
        self.follows_policy.unwrap_or(self.created_at == self.updated_at)
    }

    /// How long after a person has allowed it a token of that sign-in could work.
    pub(crate) fn longest_grant(&self) -> Seconds {
        // A day for the code, and for the last access token.
        Seconds(self.lifetimes.refresh_token_max.0 + MAX_TOKEN_TTL.0)
    }

    /// Whether only the members of its project may sign in.
    pub fn is_private(&self) -> bool {
        self.project.is_some() && !self.loaded_project.as_ref().is_some_and(|it| it.is_public)
    }

    /// Makes a secret. The newest of the earlier ones works for `overlap` more.
    pub fn rotate_secret(&mut self, overlap: Seconds, now: Timestamp) -> Result<Secret, Outage> {
        let secret = Secret::generate()?;
        let earlier =
            self.secrets.pop().map(|it| ClientSecret { expires_at: Some(now + overlap), ..it });
        let new = ClientSecret { digest: secret.digest(), expires_at: None };
        self.secrets = earlier.into_iter().chain([new]).collect();
        Ok(secret)
    }

    /// Whether it can have tokens that rest on its own credentials, and on no grant of its own.
    pub fn gets_own_tokens(&self) -> bool {
        self.allows_grant(GrantType::ClientCredentials)
            || self.allows_grant(GrantType::TokenExchange)
    }

    pub fn needs_pkce(&self) -> bool {
        self.require_pkce || self.is_public() || self.is_fapi() || self.kind == ClientType::Journey
    }

    pub fn rotates_refresh_tokens(&self) -> bool {
        self.refresh_token_rotation.unwrap_or(self.is_public())
    }

    pub fn allows_grant(&self, grant_type: GrantType) -> bool {
        let switched_off = grant_type == GrantType::RefreshToken && !self.refresh_tokens;
        self.grant_types.contains(&grant_type) && !switched_off
    }

    /// Either spelling of offline access goes with refresh tokens, listed or not, and the name of
    /// a claim is a scope for that claim alone.
    pub fn allows_scope(&self, scope: &str) -> bool {
        let offline = [scope::OFFLINE, scope::OFFLINE_ACCESS].contains(&scope);
        self.scopes.contains(scope)
            || (offline && self.allows_grant(GrantType::RefreshToken))
            || claims::scope_of(scope).is_some_and(|whole| self.scopes.contains(whole))
    }

    /// Whether it could have the claim through a scope.
    pub fn allows_claim(&self, claim: &str) -> bool {
        claims::scope_of(claim).is_some_and(|scope| self.allows_scope(scope))
    }

    /// Whether `scope` only names a claim to release, and so gives no right that an API could trust.
    pub fn is_claim_name(&self, scope: &str) -> bool {
        !self.scopes.contains(scope) && claims::scope_of(scope).is_some()
    }

    /// The origins of an app that draws its own screens; none for any other client.
    pub fn native_origins(&self) -> impl Iterator<Item = String> {
        let all =
            self.redirect_uris.iter().filter_map(RedirectUri::origin).chain(self.origins.clone());
        all.filter(|_| matches!(self.kind, ClientType::Journey | ClientType::Simplified))
    }

    /// As with redirect URIs, a loopback address may have any port.
    pub fn allows_origin(&self, origin: &str) -> bool {
        let loopback = |origin: &str| {
            Some(Url::parse(origin).ok().filter(is_loopback)?.host_str()?.to_owned())
        };
        self.native_origins().any(|own| {
            own == origin || loopback(&own).is_some_and(|host| Some(host) == loopback(origin))
        })
    }

    /// What a sign-in may grant of `requested`. OpenID Connect Core §3.1.2.1: the rest is dropped.
    pub fn grantable_scopes(&self, requested: Option<Scopes>) -> Result<Scopes, ProtocolError> {
        let scopes =
            requested.unwrap_or_else(|| self.default_scopes()).filter(|it| self.allows_scope(it));
        if scopes.is_empty() {
            let description = "This client may have none of the requested scopes.";
            return Err(ErrorCode::InvalidScope.because("scope_not_allowed", description));
        }
        Ok(scopes)
    }

    /// RFC 6749 §3.3: for a request that names none.
    fn default_scopes(&self) -> Scopes {
        let own = self.registered.as_ref().map_or(&self.scopes, |it| &it.scopes);
        match own.contains(scope::OPENID) {
            true => Scopes::openid(),
            false => own.filter(|it| it != scope::ADMIN),
        }
    }
}

impl Record for Client {
    fn key(&self) -> Key {
        Key::indexed("client", self.id.as_str())
    }
}
