//! Accounts that come from another system: storing them, and bringing a later export onto them.

mod arrival;
mod importer;
mod merge;
mod part;
mod recognition;

pub use self::arrival::Arrival;
pub use self::importer::Importer;
pub use self::merge::{Lack, Update};
pub use self::part::Part;
pub use self::recognition::{Clash, Found, Sought};
use super::authority::{Authority, Change};
use super::change::Unsaved;
use super::{Accounts, Operation, Operator, directory};
use crate::base::error::Outage;
use crate::model::account::{Account, Credentials, Factors};
use crate::model::project::Pointer;
use crate::ports::store::{Stored, Write, Written};

impl Accounts<'_> {
    /// Stores all of `arrivals`, or none if the store has an id or a name of any. They must share
    /// none. One that is too heavy for a transaction must come alone.
    ///
    /// An import is one event, so this logs none. Finish pending sweeps first, as it keeps ids.
    /// [`Importer`] also hides the time that their hashes take.
    pub async fn import_all(
        &self,
        _by: &Operator,
        arrivals: &[&Arrival],
    ) -> Result<Written, Outage> {
        let mut writes = Vec::new();
        for arrival in arrivals {
            writes.extend(self.writes_of(arrival)?);
        }
        for transaction in writes.chunks(Arrival::MAX_WEIGHT) {
            if self.table.write(transaction).await? == Written::Conflict {
                return Ok(Written::Conflict);
            }
        }
        Ok(Written::Applied)
    }

    /// What [`Self::update_imported`] would do.
    pub async fn compare_imported(
        &self,
        _by: &Operator,
        read: &Account,
        arrival: &Arrival,
    ) -> Result<Update, Outage> {
        let key = read.account_key();
        let credentials = Credentials::load(self.table, &key).await?;
        let mut credentials = credentials.map_or_else(|| Credentials::new(key), |it| it.record);
        Ok(merge::onto(&mut read.clone(), &mut credentials, arrival))
    }

    /// Takes from `arrival` each part that has changed in the old system, and has not changed here.
    pub async fn update_imported(
        &self,
        by: &Operator,
        read: &Stored<Account>,
        arrival: &Arrival,
    ) -> Result<Update, Unsaved> {
        let mut update = Update::default();
        let edit = |account: &mut Account, credentials: &mut Credentials| {
            update = merge::onto(account, credentials, arrival);
            Ok(())
        };
        self.change(Change::new(Operation::Import, Authority::Operator(by), read), edit).await?;
        Ok(update)
    }

    /// Those that make the account come first.
    fn writes_of(&self, arrival: &Arrival) -> Result<Vec<Write>, Outage> {
        let credentials =
            Credentials { imported: Some(merge::first(arrival)), ..arrival.credentials.clone() };
        let account = Account { factors: Factors::of(&credentials), ..arrival.account.clone() };
        let (key, also) = (account.account_key(), vec![Write::put(&credentials)?]);
        let (mut writes, _) = directory::writes(None, account, also, self.table.now())?;
        for project in arrival.account.projects.keys() {
            writes.push(Write::put(&Pointer::to_member(project, &key))?);
        }
        for consent in &arrival.consents {
            writes.push(Write::put(consent)?);
        }
        Ok(writes)
    }
}

/// Whether the account has just the identities that an import gave it, and none that was made here.
pub(super) fn has_only_imported_links(account: &Account, credentials: &Credentials) -> bool {
    let (part, imported) = (Part::Identities, credentials.imported.as_ref());
    imported.is_some_and(|it| it.said(&part.to_string(), &part.value(account, credentials)))
}
