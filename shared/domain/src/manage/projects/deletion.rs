//! Deleting a project: one write that ends it, and a sweep of its clients, invitations and members.

use futures_util::future::try_join_all;

use super::{Access, holdings};
use crate::accounts::membership;
use crate::base::error::{Error, Outage};
use crate::model::account::{AccountKey, Role};
use crate::model::invite::Invite;
use crate::model::project::Pointer;
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::ports::store::{Item, MAX_PAGE_SIZE, Paging, Record, Table, Write};

impl Access<'_> {
    /// Its clients stop at once, since a client whose project is gone is disabled.
    pub async fn delete(&self) -> Result<(), Error> {
        let (warrant, table) = (self.require(Role::Owner)?, self.projects.table);
        self.check_may_delete_clients().await?;
        let sweep = Sweep::Project { id: self.project.id.clone(), slug: self.project.slug.clone() };
        let mut writes = vec![Write::remove(&self.project), Write::put(&sweep)?];
        // Now, or the owner could not delete their account until the sweep had reached them.
        if let Some(owner) = self.owner().await? {
            writes.extend(warrant.dismiss(&owner)?);
        }
        self.commit(writes, "deleted it").await?;
        if let Err(outage) = sweep_after(table, &sweep).await {
            tracing::error!(cause = "sweep_unfinished", detail = outage.detail);
        }
        Ok(())
    }

    async fn check_may_delete_clients(&self) -> Result<(), Error> {
        let mut paging = Paging::first(MAX_PAGE_SIZE);
        loop {
            let page =
                holdings::of_project(self.projects.table, &self.project.slug, &paging).await?;
            page.items
                .iter()
                .try_for_each(|client| holdings::check_may_touch(self.projects.actor, client))?;
            paging.after = page.next;
            if paging.after.is_none() {
                return Ok(());
            }
        }
    }
}

/// Goes on with the sweep of a deleted project. Each step can be repeated.
pub(in crate::manage) async fn sweep(
    table: &Table,
    sweep: &Sweep,
    budget: &mut Budget,
) -> Result<Swept, Outage> {
    let Sweep::Project { id, slug } = sweep else { return Ok(Swept::Partly) };
    let delete_clients = |pointers: Vec<Item>| async move {
        let deletions: Vec<_> =
            pointers.iter().map(|it| holdings::sweep_away(table, slug, &it.key.sort)).collect();
        try_join_all(deletions).await.map(drop)
    };
    let dismiss = |pointers: Vec<Item>| async move {
        let members: Vec<_> =
            pointers.iter().filter_map(|it| AccountKey::parse(&it.key.sort)).collect();
        let dismissals: Vec<_> =
            members.iter().map(|member| membership::forget(table, sweep, member)).collect();
        try_join_all(dismissals).await.map(drop)
    };
    let swept = [
        budget.drain(table, Pointer::clients_of(slug), delete_clients).await?,
        budget.drain(table, Pointer::roster_of(id), dismiss).await?,
        budget.clear(table, Invite::key_of(id, "")).await?,
    ];
    if swept.contains(&Swept::Partly) {
        return Ok(Swept::Partly);
    }
    table.delete(sweep.key()).await.map(|()| Swept::Completely)
}

/// It spends what it has left on the deletions before it, and leaves the rest to the worker.
async fn sweep_after(table: &Table, own: &Sweep) -> Result<(), Outage> {
    let mut budget = Budget::REQUEST;
    if sweep(table, own, &mut budget).await? == Swept::Completely {
        for earlier in Sweep::pending(table).await? {
            let _ = sweep(table, &earlier, &mut budget).await?;
        }
    }
    Ok(())
}
