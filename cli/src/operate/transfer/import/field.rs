//! What a column or a JSON member means, however its name is spelled.

use postern_domain::base::invalid::Invalid;
use postern_domain::model::account::attributes;
use postern_domain::model::account::profile::ATTRIBUTES;

use super::row::fold;

pub const MAX_FIELDS: usize = 1_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Field {
    Id,
    Email,
    EmailVerified,
    OtherEmails,
    Username,
    PreferredUsername,
    CognitoUsername,
    Profile(&'static str),
    Attribute(String),
    Attributes,
    Organizations,
    Admin,
    Identities,
    Disabled,
    Enabled,
    CreatedAt,
    /// In the clear or hashed: frameworks keep their hashes under this name.
    Password,
    PlainPassword,
    PasswordHash,
    Auth0Hash,
    TotpSecret,
    RecoveryCodes,
    Passkeys,
    Roles,
    Groups,
    /// Those of an export, which are no attributes.
    OwnRoles,
    OrganizationRoles,
    Consents,
    Projects,
    /// Known, and of no use here.
    Dropped,
    Unknown(String),
}

/// The name in messages first, then others that it goes by.
static NAMES: [(Field, &[&str]); 34] = [
    (Field::Id, &["id", "sub", "user_id", "account_id"]),
    (Field::Email, &["email", "email_address", "mail", "primary_email", "user_email"]),
    (Field::EmailVerified, &["email_verified", "verified", "is_verified", "email_confirmed"]),
    (Field::OtherEmails, &["other_emails"]),
    (Field::Username, &["username", "login"]),
    (Field::PreferredUsername, &["preferred_username"]),
    (Field::CognitoUsername, &["cognito:username"]),
    (Field::Profile("name"), &["name", "full_name"]),
    (Field::Profile("given_name"), &["given_name", "first_name"]),
    (Field::Profile("family_name"), &["family_name", "last_name", "surname"]),
    (Field::Profile("phone_number"), &["phone_number", "phone"]),
    (Field::Profile("phone_number_verified"), &["phone_number_verified", "phone_verified"]),
    (Field::Profile("birthdate"), &["birthdate", "date_of_birth", "birthday"]),
    (Field::Attributes, &["attributes"]),
    (Field::Organizations, &["organizations", "organisations"]),
    // Not `admin`: another application's administrators are not this provider's.
    (Field::Admin, &["postern_admin"]),
    (Field::Identities, &["postern_identities"]),
    (Field::Disabled, &["disabled", "blocked", "is_disabled", "suspended", "banned"]),
    (Field::Enabled, &["enabled", "active", "is_active", "is_enabled"]),
    (Field::CreatedAt, &["created_at", "date_joined"]),
    (Field::Password, &["password"]),
    (Field::PlainPassword, &["plain_password"]),
    (
        Field::PasswordHash,
        &["password_hash", "hashed_password", "password_digest", "encrypted_password"],
    ),
    (Field::Auth0Hash, &["custom_password_hash"]),
    (Field::TotpSecret, &["totp_secret"]),
    (Field::RecoveryCodes, &["recovery_code_hashes"]),
    (Field::Passkeys, &["passkeys"]),
    (Field::Roles, &["roles", "role", "role_name"]),
    (Field::Groups, &["groups", "group", "group_name"]),
    (Field::OwnRoles, &["postern_roles"]),
    (Field::OrganizationRoles, &["organization_roles"]),
    (Field::Consents, &["postern_consents"]),
    (Field::Projects, &["postern_projects"]),
    (Field::Dropped, &["updated_at", "password_set_date", "Unnamed: 0"]),
];
/// They decide who can sign in, so a slip in one must not be ignored.
const VITAL: [&str; 5] = ["password", "password_hash", "email_verified", "disabled", "totp_secret"];
/// Kept apart, as Auth0's users could write to one and not the other.
const AUTH0_METADATA: [&str; 2] = ["app_metadata", "user_metadata"];
const MAX_NAME_CHARS: usize = 100;

impl Field {
    pub fn named(name: &str) -> Result<Self, Invalid> {
        let name: String = name.trim().chars().take(MAX_NAME_CHARS).collect();
        let after = |prefix: &str| {
            let (start, rest) = name.split_at_checked(prefix.len())?;
            start.eq_ignore_ascii_case(prefix).then_some(rest)
        };
        let custom = after("custom:").map(|rest| format!("custom:{rest}"));
        if let Some(own) = after(attributes::PREFIX).map(str::to_owned).or(custom) {
            return attributes::check_name(&own).map(|()| Self::Attribute(own));
        }
        let folded = fold(&name);
        let is_it =
            |known: &&str| known.bytes().filter(u8::is_ascii_alphanumeric).eq(folded.bytes());
        let listed = NAMES.iter().find(|(_, names)| names.iter().any(is_it)).map(|it| it.0.clone());
        let known =
            listed.or_else(|| ATTRIBUTES.into_iter().find(is_it).map(Self::Profile)).or_else(
                || AUTH0_METADATA.into_iter().find(is_it).map(|it| Self::Attribute(it.into())),
            );
        if let Some(field) = known {
            return Ok(field);
        }
        let is_near = |vital: &&str| strsim::damerau_levenshtein(&folded, &fold(vital)) == 1;
        // Several systems have a column of this name.
        match VITAL.into_iter().find(is_near).filter(|_| folded != "otpsecret") {
            Some(meant) => Err(Invalid::new(format!(
                "{name:?} looks like a slip for `{meant}`; rename or remove it"
            ))),
            None => Ok(Self::Unknown(name)),
        }
    }

    /// Whether someone can sign in under it.
    pub fn names_a_person(&self) -> bool {
        matches!(
            self,
            Self::Email | Self::Username | Self::PreferredUsername | Self::CognitoUsername
        )
    }

    /// Whether choosing the wrong one of two values could let the wrong person in.
    pub fn signs_in(&self) -> bool {
        self.names_a_person()
            || matches!(
                self,
                Self::Id
                    | Self::Password
                    | Self::PlainPassword
                    | Self::PasswordHash
                    | Self::Auth0Hash
                    | Self::TotpSecret
                    | Self::Admin
            )
    }

    /// Whether several values of it count together, as any one ban does.
    pub fn adds_up(&self) -> bool {
        matches!(self, Self::Disabled | Self::Enabled | Self::Roles | Self::Groups)
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Profile(name) => name,
            Self::Attribute(name) | Self::Unknown(name) => name,
            _ => NAMES.iter().find(|(field, _)| field == self).map_or("", |(_, names)| names[0]),
        }
    }
}
