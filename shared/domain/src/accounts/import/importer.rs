//! One run of an import. It raises the least time of a wrong password before it stores a hash, so
//! that no wrong password ever shows the hash by its time.

use super::arrival::Arrival;
use super::merge::Update;
use super::recognition::{Found, Sought};
use crate::accounts::{Accounts, HashFloor, Operator, Unsaved};
use crate::base::error::Outage;
use crate::model::account::Account;
use crate::ports::store::{Stored, Written};
use crate::services::provider::Provider;

pub struct Importer {
    provider: Provider,
    by: Operator,
    floor: HashFloor,
}

impl Importer {
    pub fn new(provider: Provider, by: Operator) -> Self {
        Self { provider, by, floor: HashFloor::new() }
    }

    pub fn provider(&self) -> &Provider {
        &self.provider
    }

    /// The least time of a wrong password, if this import has raised it.
    pub fn raised_floor_ms(&self) -> Option<u32> {
        self.floor.raised_to_ms()
    }

    pub async fn find(&self, sought: Sought<'_>) -> Result<Found, Outage> {
        sought.find(&self.provider.table).await
    }

    /// As [`Accounts::import_all`].
    pub async fn add(&self, arrivals: &[&Arrival]) -> Result<Written, Outage> {
        for arrival in arrivals {
            self.cover(arrival).await?;
        }
        self.accounts().import_all(&self.by, arrivals).await
    }

    /// What [`Self::update`] would do. It writes nothing.
    pub async fn preview(&self, read: &Account, arrival: &Arrival) -> Result<Update, Outage> {
        self.accounts().compare_imported(&self.by, read, arrival).await
    }

    /// The same, in a run that may write. An earlier release may have imported the hash, and set
    /// no floor.
    pub async fn compare(&self, read: &Account, arrival: &Arrival) -> Result<Update, Outage> {
        self.cover(arrival).await?;
        self.preview(read, arrival).await
    }

    /// As [`Accounts::update_imported`].
    pub async fn update(
        &self,
        read: &Stored<Account>,
        arrival: &Arrival,
    ) -> Result<Update, Unsaved> {
        self.cover(arrival).await?;
        self.accounts().update_imported(&self.by, read, arrival).await
    }

    async fn cover(&self, arrival: &Arrival) -> Result<(), Outage> {
        let Some(stored) = &arrival.credentials.password else { return Ok(()) };
        self.floor.cover(&self.provider.table, &self.by, &stored.hash).await
    }

    fn accounts(&self) -> Accounts<'_> {
        Accounts::of(&self.provider)
    }
}
