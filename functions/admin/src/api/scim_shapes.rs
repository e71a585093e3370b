//! What the admin API and an organization's API both say of SCIM tokens.

use postern_domain::base::revealed::Revealed;
use postern_domain::base::time::Timestamp;
use postern_domain::manage::scim::IssuedToken;
use postern_domain::model::scim::Token;
use schemars::JsonSchema;
use serde::Serialize;

pub const TOKEN_ID: &str = "The SCIM token's `id`, which is not the token.";

/// A SCIM token, without its secret.
#[derive(Serialize, JsonSchema)]
pub struct ScimToken {
    /// What it is revoked by.
    id: String,
    /// When it was created.
    created_at: Timestamp,
}

/// A SCIM token that has just been created.
#[derive(Serialize, JsonSchema)]
pub struct NewScimToken {
    /// The bearer token for `/scim/v2`. It is not shown again.
    token: Revealed,
    /// What it is revoked by.
    id: String,
    /// When it was created.
    created_at: Timestamp,
}

impl ScimToken {
    pub fn of(token: &Token) -> Self {
        Self { id: token.id.clone(), created_at: token.created_at }
    }
}

impl NewScimToken {
    pub fn of(IssuedToken { token, secret }: IssuedToken) -> Self {
        Self { token: Revealed(secret), id: token.id, created_at: token.created_at }
    }
}
