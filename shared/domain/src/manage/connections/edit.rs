//! What a request makes of a connection.

use serde_json::{Map, Value};

use super::view::document_of;
use crate::base::failure::Failure;
use crate::base::invalid::Invalid;
use crate::base::issuer::Issuer;
use crate::base::secret::Secret;
use crate::manage::document;
use crate::model::upstream::Upstream;
use crate::services::provider::Provider;

/// What KMS encrypts in one call.
const MAX_SECRET_BYTES: usize = 4_096;

/// A connection with a request's changes, and the secret that came with them.
pub struct Draft {
    pub upstream: Upstream,
    secret: Option<Secret>,
}

impl Draft {
    pub fn of(
        before: &Upstream,
        issuer: &Issuer,
        mut patch: Map<String, Value>,
    ) -> Result<Self, Invalid> {
        let drops_secret = patch.get("secret") == Some(&Value::Null);
        let secret = document::take::<Secret>(&mut patch, "secret")?;
        let secret = secret.map(|it| Secret::new(it.expose().trim()));
        let mut upstream = document::edit(before, &document_of(before, issuer), &patch)?.tidied();
        upstream.name = upstream.name.trim().to_owned();
        if upstream.name.is_empty() {
            return Err(Invalid::at("name", "give the connection a name"));
        }
        if upstream.scopes.is_empty() {
            upstream.scopes = Upstream::new(upstream.id.clone(), upstream.preset).scopes;
        }
        if drops_secret {
            upstream.secret = None;
        }
        // Or whoever may edit a connection could have its secret sent to a server of their own.
        if upstream.issuer != before.issuer && upstream.secret.is_some() && secret.is_none() {
            return Err(Invalid::at("secret", "give the secret again when you change the issuer"));
        }
        upstream.validate().map(|()| Self { upstream, secret })
    }

    pub async fn seal(self, provider: &Provider) -> Result<Upstream, Failure> {
        let mut upstream = self.upstream;
        if let Some(secret) = self.secret {
            if !(1..=MAX_SECRET_BYTES).contains(&secret.expose().len()) {
                return Err(Invalid::at("secret", "a secret has 1 to 4,096 bytes").into());
            }
            upstream.client_secret(secret.clone(), provider.now())?;
            upstream.secret = Some(provider.vault()?.seal(&secret, &upstream.context()).await?);
        }
        if upstream.preset.is_some() && upstream.secret.is_none() {
            return Err(Invalid::at("secret", "this provider needs a secret; give it").into());
        }
        Ok(upstream)
    }
}
