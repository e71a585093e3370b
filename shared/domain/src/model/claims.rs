//! The names of claims, and the scopes that release them (OpenID Connect Core §5.4).

use crate::base::scope;

/// The route of the organization that an account signed in as a member of.
pub const ORGANIZATION: &str = "organization";

pub const ROLES: &str = "roles";
pub const PERMISSIONS: &str = "permissions";
pub const GROUPS: &str = "groups";

/// The claims that say what an account may do, each with its scope. Access tokens have them too.
pub const RIGHTS: [(&str, &str); 3] =
    [(ROLES, scope::ROLES), (PERMISSIONS, scope::ROLES), (GROUPS, scope::GROUPS)];

/// Claims that the provider alone may set.
pub const RESERVED: [&str; 27] = [
    "iss",
    "sub",
    "aud",
    "exp",
    "iat",
    "nbf",
    "jti",
    "auth_time",
    "nonce",
    "acr",
    "amr",
    "azp",
    "sid",
    "gid",
    "client_id",
    "scope",
    "scp",
    "act",
    "may_act",
    "cnf",
    "active",
    "exchanged_from",
    "at_hash",
    "c_hash",
    "token_type",
    "token_use",
    ORGANIZATION,
];

/// Each scope and its claims. The last three of `profile` are HitKey's.
pub const BY_SCOPE: [(&str, &[&str]); 4] = [
    (
        "profile",
        &[
            "name",
            "given_name",
            "family_name",
            "middle_name",
            "nickname",
            "preferred_username",
            "profile",
            "picture",
            "website",
            "gender",
            "birthdate",
            "zoneinfo",
            "locale",
            "updated_at",
            "display_name",
            "native_script",
            "preferred_order",
        ],
    ),
    ("email", &["email", "email_verified"]),
    ("address", &["address"]),
    ("phone", &["phone_number", "phone_number_verified"]),
];

/// Whether a dialect may name it, custom attributes aside.
pub fn is_attribute(name: &str) -> bool {
    scope_of(name).or(scope_of_right(name)).is_some()
        || ["id", ORGANIZATION, "organizations"].contains(&name)
}

pub fn scope_of_right(claim: &str) -> Option<&'static str> {
    RIGHTS.iter().find(|(name, _)| *name == claim).map(|(_, scope)| *scope)
}

pub fn scope_of(claim: &str) -> Option<&'static str> {
    BY_SCOPE.iter().find(|(_, names)| names.contains(&claim)).map(|(scope, _)| *scope)
}

/// Whatever its case, as some JSON libraries match names without regard to it.
pub fn is_reserved(name: &str) -> bool {
    let folded = name.to_uppercase().to_lowercase();
    RESERVED.contains(&folded.as_str())
}
