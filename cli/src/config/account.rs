//! `[[accounts]]`.

use std::collections::{BTreeMap, BTreeSet};

use postern_domain::base::identifier::{Email, Username};
use postern_domain::base::invalid::Invalid;
use postern_domain::base::secret::Secret;
use postern_domain::model::account::attributes::Attributes;
use postern_domain::model::account::profile::Profile;
use postern_domain::model::account::{Account, AccountId, MAX_ORGANIZATIONS, SoleEmail, roles};
use postern_domain::model::organization::Route;
use postern_domain::model::password::Password;
use postern_domain::model::role::{MAX_HELD, RoleCatalog, Roles};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::keys::Keys;
use super::organization::require_declared;
use super::source::{ConfigError, Place, Source};
use super::spelling::Like;
use super::values::to_json;

pub struct DeclaredAccount {
    pub id: Option<AccountId>,
    pub password: Option<Password>,
    pub declaration: Declaration,
}

/// What the file says of an account. `apply` stores it, to tell the file's changes from others'.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Declaration {
    pub email: Email,
    pub email_verified: bool,
    pub username: Option<Username>,
    pub profile: Profile,
    pub attributes: Attributes,
    pub organizations: Vec<Route>,
    #[serde(default, skip_serializing_if = "Roles::is_empty")]
    pub roles: Roles,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub organization_roles: BTreeMap<Route, Roles>,
    pub admin: bool,
    pub disabled: bool,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct AccountEntry {
    #[serde(flatten)]
    #[schemars(with = "Keys<Profile>")]
    profile: BTreeMap<String, toml::Value>,
    #[schemars(transform = Like::of::<Account>("id"))]
    id: Option<AccountId>,
    #[schemars(transform = Like::of::<SoleEmail>("email"))]
    email: Email,
    /// Whether the account's owner is known to receive mail at `email`.
    #[serde(default)]
    email_verified: bool,
    #[schemars(transform = Like::of::<Account>("username"))]
    username: Option<Username>,
    /// The password, of up to 256 characters. Changing it here signs the account out everywhere.
    password: Option<Secret>,
    /// In place of `password`: the name of an environment variable that holds it.
    password_env: Option<String>,
    #[serde(default)]
    #[schemars(length(max = MAX_ORGANIZATIONS), transform = Like::of::<Account>("organizations"))]
    organizations: Vec<Route>,
    #[serde(default)]
    #[schemars(length(max = MAX_HELD), transform = Like::of::<Account>("roles"))]
    roles: Roles,
    #[serde(default)]
    #[schemars(transform = Like::of::<Account>("organization_roles"))]
    organization_roles: BTreeMap<Route, Roles>,
    #[serde(default)]
    #[schemars(transform = Like::of::<Account>("admin"))]
    admin: bool,
    #[serde(default)]
    #[schemars(transform = Like::of::<Account>("disabled"))]
    disabled: bool,
    #[serde(default)]
    #[schemars(with = "Attributes", transform = Like::of::<Account>("attributes"))]
    attributes: BTreeMap<String, toml::Value>,
}

pub(super) fn read_all(
    source: &Source<'_>,
    entries: Vec<AccountEntry>,
    routes: &BTreeSet<&Route>,
    roles: &RoleCatalog,
) -> Result<Vec<DeclaredAccount>, ConfigError> {
    let (mut identifiers, mut ids) = (BTreeSet::new(), BTreeSet::new());
    let read = |(index, entry): (usize, AccountEntry)| {
        let place = source.top().entry("accounts", index);
        let account = entry.read(&place)?;
        let Declaration { email, username, organizations, .. } = &account.declaration;
        place.require_unique(&mut identifiers, "email", email.as_str())?;
        if let Some(username) = username {
            place.require_unique(&mut identifiers, "username", username.identifier().as_str())?;
        }
        if let Some(id) = &account.id {
            place.require_unique(&mut ids, "id", id.as_str())?;
        }
        organizations
            .iter()
            .try_for_each(|it| require_declared(&place, "organizations", it, routes))?;
        account.declaration.check_roles(roles).map_err(|invalid| place.refuse(invalid))?;
        Ok(account)
    };
    entries.into_iter().enumerate().map(read).collect()
}

impl Declaration {
    fn check_roles(&self, defined: &RoleCatalog) -> Result<(), Invalid> {
        defined.check_defined("roles", &self.roles)?;
        for (route, held) in &self.organization_roles {
            defined.check_defined("organization_roles", held)?;
            if !self.organizations.iter().any(|own| own.is_within(route)) {
                return Err(roles::not_a_member(route));
            }
        }
        Ok(())
    }
}

impl AccountEntry {
    fn read(self, place: &Place<'_>) -> Result<DeclaredAccount, ConfigError> {
        let mut profile = Profile::default();
        for (name, value) in self.profile {
            profile.set(&name, &to_json(value)).map_err(|invalid| place.refuse(invalid))?;
        }
        let mut attributes = Attributes::default();
        for (name, value) in self.attributes {
            attributes.set(&name, &to_json(value)).map_err(|invalid| place.refuse(invalid))?;
        }
        if self.organizations.len() > MAX_ORGANIZATIONS {
            return Err(place.refuse(Invalid::at(
                "organizations",
                format!("list at most {MAX_ORGANIZATIONS}"),
            )));
        }
        let password =
            place.secret(["password", "password_env"], self.password, self.password_env)?;
        let password = password.map(|password| Password::parse(password.expose())).transpose();
        let declaration = Declaration {
            email: self.email,
            email_verified: self.email_verified,
            username: self.username,
            profile,
            attributes,
            organizations: self.organizations,
            roles: self.roles,
            organization_roles: self.organization_roles,
            admin: self.admin,
            disabled: self.disabled,
        };
        Ok(DeclaredAccount {
            id: self.id,
            password: password.map_err(|it| place.refuse(it))?,
            declaration,
        })
    }
}
