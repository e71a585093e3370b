//! Accounts. Credentials are kept apart, so that reading a profile needs no access to them.

pub mod attributes;
mod control;
mod credentials;
mod departed;
mod familiar;
mod id;
pub(crate) mod imported;
mod link;
mod membership;
pub mod profile;
mod profile_schema;
pub mod roles;
mod sole_email;

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use self::attributes::Attributes;
pub use self::credentials::{Credentials, Factors, Passkey, SetBy, StoredPassword, Totp};
pub use self::departed::Departed;
pub use self::familiar::Familiar;
pub(crate) use self::familiar::Source;
pub use self::id::{AccountId, AccountKey};
pub use self::imported::Imported;
pub use self::link::Link;
pub use self::membership::{Membership, Role};
pub use self::profile::Profile;
pub use self::roles::{MappedRoles, RoleSource};
pub use self::sole_email::SoleEmail;
use crate::base::error::Outage;
use crate::base::identifier::{Email, Identifier, Username};
use crate::base::invalid::Invalid;
use crate::base::secret::random_id;
use crate::base::setting::marks::{Access, Unset};
use crate::base::time::Timestamp;
use crate::model::organization::Route;
use crate::model::role::{MAX_HELD, Roles};
use crate::ports::store::{Key, Record, Stored, Table};

pub const MAX_EMAILS: usize = 10;
pub const MAX_ORGANIZATIONS: usize = 50;

/// A person's account.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Account {
    /// # ID
    /// The `sub` of its tokens: up to 255 printable ASCII characters. Give one to keep an id from
    /// another provider.
    #[schemars(transform = Access::AtCreation, transform = Unset("A random UUID"))]
    pub id: AccountId,
    /// # E-mail addresses
    /// The first is the default one, unless it is still in `awaiting_code`.
    #[schemars(length(max = MAX_EMAILS))]
    pub emails: Vec<EmailAddress>,
    /// The e-mail addresses that the owner has added, and whose code has not been entered yet.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(transform = Access::ReadOnly)]
    pub awaiting_code: Vec<Email>,
    /// # Username
    /// Another name to sign in with, in any letter case. It has no space and no `@`.
    pub username: Option<Username>,
    pub profile: Profile,
    /// # Attributes
    /// Values of your own, by name. They may have 8 KiB together, and be nested 8 deep.
    pub attributes: Attributes,
    /// Which second factors it has.
    // A summary of its credentials, for functions that may not read those.
    #[schemars(transform = Access::ReadOnly)]
    pub factors: Factors,
    /// # Organizations
    /// The routes of the organizations that it is a member of.
    #[schemars(length(max = MAX_ORGANIZATIONS))]
    pub organizations: Vec<Route>,
    /// The organizations that an administrator has taken it out of, which no sign-in joins again.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(skip)]
    pub removed_from: Vec<Route>,
    /// # Roles
    /// The roles that it holds for the whole provider.
    #[serde(default, skip_serializing_if = "Roles::is_empty")]
    #[schemars(length(max = MAX_HELD))]
    pub roles: Roles,
    /// # Roles in organizations
    /// Its roles by route, as in `{ acme = ["admin"] }`. They count in that organization and below
    /// it. The account must be a member of that organization, or of one below it.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub organization_roles: BTreeMap<Route, Roles>,
    /// The roles that it has by its groups at a connection or in a SCIM directory.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(transform = Access::ReadOnly)]
    pub mapped_roles: Vec<MappedRoles>,
    /// Its identities at connections, which sign in to it. An edit can only remove some.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub identities: Vec<Link>,
    /// Its memberships of applications, by the application's id.
    // Kept here so that checking one costs a sign-in no read.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(transform = Access::ReadOnly)]
    pub projects: BTreeMap<String, Membership>,
    /// # Administrator
    /// Whether it may use the console and the admin API.
    #[schemars(default)]
    pub admin: bool,
    /// # Disabled
    /// Signs the account out everywhere, and refuses its sign-ins for as long as it is set.
    #[schemars(default)]
    pub disabled: bool,
    /// Copied into each session and grant. A new stamp ends them all at once.
    #[schemars(skip)]
    pub stamp: String,
    /// When it was created.
    #[schemars(transform = Access::ReadOnly)]
    pub created_at: Timestamp,
    /// When it last changed.
    #[schemars(transform = Access::ReadOnly)]
    pub updated_at: Timestamp,
}

/// One of an account's e-mail addresses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct EmailAddress {
    /// It is kept in lower case, and matched in any.
    pub address: Email,
    /// Whether the account's owner is known to receive its mail.
    pub verified: bool,
}

impl Account {
    pub fn new(id: AccountId, now: Timestamp) -> Result<Self, Outage> {
        Ok(Self {
            id,
            emails: Vec::new(),
            awaiting_code: Vec::new(),
            username: None,
            profile: Profile::default(),
            attributes: Attributes::default(),
            factors: Factors::default(),
            organizations: Vec::new(),
            removed_from: Vec::new(),
            roles: Roles::new(),
            organization_roles: BTreeMap::new(),
            mapped_roles: Vec::new(),
            projects: BTreeMap::new(),
            identities: Vec::new(),
            admin: false,
            disabled: false,
            stamp: random_id()?,
            created_at: now,
            updated_at: now,
        })
    }

    pub async fn load(table: &Table, key: &AccountKey) -> Result<Option<Stored<Self>>, Outage> {
        table.get(&Self::key_of(key)).await
    }

    pub fn key_of(key: &AccountKey) -> Key {
        Key::single("account", key.as_str())
    }

    pub fn account_key(&self) -> AccountKey {
        AccountKey::of(self.id.as_str())
    }

    /// The default address. It is unverified only if an operator gave it to the account so.
    pub fn email(&self) -> Option<&EmailAddress> {
        self.emails.first().filter(|it| it.verified || !self.awaiting_code.contains(&it.address))
    }

    /// The addresses that sign in, can reset the password and are told of changes.
    pub fn addresses(&self) -> impl Iterator<Item = &Email> {
        let further = self.emails.iter().skip(1).filter(|it| it.verified);
        self.email().into_iter().chain(further).map(|it| &it.address)
    }

    pub fn has_verified(&self, address: &Email) -> bool {
        self.emails.iter().any(|own| own.address == *address && own.verified)
    }

    /// What its owner would recognise it by.
    pub fn label(&self) -> &str {
        let email = self.email().map(|email| email.address.as_str());
        email.or(self.username.as_ref().map(Username::as_str)).unwrap_or(self.id.as_str())
    }

    /// What a stranger might know of it, and so no part of a good password.
    pub fn names(&self) -> Vec<&str> {
        let emails = self.emails.iter().map(|email| email.address.as_str());
        let names =
            ["given_name", "family_name"].into_iter().filter_map(|name| self.profile.text(name));
        emails.chain(self.username.as_ref().map(Username::as_str)).chain(names).collect()
    }

    /// What it can be signed in with.
    pub fn identifiers(&self) -> Vec<Identifier> {
        let username = self.username.as_ref().map(Username::identifier);
        self.addresses().map(Email::identifier).chain(username).collect()
    }

    /// Sets an attribute of the profile, or the team's own `attributes.NAME`.
    pub fn set(&mut self, attribute: &str, value: &Value) -> Result<(), Invalid> {
        match attribute.strip_prefix(attributes::PREFIX) {
            Some(name) => self.attributes.set(name, value),
            None => self.profile.set(attribute, value),
        }
    }

    /// After a change to `emails`: forgets codes that are no longer awaited, and keeps an address
    /// that counts in front of those that do not.
    pub(crate) fn settle_emails(&mut self) {
        let emails = &self.emails;
        self.awaiting_code.retain(|own| emails.iter().any(|it| it.address == *own && !it.verified));
        if self.email().is_none() {
            self.emails.sort_by_key(|it| !it.verified);
        }
    }

    /// Ends every session and grant of the account, once it is saved.
    pub fn sign_out_everywhere(&mut self) -> Result<(), Outage> {
        self.stamp = random_id()?;
        Ok(())
    }

    pub fn validate(&self) -> Result<(), Invalid> {
        Link::validate_all(&self.identities)?;
        if self.identifiers().is_empty() {
            return Err(Invalid::at("email", "an account needs an e-mail address or a username"));
        }
        if self.emails.len() > MAX_EMAILS {
            return Err(Invalid::at("email", format!("at most {MAX_EMAILS} addresses")));
        }
        if self.organizations.len() > MAX_ORGANIZATIONS {
            let message = format!("an account is in at most {MAX_ORGANIZATIONS} organizations");
            return Err(Invalid::at("organizations", message));
        }
        self.validate_roles()
    }
}

impl Record for Account {
    fn key(&self) -> Key {
        Self::key_of(&self.account_key())
    }
}
