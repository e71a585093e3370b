//! Taking back the roles that a connection no longer gives.
//!
//! An account keeps its roles and not its groups. So a role goes from everyone who has it by that
//! connection, and whoever has it by another group gets it back at their next sign-in.

use futures_util::future::try_join_all;

use crate::accounts::admission::withdraw_mapped;
use crate::accounts::{listing, roster};
use crate::base::error::Outage;
use crate::base::secret::random_id;
use crate::model::role::Roles;
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::model::upstream::Upstream;
use crate::ports::store::{Paging, Record, Table};

/// The sweep that a change calls for, if any. `after` is none for a deletion.
pub fn between(before: &Upstream, after: Option<&Upstream>) -> Result<Option<Sweep>, Outage> {
    let after = after.filter(|it| it.organization == before.organization);
    let lost = before.group_roles.0.iter().flat_map(|(group, roles)| {
        let kept = after.map(|it| it.group_roles.roles_of([group.as_str()])).unwrap_or_default();
        roles - &kept
    });
    let roles: Roles = lost.collect();
    if roles.is_empty() {
        return Ok(None);
    }
    let (connection, organization) = (before.id.clone(), before.organization.clone());
    Ok(Some(Sweep::MappedRoles { id: random_id()?, connection, organization, roles, after: None }))
}

/// Walks the organization's roster, or without one every account, from where it last stopped.
pub(in crate::manage) async fn sweep(
    table: &Table,
    sweep: &Sweep,
    budget: &mut Budget,
) -> Result<Swept, Outage> {
    let present = table.get::<Sweep>(&sweep.key()).await?.map(|it| it.record);
    let Some(Sweep::MappedRoles { id, connection, organization, roles, mut after }) = present
    else {
        return Ok(Swept::Completely);
    };
    while let Some(size) = budget.batch() {
        let (place, paging) = (organization.as_ref(), Paging { after, size });
        let page = match place {
            Some(route) => roster::page(table, route, &paging).await?,
            None => listing::accounts(table, "", &paging).await?,
        };
        budget.spend(size);
        let each = page.items.into_iter();
        try_join_all(each.map(|it| withdraw_mapped(table, it, &connection, place, &roles))).await?;
        if page.next.is_none() {
            return table.delete(sweep.key()).await.map(|()| Swept::Completely);
        }
        after = page.next;
    }
    table.put(&Sweep::MappedRoles { id, connection, organization, roles, after }).await?;
    Ok(Swept::Partly)
}
