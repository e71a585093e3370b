//! `[[webhooks]]`.

use std::collections::BTreeSet;

use postern_domain::base::invalid::Invalid;
use postern_domain::base::secret::Secret;
use postern_domain::model::webhook::{MAX_WEBHOOKS, SigningSecret, Webhook, WebhookId};
use schemars::JsonSchema;
use serde::Deserialize;
use url::Url;

use super::keys::Keys;
use super::source::{ConfigError, Source};

#[derive(Deserialize, JsonSchema)]
pub(super) struct WebhookEntry {
    #[serde(flatten)]
    settings: Keys<Webhook>,
    #[schemars(skip)]
    id: WebhookId,
    #[schemars(skip)]
    url: Url,
    /// The key with which requests are signed: `whsec_` and 24 to 64 random bytes in base64. It is
    /// stored encrypted by KMS. When you change it, the old one goes on signing beside it for a day.
    secret: Option<Secret>,
    /// In place of `secret`: the name of an environment variable that holds it.
    secret_env: Option<String>,
}

pub struct DeclaredWebhook {
    pub webhook: Webhook,
    /// `apply` encrypts it. A bus has none.
    pub secret: Option<SigningSecret>,
}

pub(super) fn read_all(
    source: &Source<'_>,
    entries: Vec<WebhookEntry>,
) -> Result<Vec<DeclaredWebhook>, ConfigError> {
    let mut ids = BTreeSet::new();
    let read = |(index, entry): (usize, WebhookEntry)| {
        let place = source.top().entry("webhooks", index);
        let refuse = |invalid| place.refuse(invalid);
        if index >= MAX_WEBHOOKS {
            return Err(refuse(Invalid::new(format!("declare at most {MAX_WEBHOOKS} webhooks"))));
        }
        place.require_unique(&mut ids, "id", entry.id.as_str())?;
        let mut webhook = entry.settings.onto(Webhook::new(entry.id, entry.url), &place)?;
        webhook.managed = true;
        webhook.validate().map_err(refuse)?;
        let secret = place.secret(["secret", "secret_env"], entry.secret, entry.secret_env)?;
        let secret = match (secret, webhook.is_bus()) {
            (Some(secret), false) => SigningSecret::parse(&secret).map(Some),
            (None, true) => Ok(None),
            (None, false) => {
                Err(Invalid::new("this webhook needs `secret` or `secret_env`; add it"))
            }
            (Some(_), true) => Err(Invalid::at("secret", "a bus takes no secret; remove it")),
        };
        Ok(DeclaredWebhook { webhook, secret: secret.map_err(refuse)? })
    };
    entries.into_iter().enumerate().map(read).collect()
}
