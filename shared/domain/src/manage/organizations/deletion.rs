//! Deleting an organization: one write that ends it, and a sweep of what the next organization
//! with its route must not inherit.

use futures_util::future::try_join_all;

use crate::accounts::{members, roster};
use crate::base::error::Outage;
use crate::manage::connections;
use crate::model::organization::{DomainHolder, Organization, Route};
use crate::model::organization_invite::OrganizationInvite;
use crate::model::scim;
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::ports::store::{Cursor, Paging, Record, Stored, Table, Write};

/// The transaction that deletes it.
pub fn writes(read: &Stored<Organization>) -> Result<Vec<Write>, Outage> {
    let sweep = Sweep::Organization { route: read.route.clone(), after: None };
    let domains = read.verified_domains().into_iter().map(DomainHolder::key_of).map(Write::delete);
    let scim_tokens = Write::delete(scim::Setup::key_of(&read.route));
    Ok([Write::remove(read), Write::put(&sweep)?, scim_tokens].into_iter().chain(domains).collect())
}

/// Goes on with the sweep of the deleted organization at `route`, if there is one. Each step can
/// be repeated.
pub(in crate::manage) async fn sweep(
    table: &Table,
    route: &Route,
    budget: &mut Budget,
) -> Result<Swept, Outage> {
    let pending = Sweep::of_organization(table, route).await?;
    let Some(ref sweep @ Sweep::Organization { ref after, .. }) = pending else {
        return Ok(Swept::Completely);
    };
    connections::delete_own(table, route).await?;
    let swept = [
        take_roles(table, route, after.clone(), budget).await?,
        budget.clear(table, OrganizationInvite::all_of(route)).await?,
        budget.clear_each(table, scim::remains::partitions(route)).await?,
    ];
    if swept.contains(&Swept::Partly) {
        return Ok(Swept::Partly);
    }
    table.delete(sweep.key()).await.map(|()| Swept::Completely)
}

/// Memberships stay, so the roster is not emptied, and the sweep keeps its place in it.
async fn take_roles(
    table: &Table,
    route: &Route,
    mut after: Option<Cursor>,
    budget: &mut Budget,
) -> Result<Swept, Outage> {
    while let Some(size) = budget.batch() {
        let page = roster::page(table, route, &Paging { after, size }).await?;
        budget.spend(size);
        let changes = page.items.into_iter().map(|it| members::forget_roles(table, route, it));
        try_join_all(changes).await?;
        if page.next.is_none() {
            return Ok(Swept::Completely);
        }
        after = page.next;
    }
    table.put(&Sweep::Organization { route: route.clone(), after }).await?;
    Ok(Swept::Partly)
}
