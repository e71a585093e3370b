//! The secrets that scripts read.

use std::collections::BTreeMap;

use anyhow::{Context, Result};
use postern_domain::base::secret::Secret;
use postern_domain::ports::store::Write;
use postern_domain::services::script::secrets::{NamedSecret, SecretName};

use super::Plan;
use super::change::{Action, Change, Sign};
use crate::operate::target::Target;

/// No digest is stored, since a secret may be guessable: a change is found by decrypting.
pub(super) async fn plan(
    plan: &mut Plan,
    target: &Target,
    declared: &BTreeMap<SecretName, Secret>,
) -> Result<()> {
    let (stored, kms) = (NamedSecret::list(&target.table).await?, target.aws.kms());
    for (name, value) in declared {
        let (label, read) = (format!("secret {name}"), stored.iter().find(|it| it.name == *name));
        // One that cannot be decrypted is replaced.
        if let Some(read) = read.filter(|read| read.managed)
            && read.open(&kms).await.is_ok_and(|old| old.digest() == value.digest())
        {
            continue;
        }
        let sealed = NamedSecret::seal(&kms, name.clone(), value).await;
        let mut secret = sealed.with_context(|| format!("cannot encrypt {label}"))?;
        secret.managed = true;
        let sign = if read.is_some() { Sign::Update } else { Sign::Add };
        let action = Action::Write(vec![Write::over(read, &secret)?]);
        plan.changes.push(Change::new(sign, label, action));
    }
    for read in stored.iter().filter(|read| read.managed && !declared.contains_key(&read.name)) {
        plan.remove(format!("secret {}", read.name), Action::Write(vec![Write::remove(read)]));
    }
    Ok(())
}
