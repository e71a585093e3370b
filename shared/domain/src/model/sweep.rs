//! What is left to clear away after a deletion. The deletion itself is one write, which leaves
//! one of these behind; whoever finds it can go on with the sweep.

use serde::{Deserialize, Serialize};

use crate::base::error::Outage;
use crate::model::account::AccountKey;
use crate::model::organization::Route;
use crate::model::role::Roles;
use crate::model::scim::Resync;
use crate::ports::store::{Cursor, Item, Key, Range, Record, Table};

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Sweep {
    Account {
        account: AccountKey,
        /// The ids of those that it was a member of.
        projects: Vec<String>,
    },
    /// Roles that a connection no longer gives.
    MappedRoles {
        id: String,
        connection: String,
        organization: Option<Route>,
        roles: Roles,
        /// How far the accounts have been gone through.
        after: Option<Cursor>,
    },
    Project {
        id: String,
        slug: String,
    },
    Organization {
        route: Route,
        /// How far its roster has been gone through.
        after: Option<Cursor>,
    },
    /// No deletion, but a change of many members' roles.
    Scim(Resync),
}

/// How many more items a sweep may clear before it must leave the rest for later.
#[derive(Clone, Copy, Debug)]
pub struct Budget(usize);

#[must_use]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Swept {
    Completely,
    Partly,
}

impl Sweep {
    /// Every one that is not finished.
    pub async fn pending(table: &Table) -> Result<Vec<Self>, Outage> {
        let all = table.list::<Self>(&Range::under(Key::new("sweep", "", ""))).await?;
        Ok(all.into_iter().map(|stored| stored.record).collect())
    }

    pub async fn of_account(table: &Table, account: &AccountKey) -> Result<Option<Self>, Outage> {
        Ok(table.get(&key("account", account.as_str())).await?.map(|stored| stored.record))
    }

    pub async fn of_organization(table: &Table, route: &Route) -> Result<Option<Self>, Outage> {
        Ok(table.get(&key("organization", route.as_str())).await?.map(|stored| stored.record))
    }

    pub async fn of_project(table: &Table, slug: &str) -> Result<Option<Self>, Outage> {
        Ok(table.get(&key("project", slug)).await?.map(|stored| stored.record))
    }
}

impl Record for Sweep {
    fn key(&self) -> Key {
        match self {
            Self::Account { account, .. } => key("account", account.as_str()),
            Self::MappedRoles { id, .. } => key("roles", id),
            Self::Project { slug, .. } => key("project", slug),
            Self::Organization { route, .. } => key("organization", route.as_str()),
            Self::Scim(resync) => key("scim", &resync.id),
        }
    }
}

impl Budget {
    /// What fits well within a function's time.
    pub const REQUEST: Self = Self(1_000);
    pub const UNLIMITED: Self = Self(usize::MAX);
    const BATCH: usize = 25;

    /// The size of the next batch, or none if the budget is spent.
    pub(crate) fn batch(self) -> Option<usize> {
        Some(self.0.min(Self::BATCH)).filter(|size| *size > 0)
    }

    pub(crate) fn spend(&mut self, items: usize) {
        self.0 = self.0.saturating_sub(items);
    }

    /// Empties a partition, a batch at a time. `before` clears whatever a batch points to.
    pub(crate) async fn drain<Before: Future<Output = Result<(), Outage>>>(
        &mut self,
        table: &Table,
        partition: Key,
        before: impl Fn(Vec<Item>) -> Before,
    ) -> Result<Swept, Outage> {
        while let Some(size) = self.batch() {
            let items = table
                .store
                .query(&Range { limit: Some(size), ..Range::under(partition.clone()) })
                .await?;
            let keys: Vec<Key> = items.iter().map(|item| item.key.clone()).collect();
            let is_last = keys.len() < size;
            // An empty partition costs a call too.
            self.spend(keys.len().max(1));
            before(items).await?;
            // These go last, as they are what finds the others.
            table.delete_all(keys).await?;
            if is_last {
                return Ok(Swept::Completely);
            }
        }
        Ok(Swept::Partly)
    }

    pub(crate) async fn clear(&mut self, table: &Table, partition: Key) -> Result<Swept, Outage> {
        self.drain(table, partition, |_| async { Ok(()) }).await
    }

    pub(crate) async fn clear_each(
        &mut self,
        table: &Table,
        partitions: Vec<Key>,
    ) -> Result<Swept, Outage> {
        for partition in partitions {
            if self.clear(table, partition).await? == Swept::Partly {
                return Ok(Swept::Partly);
            }
        }
        Ok(Swept::Completely)
    }
}

fn key(kind: &str, name: &str) -> Key {
    Key::new("sweep", "", format!("{kind} {name}"))
}
