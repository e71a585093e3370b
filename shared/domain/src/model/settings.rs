//! Provider-wide settings.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use smart_default::SmartDefault;
use url::Url;

use crate::base::error::Outage;
use crate::base::invalid::Invalid;
use crate::base::issuer::{Issuer, is_secure};
use crate::base::locale::Translations;
use crate::base::setting::check_limits;
use crate::base::setting::marks::{Access, Unset};
use crate::base::time::Seconds;
use crate::base::token_algorithm::TokenAlgorithm;
use crate::model::branding::Branding;
use crate::model::client::Client;
use crate::model::client_document::DocumentPolicy;
use crate::model::client_registration::ClientRegistration;
use crate::model::dialect::Dialect;
use crate::model::hooks::ScriptSettings;
use crate::model::role::RoleCatalog;
use crate::model::second_factor::SecondFactorPolicy;
use crate::model::upstream::{self, ConnectionSummary, Upstream};
use crate::ports::store::{Key, Record, Stored, Table};

/// The settings of the provider as a whole.
#[derive(Clone, Debug, SmartDefault, PartialEq, Serialize, Deserialize, JsonSchema)]
#[schemars(default)]
pub struct Settings {
    /// # Issuer
    /// The provider's URL: an origin with no path. It is the `iss` of tokens exactly as you write
    /// it, with or without a final slash. Plain HTTP is allowed only on loopback.
    #[default(Issuer::placeholder())]
    #[schemars(transform = Unset("The deployment's URL, or locally `http://localhost:PORT`"))]
    pub issuer: Issuer,
    /// # Application domains
    /// Further issuers of this provider. A client belongs to one by its `domain`.
    #[serde(default)]
    #[schemars(length(max = 100))]
    pub domains: Vec<Issuer>,
    /// # Name
    /// What people see at the top of the pages and in mail.
    #[default("Postern".to_owned())]
    #[schemars(length(max = 100))]
    pub name: String,
    /// # Session lifetime
    /// How long single sign-on lasts after a person has signed in. Lowering it also shortens the
    /// sessions that exist. Refresh tokens can outlive it.
    #[default(Seconds::days(14))]
    #[schemars(range(min = Seconds::minutes(1).0, max = Seconds::days(365).0))]
    pub session_ttl: Seconds,
    /// # Registration
    /// Whether people may create their own accounts.
    #[default(true)]
    pub registration: bool,
    /// # Second factor
    /// What is asked of an account that has no second factor yet.
    pub second_factor: SecondFactorPolicy,
    /// # Shortest password
    /// The fewest characters in a new password. The default is that of NIST SP 800-63B-4, for a
    /// password that may be the only factor.
    #[default(15)]
    #[schemars(range(min = 8, max = 64))]
    pub password_min_length: usize,
    /// # Shortest failed password check
    /// The least time that a wrong password takes, in milliseconds, so that an imported hash does
    /// not show by its speed that its account exists. `postern import` raises it to suit the hashes
    /// that it stores. `0` turns it off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 0, max = 10_000), transform = Unset("The value that is stored"))]
    pub failed_password_min_ms: Option<u32>,
    /// # Passkey domain
    /// A parent domain of the issuer's host, so that apps under it can use the same passkeys.
    #[schemars(transform = Unset("The issuer's host"))]
    pub passkey_domain: Option<String>,
    /// # Account API
    /// Whether the account API, under `/auth/`, answers.
    #[default(true)]
    pub account_api: bool,
    /// # Prefix of API tokens
    /// How the bearer tokens of the account API begin: 2 to 32 letters, digits, `_` and `-`.
    #[default("postern_".to_owned())]
    pub api_token_prefix: String,
    /// # Event retention
    /// How long the event log keeps an event.
    #[default(Seconds::days(30))]
    #[schemars(range(min = Seconds::hours(1).0, max = Seconds::days(3_650).0))]
    pub event_retention: Seconds,
    /// # Dialects
    /// Up to 100 claim dialects, by name.
    pub dialects: BTreeMap<String, Dialect>,
    /// # Roles
    /// Up to 500 roles, by name.
    #[serde(default, skip_serializing_if = "RoleCatalog::is_empty")]
    pub roles: RoleCatalog,
    #[serde(default)]
    pub scripts: ScriptSettings,
    #[serde(default)]
    pub branding: Branding,
    /// # Second factor for administrators
    /// Whether administrators need a second factor to use the console and the admin API.
    #[schemars(transform = Unset("`true`, unless the issuer is plain HTTP"))]
    pub admin_second_factor: Option<bool>,
    /// # Anyone may create applications
    /// Whether any account may create applications and clients, and not only administrators.
    #[serde(default)]
    pub open_projects: bool,
    /// # DNS resolver
    /// Where an organization's domain is looked up when it is verified: a resolver that answers DNS
    /// over HTTPS in JSON, such as `https://dns.google/resolve`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(transform = Unset("`https://cloudflare-dns.com/dns-query`"))]
    pub dns_resolver: Option<Url>,
    /// # Where a sign-in from an identity provider goes on
    /// Your app's URL that starts a sign-in. Someone who opens the app from their SAML identity
    /// provider is sent there, with `iss` and `upstream` in the query.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(transform = Unset("The account page"))]
    pub initiate_login_uri: Option<Url>,
    /// None turns it off.
    #[schemars(skip)]
    pub client_registration: Option<ClientRegistration>,
    /// None turns them off.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(skip)]
    pub client_metadata_documents: Option<DocumentPolicy>,
    /// Connections that have no record of their own yet. They work, and a migration moves them.
    #[serde(default)]
    #[schemars(skip)]
    pub upstreams: Vec<Upstream>,
    /// Kept by whatever writes a connection.
    #[serde(default, skip_serializing_if = "ConnectionSummary::is_empty")]
    #[schemars(skip)]
    pub connections: ConnectionSummary,
    #[serde(default)]
    #[schemars(skip)]
    pub translations: Translations,
    /// Whether the keys are also published for PS256. See [`Settings::serving`].
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(skip)]
    pub publishes_ps256: bool,
    /// Whether a webhook subscribes to sign-ins. It is kept here, where a sign-in need not read it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(skip)]
    pub notes_sign_ins: bool,
    /// The parts that the configuration file declares, such as `name` or `dialects.crm`. Those
    /// cannot be changed here.
    #[serde(default)]
    #[schemars(transform = Access::ReadOnly)]
    pub managed: BTreeSet<String>,
}

impl Settings {
    pub fn new(issuer: Issuer) -> Self {
        Self { issuer, ..Self::default() }
    }

    pub async fn load(table: &Table) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Self::place()).await
    }

    pub(crate) fn place() -> Key {
        Key::single("settings", "")
    }

    /// A `Host` header only selects among the configured domains.
    pub fn issuer_at(&self, host: Option<&str>) -> &Issuer {
        let host = host.unwrap_or_default().trim_end_matches(":443");
        let domain =
            self.domains.iter().find(|domain| domain.authority().eq_ignore_ascii_case(host));
        domain.unwrap_or(&self.issuer)
    }

    /// Which application domain `issuer` is. None for the main one, under any name that it has had.
    pub fn domain_of(&self, issuer: &Issuer) -> Option<&Issuer> {
        self.domains
            .iter()
            .find(|it| it.origin() == issuer.origin() && it.origin() != self.issuer.origin())
    }

    pub fn is_same_domain(&self, one: &Issuer, other: &Issuer) -> bool {
        self.domain_of(one) == self.domain_of(other)
    }

    pub fn is_own_origin(&self, origin: &str) -> bool {
        self.domains.iter().chain([&self.issuer]).any(|own| own.origin() == origin)
    }

    /// These settings, with the keys published as `clients` need them. That is never undone, as
    /// tokens outlive a client's settings.
    pub fn serving<'a>(mut self, clients: impl IntoIterator<Item = &'a Client>) -> Self {
        self.publishes_ps256 |=
            clients.into_iter().any(|it| it.token_algorithm() == TokenAlgorithm::PS256);
        self
    }

    /// The usual one first.
    pub fn token_algorithms(&self) -> &'static [TokenAlgorithm] {
        if self.publishes_ps256 { &TokenAlgorithm::ALL } else { &[TokenAlgorithm::RS256] }
    }

    pub fn admins_need_second_factor(&self) -> bool {
        self.admin_second_factor.unwrap_or(self.issuer.is_https())
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        check_limits(self)?;
        let is_domain = |name: &String| {
            url::Host::parse(name).is_ok_and(|host| host == url::Host::Domain(name.clone()))
        };
        if !self.passkey_domain.iter().all(is_domain) {
            return Err(Invalid::at(
                "passkey_domain",
                "write a bare domain in lower case, such as \"example.com\"",
            ));
        }
        let prefix = &self.api_token_prefix;
        if !(2..=32).contains(&prefix.len())
            || !prefix.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
        {
            return Err(Invalid::at(
                "api_token_prefix",
                "use 2 to 32 letters, digits, `_` and `-`",
            ));
        }
        self.dialects.iter().try_for_each(|(name, dialect)| dialect.validate(name))?;
        if !self.dns_resolver.iter().all(is_secure) {
            return Err(Invalid::at("dns_resolver", "write a URL that starts with https://"));
        }
        self.roles.validate()?;
        self.scripts.validate()?;
        self.branding.validate()?;
        self.client_registration.iter().try_for_each(ClientRegistration::validate)?;
        self.client_metadata_documents.iter().try_for_each(DocumentPolicy::validate)?;
        self.translations.validate()?;
        if !self.initiate_login_uri.iter().all(is_secure) {
            return Err(Invalid::at("initiate_login_uri", "write a URL that starts with https://"));
        }
        upstream::validate_all(&self.upstreams)?;
        if self.dialects.len() > 100 {
            return Err(Invalid::at("dialects", "declare at most 100 dialects"));
        }
        Ok(())
    }
}

impl Record for Settings {
    fn key(&self) -> Key {
        Self::place()
    }
}
