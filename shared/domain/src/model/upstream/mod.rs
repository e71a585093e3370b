//! Connections: other providers through which people sign in, by OpenID Connect or SAML.

mod attributes;
mod index;
mod lookup;
mod requirement;
mod validation;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use smart_default::SmartDefault;
use url::Url;

pub use self::attributes::AttributeNames;
pub(crate) use self::index::DomainRoute;
pub use self::index::{Button, ConnectionSummary};
pub(crate) use self::lookup::ConnectionCache;
pub use self::lookup::Connections;
pub(crate) use self::requirement::connection_required;
pub use self::validation::validate_all;
use crate::base::error::Outage;
use crate::base::identifier::Email;
use crate::base::issuer::Issuer;
use crate::base::routes;
use crate::base::scope::Scopes;
use crate::base::secret::fingerprint;
use crate::base::setting::marks::{Access, Required, Unset};
use crate::model::account::{Account, Link};
use crate::model::client::Stamp;
use crate::model::organization::{Domain, Organization, Route};
use crate::model::role::GroupRoles;
use crate::ports::store::{Key, Page, Paging, Record, Stored, Table};
use crate::ports::vault::Sealed;

const KIND: &str = "connection";
/// How the issuer of an identity begins, if only one connection can assert it.
const CONFINED: &str = "urn:postern:connection:";

/// The settings that an organization may give its own connection, besides the secret.
pub const OWN_SETTINGS: [&str; 12] = [
    "name",
    "protocol",
    "issuer",
    "client_id",
    "scopes",
    "metadata",
    "metadata_url",
    "attributes",
    "domains",
    "just_in_time",
    "required",
    "group_roles",
];

/// A connection: another provider through which people sign in.
#[derive(Clone, Debug, SmartDefault, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(default)]
pub struct Upstream {
    /// # ID
    /// Up to 64 letters, digits, `_` and `-`. With OpenID Connect, register
    /// `ISSUER/login/callback/ID` with the other provider as the redirect URI.
    #[schemars(transform = Required, transform = Access::AtCreation)]
    pub id: String,
    /// # Name
    /// What its button on the sign-in page says.
    #[schemars(length(max = 100), transform = Unset("The preset's, or else the id"))]
    pub name: String,
    /// # Protocol
    /// What the other provider speaks.
    #[serde(default)]
    #[schemars(transform = Access::AtCreation)]
    pub protocol: Protocol,
    /// # Preset
    /// A well-known provider, whose issuer, scopes and peculiarities Postern knows.
    #[schemars(transform = Access::AtCreation)]
    pub preset: Option<Preset>,
    /// # Issuer
    /// The other provider's issuer URL. Its endpoints are found by discovery. OpenID Connect
    /// needs it, unless there is a preset.
    #[schemars(transform = Unset("The preset's"))]
    pub issuer: String,
    /// # Client ID
    /// The id that the other provider gave to Postern. OpenID Connect needs it.
    #[schemars(length(max = 255), transform = Unset("None"))]
    pub client_id: String,
    /// For Apple, the private key from which secrets are made.
    #[schemars(skip)]
    pub secret: Option<Sealed>,
    /// # Scopes
    /// What Postern asks the other provider for.
    #[schemars(transform = Unset("The preset's, or else `openid`, `email` and `profile`"))]
    pub scopes: Scopes,
    /// # Team ID
    /// For Apple only: the team that owns the private key.
    pub team_id: Option<String>,
    /// # Key ID
    /// For Apple only: the id of the private key.
    pub key_id: Option<String>,
    /// # Metadata
    /// For SAML: the identity provider's metadata, as XML of up to 100 KiB.
    pub metadata: Option<String>,
    /// # Metadata URL
    /// For SAML, in place of `metadata`: where the identity provider publishes it. Postern then
    /// follows its new certificates.
    pub metadata_url: Option<Url>,
    #[serde(default)]
    pub attributes: AttributeNames,
    /// # E-mail domains
    /// People with an e-mail address at one of these domains are sent to this connection, which
    /// then has no button. A domain belongs to one connection.
    #[schemars(length(max = 1_000))]
    pub domains: Vec<String>,
    /// # Organization
    /// People who sign in through this connection, with an e-mail address at one of its `domains`,
    /// become members of this organization.
    pub organization: Option<Route>,
    /// # Create accounts and members
    /// Whether a first sign-in may create an account, and make it a member of the organization.
    /// Turn it off if SCIM or invitations decide who gets in.
    #[serde(default = "on")]
    #[default(true)]
    pub just_in_time: bool,
    /// # Require this connection
    /// Members of the organization who have an e-mail address at one of its `domains` can sign in
    /// in no other way. Their other sessions and tokens stop working.
    #[serde(default)]
    pub required: bool,
    /// # Roles of groups
    /// The roles that the members of each group at the other provider get at sign-in, as in
    /// `{ Engineering = ["developer"] }`. They count in the organization, or without one, for the
    /// whole provider.
    #[serde(default)]
    pub group_roles: GroupRoles,
    /// Whether the organization's own administrators set it up.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub self_service: bool,
    /// Whether the configuration file declares it.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub managed: bool,
    /// Tells it from an earlier connection with the same id. Each sign-in copies it.
    #[serde(default, skip_serializing_if = "Stamp::is_blank")]
    #[schemars(skip)]
    pub stamp: Stamp,
    /// Of an organization's own connection, once that has been looked up.
    #[serde(skip)]
    pub loaded_organization: Option<Organization>,
}

/// What a connection speaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// # OpenID Connect
    /// Or a preset's own variety of OAuth 2.
    #[default]
    Oidc,
    /// # SAML 2.0
    /// Its profile for web browsers.
    Saml,
}

/// A well-known provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    Google,
    Microsoft,
    Apple,
    GitHub,
}

impl Preset {
    /// Its name, issuer and scopes.
    pub fn defaults(self) -> (&'static str, &'static str, &'static [&'static str]) {
        match self {
            Self::Google => {
                ("Google", "https://accounts.google.com", &["openid", "email", "profile"])
            }
            Self::Microsoft => (
                "Microsoft",
                "https://login.microsoftonline.com/common/v2.0",
                &["openid", "email", "profile"],
            ),
            Self::Apple => ("Apple", "https://appleid.apple.com", &["openid", "email"]),
            Self::GitHub => ("GitHub", "https://github.com", &["user:email"]),
        }
    }
}

impl Upstream {
    /// One with every default. Its `client_id` is still to be given.
    pub fn new(id: String, preset: Option<Preset>) -> Self {
        let usual = (id.as_str(), "", &["openid", "email", "profile"][..]);
        let (name, issuer, scopes) = preset.map_or(usual, |it| it.defaults());
        Self {
            name: name.to_owned(),
            issuer: issuer.to_owned(),
            scopes: Scopes::default().with(scopes.iter().copied()),
            id,
            preset,
            ..Self::default()
        }
    }

    /// What to register with it.
    pub fn redirect_uri(&self, issuer: &Issuer) -> String {
        issuer.url(&[routes::UPSTREAM_CALLBACK, &self.id].concat())
    }

    pub fn owns(&self, email: &Email) -> bool {
        self.domains.iter().any(|domain| domain == email.domain())
    }

    /// Binds its secret's ciphertext to it.
    pub fn context(&self) -> String {
        format!("upstream {}", self.id)
    }

    /// The id of the one that an organization's own administrators set up. It is known before
    /// there is one, as an identity provider asks for our URLs before it gives its own.
    pub fn id_for(organization: &Route) -> String {
        format!("org-{}", fingerprint(organization.as_str()))
    }

    pub fn key_of(id: &str) -> Key {
        Key::indexed(KIND, id)
    }

    /// As it is stored. [`Connections`] gives it as it stands.
    pub async fn load(table: &Table, id: &str) -> Result<Option<Stored<Self>>, Outage> {
        if !Self::is_id(id) {
            return Ok(None);
        }
        table.get(&Self::key_of(id)).await
    }

    pub async fn list(table: &Table) -> Result<Vec<Stored<Self>>, Outage> {
        table.list_index(KIND).await
    }

    pub async fn page(
        table: &Table,
        prefix: &str,
        paging: &Paging,
    ) -> Result<Page<Stored<Self>>, Outage> {
        table.page_index(KIND, prefix, paging).await
    }

    /// Without the spaces and capitals that come with pasting. What is no domain stays as it is,
    /// to be refused.
    pub fn tidied(self) -> Self {
        let tidy = |it: &String| Domain::parse(it).map_or_else(|_| it.clone(), |it| it.to_string());
        Self {
            issuer: self.issuer.trim().to_owned(),
            client_id: self.client_id.trim().to_owned(),
            domains: self.domains.iter().map(tidy).collect(),
            ..self
        }
    }

    pub fn has_button(&self) -> bool {
        self.domains.is_empty() && !self.self_service
    }

    /// Whether `account` is in its organization, or in one below that.
    pub(crate) fn has_member(&self, account: &Account) -> bool {
        let is_within = |route| account.organizations.iter().any(|own| own.is_within(route));
        self.organization.as_ref().is_some_and(is_within)
    }

    /// Discovery proves an issuer that the operator chose. Anyone can claim a SAML entity id, and
    /// an organization can name any issuer, so those identities count at this connection alone.
    pub(crate) fn link(&self, issuer: String, subject: String) -> Link {
        if self.protocol == Protocol::Oidc && !self.self_service {
            return Link { issuer, subject };
        }
        let origin = fingerprint(serde_json::json!([self.stamp, issuer]).to_string());
        Link { issuer: format!("{CONFINED}{}:{origin}", self.id), subject }
    }
}

impl Link {
    /// The id of the connection to which it is confined, if it is.
    pub(crate) fn connection(&self) -> Option<&str> {
        Some(self.issuer.strip_prefix(CONFINED)?.split_once(':')?.0)
    }
}

impl Record for Upstream {
    fn key(&self) -> Key {
        Self::key_of(&self.id)
    }
}

fn on() -> bool {
    true
}

/// OpenID Connect Discovery §3.
#[derive(Deserialize)]
pub(crate) struct Metadata {
    pub(crate) issuer: String,
    pub(crate) authorization_endpoint: Url,
    pub(crate) token_endpoint: Url,
    pub(crate) jwks_uri: Option<Url>,
    pub(crate) userinfo_endpoint: Option<Url>,
    pub(crate) token_endpoint_auth_methods_supported: Option<Vec<String>>,
    /// Read loosely, as a flaw in these two lists is no reason to refuse the rest.
    pub(crate) id_token_signing_alg_values_supported: Option<Value>,
    pub(crate) userinfo_signing_alg_values_supported: Option<Value>,
}
