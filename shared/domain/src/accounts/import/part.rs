//! The parts of an account that an update takes or leaves, each as a whole.

use std::fmt;

use serde_json::{Value, json};

use crate::model::account::{Account, Credentials, imported};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Emails,
    Username,
    Profile(String),
    Attribute(String),
    Organizations,
    Roles,
    OrganizationRoles,
    Identities,
    Admin,
    Disabled,
    Password,
    Totp,
    RecoveryCodes,
    Passkeys,
}

impl Part {
    /// Those that have a value.
    pub(super) fn all_of(account: &Account, credentials: &Credentials) -> Vec<Self> {
        use Part::*;
        let fixed = [
            Emails,
            Username,
            Organizations,
            Roles,
            OrganizationRoles,
            Identities,
            Admin,
            Disabled,
            Password,
            Totp,
            RecoveryCodes,
            Passkeys,
        ];
        let fixed = fixed.into_iter().filter(|part| !part.value(account, credentials).is_null());
        let profile = account.profile.iter().map(|(name, _)| Profile(name.to_owned()));
        let attributes = account.attributes.iter().map(|(name, _)| Attribute(name.to_owned()));
        fixed.chain(profile).chain(attributes).collect()
    }

    /// Whether whoever chooses it can get into the account, or keep its owner out.
    pub(super) fn gives_control(&self) -> bool {
        use Part::*;
        matches!(self, Emails | Identities | Password | Totp | RecoveryCodes | Passkeys)
    }

    /// Null if it is empty or off.
    pub(super) fn value(&self, account: &Account, credentials: &Credentials) -> Value {
        let value = match self {
            Self::Profile(name) => return json!(account.profile.get(name)),
            Self::Attribute(name) => return json!(account.attributes.get(name)),
            Self::Emails => json!(account.emails),
            Self::Username => json!(account.username),
            Self::Organizations => json!(account.organizations),
            Self::Roles => json!(account.roles),
            Self::OrganizationRoles if account.organization_roles.is_empty() => Value::Null,
            Self::OrganizationRoles => json!(account.organization_roles),
            Self::Identities => json!(account.identities),
            Self::Admin => json!(account.admin),
            Self::Disabled => json!(account.disabled),
            Self::Password => json!(credentials.password.as_ref().map(|it| &it.hash)),
            Self::Totp => json!(credentials.totp.as_ref().map(|it| &it.seed)),
            Self::RecoveryCodes => json!(credentials.recovery_codes),
            // By id, as each use changes the rest.
            Self::Passkeys => credentials.passkeys.iter().map(|it| it.id.as_str()).collect(),
        };
        if value == false || value.as_array().is_some_and(Vec::is_empty) {
            Value::Null
        } else {
            value
        }
    }

    /// False if the account could not hold it, as when its attributes would be too large.
    pub(super) fn copy(
        &self,
        (from, secrets): (&Account, &Credentials),
        account: &mut Account,
        credentials: &mut Credentials,
    ) -> bool {
        match self {
            Self::Profile(name) => {
                return account.profile.set(name, &self.value(from, secrets)).is_ok();
            }
            Self::Attribute(name) => {
                return account.attributes.set(name, &self.value(from, secrets)).is_ok();
            }
            Self::Emails => account.emails.clone_from(&from.emails),
            Self::Username => account.username.clone_from(&from.username),
            Self::Organizations => account.organizations.clone_from(&from.organizations),
            Self::Roles => account.roles.clone_from(&from.roles),
            Self::OrganizationRoles => {
                account.organization_roles.clone_from(&from.organization_roles)
            }
            Self::Identities => account.identities.clone_from(&from.identities),
            Self::Admin => account.admin = from.admin,
            Self::Disabled => account.disabled = from.disabled,
            Self::Password => credentials.password.clone_from(&secrets.password),
            Self::Totp => credentials.totp.clone_from(&secrets.totp),
            Self::RecoveryCodes => credentials.recovery_codes.clone_from(&secrets.recovery_codes),
            Self::Passkeys => credentials.passkeys.clone_from(&secrets.passkeys),
        }
        true
    }
}

/// These names are stored.
impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Profile(name) => name,
            Self::Attribute(name) => return write!(f, "attributes.{name}"),
            Self::Emails => "email",
            Self::Username => "username",
            Self::Organizations => "organizations",
            Self::Roles => "roles",
            Self::OrganizationRoles => "organization_roles",
            Self::Identities => "identities",
            Self::Admin => "admin",
            Self::Disabled => "disabled",
            Self::Password => imported::PASSWORD,
            Self::Totp => "totp",
            Self::RecoveryCodes => "recovery_codes",
            Self::Passkeys => "passkeys",
        })
    }
}
