//! Deleting an account: one write that ends it, and a sweep of what it leaves behind.

use super::authority::Authority;
use super::{Accounts, Fresh, Operation, change, directory};
use crate::base::error::ErrorCode::InvalidRequest;
use crate::base::error::{self, Error, Outage};
use crate::base::level::Level;
use crate::base::reason::Reason;
use crate::model::account::{Account, AccountKey, Credentials, Departed, Role};
use crate::model::client::{Client, ClientId};
use crate::model::project::Pointer;
use crate::model::sweep::{Budget, Sweep, Swept};
use crate::ports::store::{Item, Key, Record, Stored, Write, Written};
use crate::services::event::{self, ActorId, Entry};

/// The kinds of partition that belong to one account, and that nothing else points into.
const OWNED: [&str; 6] = ["consent", "session", "bearer", "grant", "party", "ended"];
const MAX_ROUNDS: usize = 8;

impl Accounts<'_> {
    pub async fn delete_own(&self, fresh: &Fresh<'_>) -> Result<(), Error> {
        let (by, key) = (Authority::Fresh(*fresh), fresh.account().account_key());
        for _ in 0..MAX_ROUNDS {
            let read = by.check(Account::load(self.table, &key).await?)?;
            if self.delete(by, &read).await? == Written::Applied {
                return Ok(());
            }
        }
        Err(Outage::new("contention", "the account keeps changing").into())
    }

    /// Either the account is whole, or it is gone with its credentials and every name that led to it.
    pub(super) async fn delete(
        &self,
        by: Authority<'_>,
        read: &Stored<Account>,
    ) -> Result<Written, Error> {
        let (table, key) = (self.table, read.account_key());
        let (sweep, mut writes) = Self::removal(read)?;
        match by {
            // A project that it owns must not hold up the file. Administrators can transfer that.
            Authority::Operator(_) => {
                writes.push(Write::delete(directory::declared_key(key.as_str())))
            }
            // It would come back at the next apply.
            _ if directory::is_declared(table, read).await? => {
                return Err(error::managed("This account").into());
            }
            _ if read.projects.values().any(|it| it.role == Role::Owner) => {
                let description =
                    "This account owns an application. Transfer or delete that first.";
                return Err(InvalidRequest.for_reason(Reason::OwnsProject, description).into());
            }
            _ => {}
        }

        if Credentials::load(table, &key).await?.is_some_and(|it| it.imported.is_some()) {
            writes.push(Write::put(&Departed::new(&key, table.now()))?);
        }
        if table.write(&writes).await? == Written::Conflict {
            return Ok(Written::Conflict);
        }

        // Not under the account, whose history is about to be erased.
        let entry = match by.actor() {
            Some(actor) => Entry::change_by(&actor, &format!("deleted the account {}", read.id)),
            None => Entry::of(Level::Info, event::Kind::AccountDeleted)
                .by(ActorId::Account(read.id.clone()))
                .with("id", &read.id),
        };
        change::record(self.table, by, entry.with("operation", Operation::Delete)).await;
        self.tell_of_sign_out(&key, None).await;
        if let Err(outage) = self.sweep_after(&sweep, by).await {
            tracing::error!(cause = "sweep_unfinished", detail = outage.detail);
        }
        Ok(Written::Applied)
    }

    pub(super) fn removal(read: &Stored<Account>) -> Result<(Sweep, Vec<Write>), Outage> {
        let (key, mut writes) = (read.account_key(), directory::removal(read));
        writes.push(Write::delete(Credentials::key_of(&key)));
        let sweep =
            Sweep::Account { account: key, projects: read.projects.keys().cloned().collect() };
        writes.push(Write::put(&sweep)?);
        Ok((sweep, writes))
    }

    /// Goes on with the sweep of a deleted account. Each step can be repeated.
    pub(crate) async fn sweep(&self, sweep: &Sweep, budget: &mut Budget) -> Result<Swept, Outage> {
        let (table, Sweep::Account { account, projects }) = (self.table, sweep) else {
            return Ok(Swept::Partly);
        };
        if budget.batch().is_none() {
            return Ok(Swept::Partly);
        }
        table
            .delete_all(projects.iter().map(|id| Pointer::to_member(id, account).key()).collect())
            .await?;
        let mut swept = vec![
            budget
                .drain(table, Pointer::holdings_of(account), |held| {
                    self.delete_clients(account, held)
                })
                .await?,
        ];
        for kind in OWNED {
            swept.push(budget.clear(table, Key::new(kind, account.as_str(), "")).await?);
        }
        swept.push(event::sweep_history(table, account, budget).await?);
        if swept.contains(&Swept::Partly) {
            return Ok(Swept::Partly);
        }
        table.delete(sweep.key()).await.map(|()| Swept::Completely)
    }

    /// A new account must neither inherit what a deleted one of its id left, nor lose its own to that sweep.
    pub(super) async fn free_id(
        &self,
        account: &AccountKey,
        mut budget: Budget,
    ) -> Result<(), Outage> {
        let Some(sweep) = Sweep::of_account(self.table, account).await? else { return Ok(()) };
        match self.sweep(&sweep, &mut budget).await? {
            Swept::Completely => Ok(()),
            Swept::Partly => {
                Err(Outage::new("contention", "a deleted account of this id is still being swept"))
            }
        }
    }

    /// It spends what it has left on the deletions before it, and leaves the rest to the worker.
    async fn sweep_after(&self, own: &Sweep, by: Authority<'_>) -> Result<(), Outage> {
        let mut budget =
            if let Authority::Operator(_) = by { Budget::UNLIMITED } else { Budget::REQUEST };
        if self.sweep(own, &mut budget).await? == Swept::Completely {
            for earlier in Sweep::pending(self.table).await? {
                let _ = self.sweep(&earlier, &mut budget).await?;
            }
        }
        Ok(())
    }

    /// Those that it made as a customer, outside any project. They stopped with the account.
    async fn delete_clients(&self, account: &AccountKey, held: Vec<Item>) -> Result<(), Outage> {
        for id in held.iter().filter_map(|item| ClientId::parse(&item.key.sort).ok()) {
            let is_its_own = |client: &Stored<Client>| {
                client
                    .owner
                    .as_ref()
                    .is_some_and(|owner| AccountKey::of(owner.as_str()) == *account)
                    && client.made_by_customer == Some(true)
                    && client.project.is_none()
            };
            if let Some(client) = Client::load(self.table, &id).await?.filter(is_its_own) {
                // After a conflict it is an administrator who has just taken it over.
                let _ = self.table.write(&[Write::remove(&client)]).await?;
            }
        }
        Ok(())
    }
}
