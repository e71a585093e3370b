//! `[[upstreams]]`. One that leaves the file is deleted at once, with or without `--prune`: whoever
//! removes a way in means it to close.

use std::collections::BTreeMap;

use anyhow::{Context, Result, bail};
use postern_domain::base::secret::Secret;
use postern_domain::model::settings::Settings;
use postern_domain::model::upstream::{Button, Upstream};
use postern_domain::ports::store::Table;
use postern_domain::ports::vault::{Sealed, Vault};

use super::Plan;
use super::change::{self, Action, Change, Sign};
use super::connection_edit::Edit;
use crate::config::Config;
use crate::operate::target::Target;

/// The connections of a store, by id.
pub(super) struct Present(BTreeMap<String, Upstream>);

impl Present {
    /// With those that the settings list themselves until they are migrated.
    pub async fn read(table: &Table, settings: Option<&Settings>) -> Result<Self> {
        let recorded = Upstream::list(table).await?.into_iter().map(|it| it.record);
        let listed = settings.iter().flat_map(|it| &it.upstreams);
        let listed = listed.map(|it| Upstream { managed: true, ..it.clone() });
        Ok(Self(recorded.chain(listed).map(|it| (it.id.clone(), it)).collect()))
    }

    /// `settings` with the connections that the file has made, for comparing with the file's.
    pub fn listed_in(&self, settings: &Settings) -> Settings {
        let upstreams = self.0.values().filter(|it| it.managed).cloned().collect();
        Settings { upstreams, ..settings.clone() }
    }

    /// Its changes can write the settings and accounts, so they must follow any other change to those.
    pub async fn plan(&self, plan: &mut Plan, target: &Target, config: &Config) -> Result<()> {
        let mut dropped: BTreeMap<_, _> = self.0.iter().filter(|(_, it)| it.managed).collect();
        for (declared, _) in &config.upstreams {
            dropped.remove(&declared.id);
        }
        for id in dropped.into_keys() {
            let action = Action::Connection(Edit::Delete(id.clone()));
            plan.changes.push(Change::new(Sign::Remove, label(id), action));
        }
        for (declared, secret) in &config.upstreams {
            let earlier = self.0.get(&declared.id);
            if earlier.is_some_and(|it| it.self_service) {
                bail!("{} is an organization's own; choose another id", label(&declared.id));
            }
            let upstream = Upstream {
                secret: seal(target, declared, secret.as_ref(), earlier).await?,
                stamp: earlier.map(|it| it.stamp.clone()).unwrap_or_default(),
                managed: true,
                ..declared.clone()
            };
            let (sign, details) = match earlier {
                Some(earlier) if *earlier == upstream => continue,
                Some(earlier) => (Sign::Update, change::differences(earlier, &upstream)?),
                None => (Sign::Add, Vec::new()),
            };
            if earlier.is_some_and(|it| !it.managed) {
                plan.note_takeover(&label(&declared.id));
            }
            let action = Action::Connection(Edit::Save(Box::new(upstream)));
            plan.changes.push(Change { details, ..Change::new(sign, label(&declared.id), action) });
        }
        Ok(())
    }
}

/// The file's `settings` as they are to be stored: with what the store says of connections, which
/// change by themselves, but with the buttons in the file's order.
pub(super) fn unlisted(settings: &Settings, stored: Option<&Settings>) -> Settings {
    let upstreams = stored.map(|it| it.upstreams.clone()).unwrap_or_default();
    let mut connections = stored.map(|it| it.connections.clone()).unwrap_or_default();
    let wanted: Vec<_> = settings.upstreams.iter().filter_map(Button::of).collect();
    let is_wanted = |button: &Button| wanted.iter().any(|it| it.id == button.id);
    let (kept, others): (Vec<_>, Vec<_>) = connections.buttons.iter().cloned().partition(is_wanted);
    // A new button goes last by itself.
    if !kept.iter().zip(&wanted).all(|(own, wanted)| own.id == wanted.id) {
        connections.buttons = [wanted, others].concat();
    }
    Settings { upstreams, connections, ..settings.clone() }
}

/// A secret that has not changed keeps its ciphertext, and so is no change.
async fn seal(
    target: &Target,
    declared: &Upstream,
    secret: Option<&Secret>,
    earlier: Option<&Upstream>,
) -> Result<Option<Sealed>> {
    let Some(secret) = secret else { return Ok(None) };
    let (kms, context) = (target.aws.kms(), declared.context());
    if let Some(sealed) = earlier.and_then(|it| it.secret.as_ref())
        && kms.open(sealed, &context).await.is_ok_and(|it| it.digest() == secret.digest())
    {
        return Ok(Some(sealed.clone()));
    }
    let sealed = kms.seal(secret, &context).await.map(Some);
    sealed.with_context(|| format!("cannot encrypt the secret of {}", label(&declared.id)))
}

fn label(id: &str) -> String {
    format!("connection {id}")
}
