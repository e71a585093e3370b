//! Webhooks, and their secrets.

use anyhow::{Context, Result, ensure};
use postern_domain::base::time::Timestamp;
use postern_domain::model::webhook::{DEFAULT_OVERLAP, MAX_WEBHOOKS, Webhook};
use postern_domain::ports::vault::Vault;

use super::{Declarable, Plan};
use crate::config::DeclaredWebhook;
use crate::operate::target::Target;

/// Returns whether any webhook needs sign-ins once the plan is made.
pub(super) async fn plan(
    plan: &mut Plan,
    target: &Target,
    declared: &[DeclaredWebhook],
) -> Result<bool> {
    let (stored, kms) = (Webhook::list(&target.table).await?, target.aws.kms());
    let mut all = Vec::new();
    for declared in declared {
        let id = &declared.webhook.id;
        let earlier = stored.iter().find(|it| it.id == *id).map(|it| &it.record);
        let sealed = seal(&kms, declared, earlier, target.table.now()).await;
        all.push(sealed.with_context(|| format!("cannot encrypt the secret of webhook {id}"))?);
    }
    plan.sync(&stored, &all)?;

    let is_declared = |webhook: &Webhook| declared.iter().any(|it| it.webhook.id == webhook.id);
    let stays = |it: &Webhook| !(is_declared(it) || (it.managed && plan.prune));
    all.extend(stored.into_iter().map(|it| it.record).filter(stays));
    ensure!(
        all.len() <= MAX_WEBHOOKS,
        "with those outside the file there would be more than {MAX_WEBHOOKS} webhooks; delete some"
    );
    let gone = all.iter().filter(|it| it.enabled && it.gone_at.is_some());
    plan.notes.extend(gone.map(|it| {
        format!("{} answered 410 Gone and is sent nothing; resume it in the console", it.label())
    }));
    Ok(all.iter().any(Webhook::needs_sign_ins))
}

/// A secret that has not changed keeps its ciphertext, and so is no change.
async fn seal(
    kms: &dyn Vault,
    declared: &DeclaredWebhook,
    earlier: Option<&Webhook>,
    now: Timestamp,
) -> Result<Webhook> {
    let mut webhook = declared.webhook.clone().succeeding(earlier, now)?;
    let Some(secret) = &declared.secret else { return Ok(webhook) };
    let sealed = webhook.secrets(now).next().cloned();
    let present = match sealed {
        Some(sealed) => webhook.open(kms, &sealed).await.ok(),
        None => None,
    };
    let overlap = match present {
        Some(it) if it.as_secret().digest() == secret.as_secret().digest() => return Ok(webhook),
        Some(_) => DEFAULT_OVERLAP,
        // One that cannot be decrypted could not sign either.
        None => Default::default(),
    };
    webhook.set_secret(kms, secret, overlap, now).await?;
    Ok(webhook)
}

impl Declarable for Webhook {
    fn label(&self) -> String {
        format!("webhook {}", self.id)
    }

    fn is_managed(&self) -> bool {
        self.managed
    }
}
