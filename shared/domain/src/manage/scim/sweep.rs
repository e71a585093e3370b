//! The sweep that brings many accounts' roles into line, a batch at a time.

use futures_util::future::try_join_all;

use super::users::Move;
use super::{Directory, Revision};
use crate::accounts::Provisioner;
use crate::base::error::{Error, Outage};
use crate::model::scim::ResourceType::{Group, User};
use crate::model::scim::collection::Index;
use crate::model::scim::{ResourceId, Resync, Target};
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::ports::store::{Record, Write, Written};
use crate::services::provider::Provider;

/// Few enough to stay below what one partition can write.
pub(super) const MOVES_AT_ONCE: usize = 10;

/// What a user costs of a [`Budget`], which counts single deletions.
const USER_COST: usize = 5;

/// Does what fits in a request. The worker, or the next `postern apply`, does the rest.
pub(super) async fn begin(provider: &Provider, resync: &Resync) {
    if let Err(outage) = resume(provider, resync, &mut { Budget::REQUEST }).await {
        tracing::error!(cause = "sweep_unfinished", detail = outage.detail);
    }
}

/// Goes on from where the stored sweep has come to. Each step can be repeated.
pub(in crate::manage) async fn resume(
    provider: &Provider,
    resync: &Resync,
    budget: &mut Budget,
) -> Result<Swept, Outage> {
    let (table, key) = (&provider.table, Sweep::Scim(resync.clone()).key());
    let Some(read) = table.get::<Sweep>(&key).await? else { return Ok(Swept::Completely) };
    let Sweep::Scim(mut resync) = read.record.clone() else { return Ok(Swept::Completely) };
    let Some(by) = Provisioner::resuming(table, &resync).await? else {
        return table.delete(key).await.map(|()| Swept::Completely);
    };
    let directory = Directory { provider, by };
    while !resync.targets.is_empty() && budget.batch().is_some() {
        budget.spend(1 + USER_COST * Box::pin(directory.step(&mut resync)).await?);
    }
    if resync.targets.is_empty() {
        return table.delete(key).await.map(|()| Swept::Completely);
    }
    // After a conflict, another runner has stored a place of its own.
    let _: Written = table.write(&[Write::replace(&read, &Sweep::Scim(resync))?]).await?;
    Ok(Swept::Partly)
}

impl Directory<'_> {
    /// Returns how many users it went through.
    async fn step(&self, resync: &mut Resync) -> Result<usize, Outage> {
        let (Some(target), after) = (resync.targets.pop(), resync.after.take()) else {
            return Ok(0);
        };
        let mut ids = Vec::new();
        match &target {
            Target::Named(name) => {
                let groups = self.collection(Group).look_up(Index::DisplayName, name, 1).await?;
                resync.targets.extend(groups.into_iter().map(Target::Group));
            }
            Target::Group(group) => {
                let table = &self.provider.table;
                ids = self.members(group).after(table, after.as_ref(), MOVES_AT_ONCE).await?;
                let is_deleted = self.collection(Group).get(group).await?.is_none();
                let step = if is_deleted { Move::Leave(group) } else { Move::Stay };
                let mut moving = Vec::new();
                for id in &ids {
                    moving.push(async move { past_refusals(self.move_user(id, step).await) });
                }
                try_join_all(moving).await?;
            }
            Target::Everyone => {
                let after = after.as_ref().map(ResourceId::as_str);
                let mut catching_up = Vec::new();
                for user in self.collection(User).after(after, MOVES_AT_ONCE).await? {
                    ids.push(user.id.clone());
                    catching_up.push(async move {
                        past_refusals(match user.user.account {
                            Some(_) => self.move_user(&user.id, Move::Stay).await,
                            None => self
                                .revise_user(&user.id, &Revision::Edits(Vec::new()))
                                .await
                                .map(drop),
                        })
                    });
                }
                try_join_all(catching_up).await?;
            }
        }
        if ids.len() == MOVES_AT_ONCE {
            resync.targets.push(target);
            resync.after = ids.last().cloned();
        }
        Ok(ids.len())
    }
}

/// One user who cannot be changed must not hold up the rest for ever.
fn past_refusals(result: Result<(), Error>) -> Result<(), Outage> {
    match result {
        Err(Error::Outage(outage)) => return Err(outage),
        Err(Error::Refused(refusal)) => {
            tracing::warn!(cause = refusal.cause, "a sweep passed over a user")
        }
        Ok(()) => {}
    }
    Ok(())
}
