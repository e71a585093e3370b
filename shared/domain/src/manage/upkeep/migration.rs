//! The migrations, oldest first.
//!
//! Functions serve while one is under way, and before it has begun. So the code reads an item in
//! both its forms, and a migration only settles what the code would otherwise infer. A step may
//! be repeated, and changes an item only by a conditional write.

use futures_util::future::try_join_all;
use futures_util::try_join;
use serde::{Deserialize, Serialize};

use crate::accounts::{listing, roster};
use crate::base::error::Outage;
use crate::manage::connections::adopt_listed;
use crate::model::account::{Account, AccountKey};
use crate::model::client::Client;
use crate::model::settings::Settings;
use crate::ports::store::{Cursor, Key, Page, Paging, Record, Table};

const PAGE_SIZE: usize = 100;

/// The name of each is stored, and never changes.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(rename_all = "snake_case")]
#[strum(serialize_all = "snake_case")]
pub enum Migration {
    /// Sets `made_by_customer`, before the owner's standing or `open_projects` can change.
    ClientMakers,
    /// Lists the members that organizations had before they had rosters.
    Rosters,
    /// Moves the connections out of the settings, into records of their own.
    Connections,
}

/// How far one has come.
#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    migration: Migration,
    pub after: Option<Cursor>,
    pub is_finished: bool,
}

impl Migration {
    pub fn purpose(self) -> &'static str {
        match self {
            Self::ClientMakers => "marking the clients that customers made",
            Self::Rosters => "listing the members of organizations",
            Self::Connections => "giving each connection a record of its own",
        }
    }

    /// Does the page that follows `after`.
    pub(super) async fn step(
        self,
        table: &Table,
        after: Option<Cursor>,
    ) -> Result<Page<()>, Outage> {
        let paging = Paging { after, size: PAGE_SIZE };
        match self {
            Self::ClientMakers => mark_makers(table, &paging).await,
            Self::Rosters => fill_rosters(table, &paging).await,
            // The settings hold a page of them at most.
            Self::Connections => {
                Ok(Page { items: vec![(); adopt_listed(table).await?], next: None })
            }
        }
    }
}

async fn mark_makers(table: &Table, paging: &Paging) -> Result<Page<()>, Outage> {
    let (settings, page) =
        try_join!(Settings::load(table), table.page_index::<Client>("client", "", paging))?;
    for client in page.items.iter().filter(|it| it.made_by_customer.is_none()) {
        let (Some(settings), Some(owner)) = (&settings, &client.owner) else { continue };
        let owner = Account::load(table, &AccountKey::of(owner.as_str())).await?;
        let mark = |present: Option<&Client>| {
            let made_by_customer = present.map(|it| it.is_customers(settings, owner.as_deref()));
            Ok::<_, Outage>(present.map(|it| Client { made_by_customer, ..it.clone() }))
        };
        table.update(&client.key(), Some(client.clone()), mark).await?;
    }
    Ok(page.map(drop))
}

/// An entry for someone who leaves meanwhile does no harm.
async fn fill_rosters(table: &Table, paging: &Paging) -> Result<Page<()>, Outage> {
    let page = listing::accounts(table, "", paging).await?;
    let list = |account| async move { table.write(&roster::entries(None, account)?).await };
    try_join_all(page.items.iter().map(|it| list(&it.record))).await?;
    Ok(page.map(drop))
}

impl Checkpoint {
    pub async fn load(table: &Table, migration: Migration) -> Result<Self, Outage> {
        let unstarted = Self { migration, after: None, is_finished: false };
        Ok(table.get(&unstarted.key()).await?.map_or(unstarted, |stored| stored.record))
    }
}

impl Record for Checkpoint {
    fn key(&self) -> Key {
        Key::new("migration", "", <&str>::from(self.migration))
    }
}
