//! Finding accounts by identifier, and saving them so that no two share one.

use futures_util::future::try_join_all;
use serde::{Deserialize, Serialize};

use super::roster;
use crate::base::error::Outage;
use crate::base::identifier::{Email, Identifier};
use crate::base::time::Timestamp;
use crate::model::account::{Account, AccountKey, Link};
use crate::ports::store::{Key, Range, Record, Stored, Table, Write, Written};

/// DynamoDB's limit on a transaction.
const MAX_WRITES: usize = 100;

/// One identifier's claim to one account.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Login {
    pub identifier: Identifier,
    pub account: AccountKey,
}

impl Record for Login {
    fn key(&self) -> Key {
        login_key(&self.identifier)
    }
}

#[must_use]
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Saved {
    Done,
    /// Another account signs in with this.
    Taken(Identifier),
    /// Something changed since it was read.
    Conflict,
}

pub async fn look_up(table: &Table, identifier: &Identifier) -> Result<Option<AccountKey>, Outage> {
    Ok(table.get::<Login>(&login_key(identifier)).await?.map(|login| login.record.account))
}

pub async fn find(table: &Table, name: &Identifier) -> Result<Option<Stored<Account>>, Outage> {
    match look_up(table, name).await? {
        Some(key) => Account::load(table, &key).await,
        None => Ok(None),
    }
}

/// Whose account is meant by an address.
pub enum Addressee {
    Nobody,
    /// An account lists it, but anyone may have typed it there.
    Unproven,
    Proven(Box<Stored<Account>>),
}

/// For whatever is given to a person by naming their address.
pub async fn addressee(table: &Table, email: &Email) -> Result<Addressee, Outage> {
    Ok(match find(table, &email.identifier()).await? {
        None => Addressee::Nobody,
        Some(account) if account.has_verified(email) => Addressee::Proven(Box::new(account)),
        Some(_) => Addressee::Unproven,
    })
}

/// Together, these hold every [`Login`].
pub fn all_logins() -> impl Iterator<Item = Range> {
    Range::of_index("login")
}

/// Writes the account, its identifiers and `also` in one transaction.
pub(super) async fn write(
    table: &Table,
    read: Option<&Stored<Account>>,
    account: Account,
    also: Vec<Write>,
) -> Result<Result<Stored<Account>, Saved>, Outage> {
    let (key, claimed) = (account.account_key(), claimed(read, &account));
    let (writes, account) = writes(read, account, also, table.now())?;
    if table.write(&writes).await? == Written::Applied {
        return Ok(Ok(account));
    }
    let holders = try_join_all(claimed.iter().map(|name| look_up(table, name))).await?;
    let mut taken = claimed.into_iter().zip(holders);
    let taken = taken.find(|(_, holder)| holder.as_ref().is_some_and(|holder| *holder != key));
    Ok(Err(taken.map_or(Saved::Conflict, |(name, _)| Saved::Taken(name))))
}

/// That transaction, and the account as it would then be read.
pub(super) fn writes(
    read: Option<&Stored<Account>>,
    account: Account,
    also: Vec<Write>,
    now: Timestamp,
) -> Result<(Vec<Write>, Stored<Account>), Outage> {
    let (key, kept) = (account.account_key(), account.identifiers());
    let before = read.map(|read| read.identifiers()).unwrap_or_default();
    let released = before.iter().filter(|name| !kept.contains(name));

    let mut writes = also;
    let (write, account) = Write::storing(read, Account { updated_at: now, ..account })?;
    writes.push(write);
    writes.extend(released.map(|name| Write::delete(login_key(name))));
    for identifier in claimed(read, &account) {
        writes.push(Write::create(&Login { identifier, account: key.clone() })?);
    }
    let linked = read.map_or(&[][..], |read| &read.identities);
    writes.extend(
        linked
            .iter()
            .filter(|it| !account.identities.contains(it))
            .map(|it| Write::delete(it.key())),
    );
    for link in account.identities.iter().filter(|it| !linked.contains(it)) {
        writes.push(link.claim_for(&key)?);
    }
    writes.extend(roster::entries(read.map(|it| &it.record), &account)?);
    let room = MAX_WRITES.saturating_sub(writes.len());
    if let Some(read) = read {
        let tidying = [roster::cancellations(read, &account), roster::exits(read, Some(&account))];
        writes.extend(tidying.into_iter().flatten().take(room));
    }
    Ok((writes, account))
}

fn claimed(read: Option<&Stored<Account>>, account: &Account) -> Vec<Identifier> {
    let before = read.map(|read| read.identifiers()).unwrap_or_default();
    account.identifiers().into_iter().filter(|name| !before.contains(name)).collect()
}

/// The writes that take an account, and every way of finding it, out of the directory.
pub(super) fn removal(account: &Stored<Account>) -> Vec<Write> {
    let logins = account.identifiers().into_iter().map(|name| Write::delete(login_key(&name)));
    let links = account.identities.iter().map(|link| Write::delete(link.key()));
    logins
        .chain(links)
        .chain(roster::exits(account, None))
        .chain([Write::remove(account)])
        .collect()
}

/// Where `postern apply` keeps what the configuration file said of an account.
pub fn declared_key(account: &str) -> Key {
    Key::new("declared", "", account)
}

pub async fn is_declared(table: &Table, account: &Account) -> Result<bool, Outage> {
    Ok(table.store.get(&declared_key(account.account_key().as_str())).await?.is_some())
}

fn login_key(identifier: &Identifier) -> Key {
    Key::indexed("login", identifier.as_str())
}

/// One link's claim to one account.
#[derive(Serialize, Deserialize)]
struct Holder {
    link: Link,
    account: AccountKey,
}

impl Record for Holder {
    fn key(&self) -> Key {
        self.link.key()
    }
}

impl Link {
    pub(crate) fn claim_for(&self, account: &AccountKey) -> Result<Write, Outage> {
        Write::create(&Holder { link: self.clone(), account: account.clone() })
    }

    pub async fn account(&self, table: &Table) -> Result<Option<Stored<Account>>, Outage> {
        match table.get::<Holder>(&self.key()).await? {
            Some(holder) => Account::load(table, &holder.account).await,
            None => Ok(None),
        }
    }
}
