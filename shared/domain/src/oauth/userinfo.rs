//! The UserInfo endpoint (OpenID Connect Core §5.3).

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use crate::base::error::Error;
use crate::base::error::ErrorCode::InsufficientScope;
use crate::base::secret::Secret;
use crate::base::time::Timestamp;
use crate::grants::claims::Subject;
use crate::grants::{access_token, dpop, rights};
use crate::model::account::AccountId;
use crate::model::account::Role;
use crate::model::account::profile::Profile;
use crate::services::provider::Provider;

/// The claims about an account (OpenID Connect Core §5.3.2).
///
/// The token's scopes decide which are present, and a claim with no value is left out. A client's
/// dialect may add claims, or give a standard name another meaning.
#[derive(Debug, Serialize, JsonSchema)]
#[schemars(extend("additionalProperties" = true, "examples" = [{
    "sub": "7f9c24e8-3b12-4fef-91e0-56d1a9c3b2aa", "id": "7f9c24e8-3b12-4fef-91e0-56d1a9c3b2aa",
    "email": "customer@example.com", "email_verified": true, "given_name": "Test",
}]))]
pub struct UserInfo {
    // A map, since a dialect chooses the names.
    #[serde(flatten)]
    #[schemars(with = "StandardClaims")]
    pub claims: Map<String, Value>,
    /// The account's id, which never changes.
    pub sub: AccountId,
    /// HitKey's name for `sub`.
    pub id: AccountId,
}

/// What [`Subject::release`] gives a client that has no dialect.
#[derive(Serialize, JsonSchema)]
pub struct StandardClaims {
    #[serde(flatten)]
    pub profile: Profile,
    /// The account's username. It takes the scope `profile`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preferred_username: Option<String>,
    /// When the account last changed. It takes the scope `profile`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub updated_at: Option<Timestamp>,
    /// The account's default e-mail address. It takes the scope `email`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub email: Option<String>,
    /// Whether that e-mail address is verified. It takes the scope `email`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub email_verified: Option<bool>,
    /// The route of the organization that the account signed in as a member of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub organization: Option<String>,
    /// Its roles: those for the whole provider, and those in `organization`. It takes the scope `roles`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub roles: Option<Vec<String>>,
    /// The permissions of those roles. It takes the scope `roles`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub permissions: Option<Vec<String>>,
    /// The routes of its organizations and of their ancestors. It takes the scope `groups`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<Vec<String>>,
    /// The account's standing in the client's application. It takes the scope `project:read`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub project: Option<ProjectClaim>,
}

/// A member's standing in an application.
#[derive(Serialize, JsonSchema)]
pub struct ProjectClaim {
    /// The application's id.
    pub project_id: String,
    /// The application's name.
    pub project_name: String,
    /// The application's name in URLs.
    pub project_slug: String,
    /// The member's role.
    pub role: Role,
    /// The keys of the member's permissions.
    pub permissions: Vec<String>,
}

/// It does not ask for `openid`, because HitKey's apps call it without.
pub async fn read(
    provider: &Provider,
    token: &Secret,
    dpop: Option<dpop::Sent<'_>>,
) -> Result<UserInfo, Error> {
    let active = access_token::verify(provider, token).await?;
    let jkt = match dpop {
        Some(dpop) => {
            Some(dpop.proven_key(provider, &active.client, Some(token)).await?.unwrap_or_default())
        }
        None => None,
    };
    active.require_key(jkt.as_deref())?;
    let Some((grant, account)) = active.sign_in else {
        let description = "This token is a client's own and describes no account.";
        return Err(InsufficientScope.because("token_without_account", description).into());
    };
    let (settings, organization) =
        (&provider.tenant().await?.settings, grant.organization.as_ref());
    let subject = Subject { settings, client: &active.client, account: &account, organization };
    let named = rights::place_in(&active.claims.other);
    let claims = subject.release_in(
        named.as_ref().or(subject.place()),
        &active.claims.scp,
        &active.named_claims,
    );
    Ok(UserInfo { claims, sub: account.id.clone(), id: account.id.clone() })
}

#[deprecated = "use `read`"]
pub async fn respond(
    provider: &Provider,
    token: &Secret,
    dpop: Option<dpop::Sent<'_>>,
) -> Result<Map<String, Value>, Error> {
    let UserInfo { mut claims, sub, .. } = read(provider, token, dpop).await?;
    claims.extend(["sub", "id"].map(|name| (name.to_owned(), sub.as_str().into())));
    Ok(claims)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::model::claims::{BY_SCOPE, ORGANIZATION, RIGHTS};

    #[test]
    fn the_schema_names_exactly_the_claims_that_scopes_release() {
        let schema = schemars::schema_for!(UserInfo).to_value();
        let named = schema["properties"].as_object().unwrap().keys().map(String::as_str);
        let by_scope = BY_SCOPE.iter().flat_map(|(_, names)| names.iter().copied());
        let released = by_scope.chain(RIGHTS.map(|(claim, _)| claim)).chain([
            "sub",
            "id",
            ORGANIZATION,
            "project",
        ]);
        assert_eq!(named.collect::<BTreeSet<_>>(), released.collect());
    }
}
